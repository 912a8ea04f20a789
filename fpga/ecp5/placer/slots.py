"""From the tile of each unit to nextpnr's name for the site of each cell."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from nbldpc.model.basics.arrays import Ints

from .circuit import DISTRIBUTED_RAM, LUT, RAM, RAM_WRITE, Circuit, Units
from .fabric import TILE_SLOTS, Fabric

_RAM_SLOTS = {f"DPRAM_COMB{k}": k for k in range(4)} | {"RAMW_BLOCK0": 4, "RAMW_BLOCK1": 5}


def name_sites(circuit: Circuit, fabric: Fabric, positions: Ints) -> dict[str, str]:
    """The site of each cell. nextpnr finds the tiles that are kept for carry chains."""
    tile_of = list(map(tuple, positions.tolist()))
    members = defaultdict(list)
    for unit, tile in enumerate(tile_of):
        if circuit.units.luts[unit] < TILE_SLOTS:
            members[tile].append(unit)
    slots = dict(pair for units in members.values() for pair in _slots(circuit.units, units))
    rams = dict(zip(map(tuple, fabric.rams.tolist()), fabric.ram_names, strict=True))
    sites = {}
    # A distributed RAM takes the first three slices of its tile, and its flip-flops lie beside it.
    parts = zip(circuit.names, map(DISTRIBUTED_RAM.search, circuit.owners), strict=True)
    within = {name: _RAM_SLOTS.get(part[1]) for name, part in parts if part}
    for name, cell, unit in zip(circuit.names, circuit.cells, circuit.unit.tolist(), strict=True):
        x, y = tile_of[unit]
        if cell["type"] == RAM:
            sites[name] = rams[x, y]
        elif cell["type"] == RAM_WRITE:
            sites[name] = f"X{x}/Y{y}/SLICEC.RAMW"
        elif (slot := within.get(name, slots.get(unit))) is not None:
            pair, half = divmod(slot, 2)
            kind = "K" if cell["type"] == LUT else "FF"
            sites[name] = f"X{x}/Y{y}/SLICE{'ABCD'[pair]}.{kind}{half}"
    return sites


def _slots(units: Units, members: list[int]) -> Iterator[tuple[int, int]]:
    """Each member's place in its tile. Flip-flops go first, a fresh slice for each enable."""
    clocked = sorted((u for u in members if units.registers[u]), key=lambda u: units.enable[u])
    free, slot = list(range(TILE_SLOTS)), 0
    for _, group in groupby(clocked, key=lambda unit: units.enable[unit]):
        slot += slot % 2
        for unit in group:
            yield unit, slot
            if units.luts[unit]:
                free.remove(slot)
            slot += 1
    gates = (unit for unit in members if units.luts[unit] and not units.registers[unit])
    yield from zip(gates, free[::-1], strict=False)
