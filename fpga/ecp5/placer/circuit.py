"""A packed ECP5 netlist as arrays: the units that move, and the arcs between their cells."""

import re
from collections.abc import Hashable, Iterable, Iterator
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from nbldpc.model.basics.arrays import Bools, Floats, Ints

from ...netlist import Cell, Netlist
from .fabric import TILE_SLOTS

LUT, REGISTER, RAM, RAM_WRITE = "TRELLIS_COMB", "TRELLIS_FF", "DP16KD", "TRELLIS_RAMW"
#: Nanoseconds at the slowest speed grade, as nextpnr reports them.
_DELAYS = {LUT: 0.24, REGISTER: 0.52, RAM_WRITE: 0.0, "NOREG": 5.8, "OUTREG": 1.0}
#: What an arc along a carry chain adds to its look-up table's delay, to make 0.035 ns for a bit.
CARRY_DELAY = 0.035 - _DELAYS[LUT]
#: Pins, clocks and multipliers, which nextpnr places. Their wires are few, and are left out.
_FRINGE = ("TRELLIS_IO", "DCCA", "EHXPLLL", "MULT18X18D")
DISTRIBUTED_RAM = re.compile(r"\$(DPRAM_COMB\d|RAMW_BLOCK\d|RAMW_SLICE)$")


class UnplaceableError(Exception):
    """Why this placer cannot place a design."""


class Units(NamedTuple):
    """What each unit needs of a tile. A block RAM needs none.

    A distributed RAM, or a piece of a carry chain, needs a whole one. The flip-flops of a tile
    share their `reset`, and those of a slice their `enable`.
    """

    luts: Ints
    registers: Ints
    reset: Ints
    enable: Ints


class Arcs(NamedTuple):
    """From each cell to each of its loads. The arcs into a gate precede those out of it."""

    source: Ints
    target: Ints
    net: Ints
    #: The target is clocked, so that paths end here.
    ends: Bools
    #: The arc is a link of a carry chain.
    carries: Bools


class Circuit:
    """A unit is a RAM, a flip-flop, a look-up table, or a tile's worth of a carry chain.

    Look-up tables bring along the flip-flops that they feed.
    """

    def __init__(self, netlist: Netlist) -> None:
        cells = {name: c for name, c in netlist.cells.items() if c["type"] not in _FRINGE}
        if not all(map(_is_plain, cells.values())):
            raise UnplaceableError("it has wide look-up tables or other special cells")
        self.names, self.cells = list(cells), list(cells.values())
        number = {name: index for index, name in enumerate(self.names)}
        drivers = {wire: number[name] for wire, name, _ in netlist.pins("output") if name in cells}
        chains = list(_carry_chains(cells))
        piece = {
            name: chain[k - k % TILE_SLOTS] for chain in chains for k, name in enumerate(chain)
        }
        #: For a flip-flop, the look-up table that it is paired with; for any other cell, itself.
        self.owners = owners = [
            self.names[drivers[cell["connections"]["DI"][0]]] if _is_paired(cell) else name
            for name, cell in cells.items()
        ]
        #: The unit of each cell, and the nanoseconds that the cell adds to a path.
        self.unit = _numbered(DISTRIBUTED_RAM.sub("", piece.get(name, name)) for name in owners)
        self.delay: Floats = np.array([_delay(cell) for cell in self.cells])
        self.size = int(self.unit.max()) + 1
        #: The units of each carry chain, which must lie in one row from left to right.
        self.chains = [self.unit[[number[n] for n in chain[::TILE_SLOTS]]] for chain in chains]
        self.units = self._needs()
        self.rams = np.flatnonzero(self.units.luts + self.units.registers == 0)
        self.arcs = _ordered(
            [
                (drivers[wire], number[name], wire, not _is_gate(cells[name], port), port == "FCI")
                for wire, name, port in netlist.pins("input")
                if wire in drivers and name in cells
            ]
        )

    def _needs(self) -> Units:
        types = np.array([cell["type"] for cell in self.cells])
        luts, registers = (
            np.bincount(self.unit[types == kind], minlength=self.size) for kind in (LUT, REGISTER)
        )
        whole = np.concatenate([self.unit[types == RAM_WRITE], *self.chains])
        luts[whole] = registers[whole] = TILE_SLOTS
        reset, enable = np.zeros((2, self.size), dtype=np.int64)
        flip_flops = [cell for cell in self.cells if cell["type"] == REGISTER]
        clocked = self.unit[types == REGISTER]
        reset[clocked] = _numbered(_control(c, "LSR", "CLK", "SRMODE") for c in flip_flops)
        enable[clocked] = _numbered(_control(c, "CE", "GSR") for c in flip_flops)
        return Units(luts, registers, reset, enable)


def _is_plain(cell: Cell) -> bool:
    return cell["type"] in (LUT, REGISTER, RAM, RAM_WRITE) and not cell["connections"].get("OFX")


def _carry_chains(cells: dict[str, Cell]) -> Iterator[list[str]]:
    """The look-up tables of each chain, in the carry's order."""
    pins = {name: cell["connections"] for name, cell in cells.items()}
    taker = {ports["FCI"][0]: name for name, ports in pins.items() if ports.get("FCI")}
    for first in (
        name for name, ports in pins.items() if ports.get("FCO") and not ports.get("FCI")
    ):
        chain = [first]
        while (carry := pins[chain[-1]].get("FCO")) and carry[0] in taker:
            chain.append(taker[carry[0]])
        yield chain


def _is_paired(cell: Cell) -> bool:
    return cell["type"] == REGISTER and bool(cell["connections"].get("DI"))


def _is_gate(cell: Cell, port: str) -> bool:
    return cell["type"] == LUT and port in ("A", "B", "C", "D", "FCI")


def _delay(cell: Cell) -> float:
    return _DELAYS[cell["parameters"]["REGMODE_B"] if cell["type"] == RAM else cell["type"]]


def _control(cell: Cell, *names: str) -> Hashable:
    """The wires and settings that go by these names."""
    pins, options = cell["connections"], cell["parameters"]
    return tuple((*pins.get(n, ()), options.get(n), options.get(f"{n}MUX")) for n in names)


def _numbered(keys: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)


def _ordered(arcs: list[tuple[int, int, int, bool, bool]]) -> Arcs:
    feeds: dict[int, list[int]] = {}
    for source, target, _, ends, _ in arcs:
        feeds.setdefault(source, [])
        if not ends:
            feeds.setdefault(target, []).append(source)
    try:
        rank = {cell: place for place, cell in enumerate(TopologicalSorter(feeds).static_order())}
    except CycleError:
        raise UnplaceableError("it has a combinational loop") from None
    return Arcs(*map(np.array, zip(*sorted(arcs, key=lambda arc: rank[arc[0]]), strict=True)))
