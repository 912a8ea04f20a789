"""What the flow asks of a device. Each family answers in a subclass, in its own file or folder."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from math import ceil
from typing import ClassVar, NamedTuple, Self

from amaranth import Module, Value
from amaranth.lib import io

from nbldpc.model import InputError

from .netlist import Cell, Netlist, Wire
from .nextpnr import Nextpnr
from .timing import ClockLimit, HiddenDelays


class Rams(NamedTuple):
    """A device's RAM blocks of one kind. Each takes any of `shapes`: words, and bits in a word."""

    blocks: int
    shapes: tuple[tuple[int, int], ...]

    def needed(self, depth: int, width: int) -> int:
        """The blocks that a memory takes, all of one shape.

        >>> Rams(30, ((256, 16), (512, 8))).needed(1200, 8)
        3
        """
        return min(ceil(depth / words) * ceil(width / bits) for words, bits in self.shapes)


_NO_RAMS = Rams(0, ((16384, 16),))


@dataclass(frozen=True, kw_only=True)
class Capacity:
    """What a device holds, in the units that `Synthesis` reports."""

    luts: int
    flip_flops: int
    #: Their widest shape has one port that writes and one that reads.
    block_rams: Rams
    #: Each has one port, which is not read while it writes, and no initial contents.
    single_port_rams: Rams = _NO_RAMS
    #: Whether look-up tables can serve as RAM, each of 16 words.
    lut_ram: bool = True
    #: Whether `luts` counts cells of a table and a flip-flop, which share their only output.
    logic_cells: bool = False
    #: The LUTs that its flow spends on a core, for each that an ECP5's does.
    lut_price: float = 1
    dsps: int = 0
    #: The width of each signed operand of a DSP.
    dsp_bits: int = 18


class Pll(NamedTuple):
    """A setting of a PLL: the clock that it makes, and its dividers as the family counts them."""

    mhz: float
    reference: int
    feedback: int
    output: int


class Packing(NamedTuple):
    """How a routed design becomes the file `bitstream`: nextpnr's options, and then a tool."""

    nextpnr: list[str]
    tool: str
    arguments: list[str]
    bitstream: str


@dataclass(frozen=True, kw_only=True)
class Device(ABC):
    """A target of synthesis."""

    name: str
    #: For each reported figure, the cell types that count towards it, and by how much.
    resources: ClassVar[Mapping[str, Mapping[str, int]]]

    @abstractmethod
    def synthesis(self, top: str, *, stock: bool = False) -> str:
        """The Yosys commands. With `stock` they hold no choice of ours."""

    def without_pins(self) -> str:
        """The Yosys commands that then keep the ports off the pins, unless nextpnr can do so."""
        return ""

    def at_speed(self, grade: int) -> Self:
        """The same device in another speed grade."""
        raise InputError(f"{self.name} has no choice of speed grade; leave out --speed-grade")

    def figures(self, cells: Mapping[str, int]) -> dict[str, int]:
        """The figures of a design that has so many cells of each type."""
        return {
            figure: sum(
                number * weight
                for cell, number in cells.items()
                for pattern, weight in weights.items()
                if fnmatchcase(cell, pattern)
            )
            for figure, weights in self.resources.items()
        }


@dataclass(frozen=True, kw_only=True)
class Chip(Device):
    """A device that nextpnr can place and route."""

    #: The maker's name for it.
    part: str
    capacity: Capacity
    #: What users call the cell types that nextpnr may run out of.
    cell_names: ClassVar[Mapping[str, str]]
    #: The ending of a file that names the pins.
    pin_file: ClassVar[str]
    #: The clock rate that a core reaches, roughly.
    typical_mhz: ClassVar[float]

    @abstractmethod
    def nextpnr(self, pins: str | None) -> list[str]:
        """The tool and its options, for the pins in that file, or else out of context."""

    @abstractmethod
    def prepare(self, netlist: Netlist, nextpnr: Nextpnr, *, place: bool) -> None:
        """Improve the netlist that `nextpnr` will read, and with `place` fix its cells' sites."""

    @abstractmethod
    def clock_limit(self, cells: Iterable[Cell]) -> ClockLimit:
        """The rate that a clock of these cells cannot exceed, however short its paths are."""

    def clock_limits(self, netlist: Netlist) -> dict[str, ClockLimit]:
        """Each clock's limit by its name, from its own cells; for any other name, from all."""
        clocked: dict[Wire, list[Cell]] = defaultdict(list)
        for wire, cell, port in netlist.pins("input") if netlist.is_flat() else ():
            if port.startswith(("CLK", "RCLK", "WCLK", "CLOCK")):
                clocked[wire].append(netlist.cells[cell])
        own = {wire: self.clock_limit(cells) for wire, cells in clocked.items()}
        named = {name: own[wire] for name, wire in netlist.named_wires().items() if wire in own}
        lowest = self.clock_limit(netlist.all_cells())
        return defaultdict(lambda: lowest, named)

    def hidden_delays(self, netlist: Netlist) -> dict[str, HiddenDelays]:
        """The delays that nextpnr leaves out of its paths, as `slowest_hidden_path` takes them."""
        return {}

    @abstractmethod
    def pll_settings(self, input_mhz: float) -> list[Pll]:
        """Each legal setting. Of those that make the same clock, the best comes first."""

    @abstractmethod
    def add_pll(self, m: Module, pin: io.PortLike, input_mhz: float, pll: Pll) -> Value:
        """Make the clock of the domain `sync` from `pin`. Return what says that it is stable."""

    @abstractmethod
    def packing(self, top: str) -> Packing:
        """The last steps to a bitstream named after `top`."""
