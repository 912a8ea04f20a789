"""From the tile of each unit to nextpnr's name for the site of each cell."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from nbldpc.model.basics.arrays import Ints

from .cells import BLOCKS, DISTRIBUTED_RAM, LUT, RAM_WRITE, REGISTER
from .circuit import Circuit, Units
from .fabric import TILE_SLOTS, Fabric

#: A distributed RAM takes the first three slices of its tile, and its flip-flops lie beside it.
_RAM_SLOTS = {f"DPRAM_COMB{k}": k for k in range(4)} | {"RAMW_BLOCK0": 4, "RAMW_BLOCK1": 5}


def name_sites(circuit: Circuit, fabric: Fabric, positions: Ints) -> dict[str, str]:
    """The site of each cell that had none."""
    tile_of = list(map(tuple, positions.tolist()))
    members = defaultdict(list)
    for unit, tile in enumerate(tile_of):
        if circuit.units.luts[unit] < TILE_SLOTS:
            members[tile].append(unit)
    slots = dict(pair for units in members.values() for pair in _slots(circuit.units, units))
    sites = {}
    for (name, cell), unit in zip(circuit.cells.items(), circuit.unit.tolist(), strict=True):
        (x, y), kind, owner = tile_of[unit], cell["type"], circuit.owners[name]
        if kind in BLOCKS:
            sites[name] = fabric.blocks[kind][x, y]
        elif kind == RAM_WRITE:
            sites[name] = f"X{x}/Y{y}/SLICEC.RAMW"
        elif kind in (LUT, REGISTER):
            part = DISTRIBUTED_RAM.search(owner)
            offset = _RAM_SLOTS[part[1]] if part else circuit.offsets.get(owner, 0)
            pair, half = divmod(slots.get(unit, 0) + offset, 2)
            sites[name] = f"X{x}/Y{y}/SLICE{'ABCD'[pair]}.{'K' if kind == LUT else 'FF'}{half}"
    return sites


def _slots(units: Units, members: list[int]) -> Iterator[tuple[int, int]]:
    """Each member's first place in its tile.

    The widest look-up tables go first, and then the flip-flops, a fresh slice for each enable.
    """
    slot = 0
    for unit in sorted((u for u in members if units.slices[u]), key=lambda u: -units.slices[u]):
        yield unit, slot
        slot += int(units.luts[unit])
    clocked = sorted((u for u in members if units.registers[u]), key=lambda u: units.enable[u])
    free = list(range(slot, TILE_SLOTS))
    for _, group in groupby(clocked, key=lambda unit: units.enable[unit]):
        slot += slot % 2
        for unit in group:
            yield unit, slot
            if units.luts[unit]:
                free.remove(slot)
            slot += 1
    gates = (unit for unit in members if units.luts[unit] == 1 and not units.registers[unit])
    yield from zip(gates, free[::-1], strict=False)
