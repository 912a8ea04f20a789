"""A packed ECP5 netlist as arrays: the units that move, and the arcs between their cells."""

from collections.abc import Hashable, Iterable, Iterator
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from nbldpc.model.basics.arrays import Bools, Floats, Ints

from ...netlist import Cell, Netlist, wire_at
from ..carry_chains import carry_chains
from .cells import (
    BLOCKS,
    DIRECT_PINS,
    DISTRIBUTED_RAM,
    LOGIC,
    LUT,
    MULTIPLEXER_PINS,
    MULTIPLIER,
    RAM_WRITE,
    REGISTER,
    THROUGH,
    clock_of,
    fixed_site,
    input_delay,
    output_delay,
)
from .fabric import TILE_SLOTS

#: Multipliers share their clock, enable and reset pins in fours, and have so many of each.
_MULTIPLIER_CONTROLS = 4


class UnplaceableError(Exception):
    """Why this placer cannot place a design."""


class Units(NamedTuple):
    """What each unit needs of a tile. A block or a pin needs none.

    A distributed RAM, or a piece of a carry chain, needs a whole one. The flip-flops of a tile
    share their `reset`, and those of a slice their `enable`. A wide look-up table keeps its
    `slices` to itself.
    """

    luts: Ints
    registers: Ints
    reset: Ints
    enable: Ints
    slices: Ints


class Arcs(NamedTuple):
    """From each node to each of its loads. The arcs into a gate precede those out of it.

    Cell i is node i. Its multiplexer, if it has one, is a node of its own after all the cells.
    """

    source: Ints
    target: Ints
    net: Ints
    #: The clocks at the two ends, as `clock_of` gives them.
    launch: Ints
    capture: Ints
    #: Nanoseconds spent in the cells at the two ends.
    delay: Floats
    #: The arc needs no routing.
    direct: Bools


_Arc = tuple[int, int, int, int, int, float, bool]


class Circuit:
    """A unit is a block, a flip-flop, a look-up table of any width, or a tile of a carry chain.

    Look-up tables bring along the flip-flops that they feed. Pins, PLLs and other cells with a
    fixed site are units that stay there; those without one are left out, for nextpnr to place.
    """

    def __init__(self, netlist: Netlist) -> None:
        _check_freedom(netlist)
        self.cells = cells = {n: c for n, c in netlist.cells.items() if _is_placed(n, c)}
        self._number = number = {name: index for index, name in enumerate(cells)}
        self._drivers = {w: pin for w, pin in netlist.drivers().items() if pin[0] in cells}
        chains = list(carry_chains(cells))
        self._wide = wide = list(self._wide_luts())
        rows = [
            chain[k : k + TILE_SLOTS] for chain in chains for k in range(0, len(chain), TILE_SLOTS)
        ]
        leader = {name: group[0] for group in rows + wide for name in group}
        #: Each look-up table's place among those that move with it.
        self.offsets = {name: k for group in rows + wide for k, name in enumerate(group)}
        #: For a flip-flop, the look-up table that it is paired with; for any other cell, itself.
        self.owners = {name: name for name in cells} | dict(self._pairs())
        #: The unit of each cell.
        self.unit = _numbered(
            DISTRIBUTED_RAM.sub("", leader.get(name, name)) for name in self.owners.values()
        )
        self.size = int(self.unit.max()) + 1
        self._types = np.array([cell["type"] for cell in cells.values()])
        #: The units of each carry chain, which must lie in one row from left to right.
        self.chains = [self.unit[[number[n] for n in chain[::TILE_SLOTS]]] for chain in chains]
        #: The units of each type of block.
        self.blocks = {kind: self.unit[self._types == kind] for kind in BLOCKS}
        #: The units that cannot move, and where they lie.
        self.anchors = self.unit[~np.isin(self._types, LOGIC + BLOCKS)]
        sites = [site for cell in cells.values() if (site := fixed_site(cell))]
        self.anchored_at = np.reshape(sites, (-1, 2))
        self.units = self._needs()
        self.arcs = _ordered(list(self._arcs(netlist)))

    def _wide_luts(self) -> Iterator[list[str]]:
        """The look-up tables that multiplexers join, in the order of their sites."""

        def members(name: str) -> list[str]:
            def behind(port: str) -> str:
                return self._drivers[wire_at(self.cells[name], port)][0]

            if wire_at(self.cells[name], "F1") is not None:
                return [name, behind("F1")]
            return members(behind("FXB")) + members(behind("FXA"))

        joined = {wire_at(cell, port) for cell in self.cells.values() for port in ("FXA", "FXB")}
        for name, cell in self.cells.items():
            if (output := wire_at(cell, "OFX")) is not None and output not in joined:
                yield members(name)

    def _pairs(self) -> Iterator[tuple[str, str]]:
        """Flip-flops and their look-up tables. One that cannot lie beside its own is unpaired."""
        wide = {name for group in self._wide for name in group}
        for name, cell in self.cells.items():
            if cell["type"] == REGISTER and (wire := wire_at(cell, "DI")) is not None:
                if wire in self._drivers and self._drivers[wire][0] not in wide:
                    yield name, self._drivers[wire][0]
                else:
                    cell["connections"] |= {"DI": [], "M": [wire]}
                    cell["port_directions"]["M"] = "input"

    def _needs(self) -> Units:
        luts, registers = (
            np.bincount(self.unit[self._types == kind], minlength=self.size)
            for kind in (LUT, REGISTER)
        )
        reset, enable, slices = np.zeros((3, self.size), dtype=np.int64)
        wide = self.unit[[self._number[group[0]] for group in self._wide]]
        slices[wide] = luts[wide] // 2
        whole = [self.unit[self._types == RAM_WRITE], np.flatnonzero(luts == TILE_SLOTS)]
        for some in whole + self.chains:
            luts[some] = registers[some] = TILE_SLOTS
        flip_flops = [cell for cell in self.cells.values() if cell["type"] == REGISTER]
        clocked = self.unit[self._types == REGISTER]
        reset[clocked] = _numbered(_control(c, "LSR", "CLK", "SRMODE") for c in flip_flops)
        enable[clocked] = _numbered(_control(c, "CE", "GSR") for c in flip_flops)
        return Units(luts, registers, reset, enable, slices)

    def _arcs(self, netlist: Netlist) -> Iterator[_Arc]:
        cells, number, extra = self.cells, self._number, len(self.cells)
        starts = {
            wire: (
                number[name] + extra * (port == "OFX"),
                clock_of(cells, name, port),
                output_delay(cells[name], port),
            )
            for wire, (name, port) in self._drivers.items()
        }
        for wire, name, port in netlist.pins("input"):
            if wire in starts and name in cells:
                (source, launch, delay), cell = starts[wire], cells[name]
                target = number[name] + extra * (cell["type"] == LUT and port in MULTIPLEXER_PINS)
                capture, delay = clock_of(cells, name, port), delay + input_delay(cell, port)
                yield source, target, wire, launch, capture, delay, port in DIRECT_PINS
                if port == "F1":  # the multiplexer's other input is the cell's own table
                    yield number[name], target, wire, THROUGH, THROUGH, delay, True


def _is_placed(name: str, cell: Cell) -> bool:
    """Global clocks need no wire, and nextpnr makes the sources of constants anew."""
    if cell["type"] in LOGIC + BLOCKS:
        return not name.startswith("$PACKER")
    return cell["type"] != "DCCA" and fixed_site(cell) is not None


def _check_freedom(netlist: Netlist) -> None:
    if not netlist.of_type(*LOGIC):
        raise UnplaceableError("it has no logic")
    if netlist.of_type("ALU54B"):
        raise UnplaceableError("it has an ALU54B")
    if any(map(fixed_site, netlist.of_type(*LOGIC, *BLOCKS))):
        raise UnplaceableError("it fixes the sites of some of its logic")
    for control in ("CLK", "CE", "RST"):
        wires = {wire_at(c, f"{control}{k}") for c in netlist.of_type(MULTIPLIER) for k in range(4)}
        if len(wires - {None}) > _MULTIPLIER_CONTROLS:
            raise UnplaceableError("its multipliers have many different clocks, enables or resets")


def _control(cell: Cell, *names: str) -> Hashable:
    """The wires and settings that go by these names."""
    pins, options = cell["connections"], cell["parameters"]
    return tuple((*pins.get(n, ()), options.get(n), options.get(f"{n}MUX")) for n in names)


def _numbered(keys: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)


def _ordered(arcs: list[_Arc]) -> Arcs:
    if not arcs:
        raise UnplaceableError("it has no wires between its cells")
    feeds: dict[int, list[int]] = {}
    for source, target, _, _, capture, _, _ in arcs:
        feeds.setdefault(source, [])
        if capture == THROUGH:
            feeds.setdefault(target, []).append(source)
    try:
        rank = {node: place for place, node in enumerate(TopologicalSorter(feeds).static_order())}
    except CycleError:
        raise UnplaceableError("it has a combinational loop") from None
    return Arcs(*map(np.array, zip(*sorted(arcs, key=lambda arc: rank[arc[0]]), strict=True)))
