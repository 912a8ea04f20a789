"""Lattice's iCE40 HX and UltraPlus.

The tools bring no pulse widths for them. The limits are those of Lattice's "iCE40 LP/HX Family
Data Sheet" and "iCE40 UltraPlus Family Data Sheet".
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import ClassVar

from amaranth import ClockSignal, Const, Instance, Module, Signal, Value
from amaranth.lib import io

from .family import Capacity, Chip, Packing, Pll, Rams
from .netlist import Cell, Netlist
from .nextpnr import Nextpnr
from .timing import ClockLimit, HiddenDelays

_RAM_SHAPES = ((256, 16), (512, 8), (1024, 4), (2048, 2))
# Yosys takes a single-port RAM only in place of more than 32 block RAMs, and a device has 30.
# So the large memories are first offered those RAMs alone; what does not suit them stays.
_LARGE_MEMORIES = (
    "select -set large t:$mem_v2 r:WR_PORTS=1 %i r:WIDTH<=64 %i "
    "r:SIZE>=4096 r:WIDTH>=4 %i r:SIZE>=1024 r:WIDTH>16 %i %u %i; "
    "setattr -unset ram_style @large; memory_libmap -lib +/ice40/spram.txt @large"
)
#: The loop filter's setting is the number of these that the phase detector reaches, as in icepll.
_FILTER_MHZ = (0, 17, 26, 44, 66, 101)


@dataclass(frozen=True, kw_only=True)
class Ice40(Chip):
    """The HX parts, which have neither multipliers nor single-port RAMs."""

    package: str

    pin_file: ClassVar[str] = "pcf"
    typical_mhz: ClassVar[float] = 100
    resources: ClassVar[Mapping[str, Mapping[str, int]]] = {
        "luts": {"ICESTORM_LC": 1},
        "flip_flops": {"SB_DFF*": 1},
        "block_rams": {"ICESTORM_RAM": 1},
        "single_port_rams": {"ICESTORM_SPRAM": 1},
        "dsps": {"ICESTORM_DSP": 1},
    }
    cell_names: ClassVar[Mapping[str, str]] = {
        "ICESTORM_LC": "logic cells",
        "ICESTORM_RAM": "block RAMs",
        "ICESTORM_SPRAM": "single-port RAMs",
        "ICESTORM_DSP": "multipliers",
        "SB_IO": "pins",
    }

    def synthesis(self, top: str, *, stock: bool = False) -> str:
        return f"synth_ice40 -top {top}"

    def nextpnr(self, pins: str | None) -> list[str]:
        target = [f"--{self.name.removeprefix('ice40-')}", "--package", self.package]
        return [
            "nextpnr-ice40",
            *target,
            *(["--pcf", pins] if pins else ["--pcf-allow-unconstrained"]),
        ]

    def prepare(self, netlist: Netlist, nextpnr: Nextpnr, *, place: bool) -> None:
        """Yosys's netlist needs no change."""

    def clock_limit(self, cells: Iterable[Cell]) -> ClockLimit:
        return ClockLimit(275.0, "the clock network")

    def pll_settings(self, input_mhz: float) -> list[Pll]:
        """With simple feedback: the oscillator is the input × `feedback` / `reference`."""
        return [
            Pll(oscillator / (1 << output), reference, feedback, output)
            for reference in range(1, 17)
            if 10 <= input_mhz / reference <= 133
            for feedback in range(1, 129)
            if 533 <= (oscillator := input_mhz * feedback / reference) <= 1066
            for output in range(1, 7)
            if 16 <= oscillator / (1 << output) <= 275
        ]

    def add_pll(self, m: Module, pin: io.PortLike, input_mhz: float, pll: Pll) -> Value:
        locked, detector = Signal(), input_mhz / pll.reference
        m.submodules.pll = Instance(
            "SB_PLL40_PAD",
            p_FEEDBACK_PATH="SIMPLE",
            p_DIVR=Const(pll.reference - 1, 4),
            p_DIVF=Const(pll.feedback - 1, 7),
            p_DIVQ=Const(pll.output, 3),
            p_FILTER_RANGE=Const(sum(detector >= mhz for mhz in _FILTER_MHZ), 3),
            i_PACKAGEPIN=pin.io,
            i_RESETB=1,
            i_BYPASS=0,
            o_PLLOUTGLOBAL=ClockSignal(),
            o_LOCK=locked,
        )
        return locked

    def packing(self, top: str) -> Packing:
        text, bitstream = f"{top}.asc", f"{top}.bin"
        return Packing(["--asc", text], "icepack", [text, bitstream], bitstream)


class UltraPlus(Ice40):
    """These add multipliers and single-port RAMs, and have fewer pins than a core has ports."""

    typical_mhz: ClassVar[float] = 40

    def synthesis(self, top: str, *, stock: bool = False) -> str:
        synth = f"synth_ice40 -device u -dsp -spram -top {top}"
        return (
            synth if stock else f"{synth} -run :map_ram; {_LARGE_MEMORIES}; {synth} -run map_ram:"
        )

    def without_pins(self) -> str:
        return "delete -port A:top x:* %i i:*clk* %d"

    def clock_limit(self, cells: Iterable[Cell]) -> ClockLimit:
        limits = {
            "SB_MAC16": ClockLimit(50.0, "the multipliers"),
            "SB_SPRAM256KA": ClockLimit(70.0, "the single-port RAMs"),
            "SB_RAM40_4K": ClockLimit(150.0, "the block RAMs"),
        }
        used = (limits[cell["type"]] for cell in cells if cell["type"] in limits)
        return min(used, default=ClockLimit(185.0, "the clock network"))

    def hidden_delays(self, netlist: Netlist) -> dict[str, HiddenDelays]:
        """nextpnr gives each port of a multiplier a register, and 0.1 ns."""
        multipliers = (item for item in netlist.cells.items() if item[1]["type"] == "SB_MAC16")
        return {f"{name}_DSP": _multiplier_delays(cell) for name, cell in multipliers}


def _multiplier_delays(cell: Cell) -> HiddenDelays:
    """The longest delays of each kind in Project IceStorm's timing data."""

    def value(name: str) -> int:
        return int(cell["parameters"].get(name, "0"), 2)

    # Each half of the output is the sum (0), the register after that (1), or a product.
    outputs = {value("TOPOUTPUT_SELECT"), value("BOTOUTPUT_SELECT")}
    before = value("A_REG") and value("B_REG")
    within = value("PIPELINE_16x16_MULT_REG1") or value("PIPELINE_16x16_MULT_REG2")
    setup = 2.7 if before else 6.6
    if outputs == {1}:
        return HiddenDelays(setup, 4.6)
    if before or within:
        return HiddenDelays(setup, 8.3 if within else 10.9, 5.2 if 0 in outputs else None)
    return HiddenDelays(setup, 10.9, 10.9)


HX8K = Ice40(
    name="ice40-hx8k",
    part="iCE40HX8K",
    package="ct256",
    capacity=Capacity(
        luts=7680,
        flip_flops=7680,
        block_rams=Rams(32, _RAM_SHAPES),
        lut_ram=False,
        logic_cells=True,
    ),
)
UP5K = UltraPlus(
    name="ice40-up5k",
    part="iCE40UP5K",
    package="sg48",
    capacity=Capacity(
        luts=5280,
        flip_flops=5280,
        block_rams=Rams(30, _RAM_SHAPES),
        single_port_rams=Rams(4, ((16384, 16),)),
        lut_ram=False,
        logic_cells=True,
        dsps=8,
        dsp_bits=16,
    ),
)
