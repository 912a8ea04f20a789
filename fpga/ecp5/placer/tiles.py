"""Which units lie in which logic tile, and whether another may join them."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nbldpc.model.basics.arrays import Floats, Ints

from .circuit import Circuit, Units, UnplaceableError
from .compiling import compiled, inlined
from .fabric import TILE_SLOTS

NOBODY = -1


class Tiles(NamedTuple):
    """Tile (x, y) holds `members[x, y, : sizes[x, y]]`, and may take `room[x, y]` more LUTs."""

    members: Ints
    sizes: Ints
    room: Ints


def fill_tiles(circuit: Circuit, wishes: Floats, limits: Ints) -> tuple[Tiles, Ints]:
    """Put each unit in the nearest tile that takes it, within the `limits` on each tile's LUTs."""
    shape, units = limits.shape, circuit.units
    tiles = Tiles(
        np.zeros((*shape, 2 * TILE_SLOTS), dtype=np.int32),
        np.zeros(shape, dtype=np.int32),
        np.where(limits > 0, limits, -TILE_SLOTS).astype(np.int32),
    )
    offsets = np.indices(2 * np.array(shape)).reshape(2, -1).T - shape
    offsets = offsets[np.argsort((offsets**2).sum(axis=1), kind="stable")]
    # Those that are hardest to please come first.
    rarity = np.bincount(units.reset, units.registers)[units.reset]
    order = np.lexsort((units.enable, -units.luts, rarity, -units.registers - 2 * units.slices))
    positions = np.rint(wishes).astype(np.int16)
    for chain in sorted(circuit.chains, key=len, reverse=True):
        _reserve_row(tiles, units, chain, positions)
    elsewhere = np.concatenate([circuit.anchors, *circuit.blocks.values(), *circuit.chains])
    rest = order[~np.isin(order, elsewhere)]
    if not _fill(tiles, units, rest, positions, offsets):
        raise UnplaceableError("it is too crowded")
    return tiles, positions


def _reserve_row(tiles: Tiles, units: Units, chain: Ints, positions: Ints) -> None:
    """Give a carry chain the nearest run of empty tiles."""
    empty = (tiles.sizes == 0) & (tiles.room > 0)
    fitting = sliding_window_view(empty, min(len(chain), len(empty)), axis=0).all(axis=-1)
    starts = np.argwhere(fitting)
    if not starts.size:
        raise UnplaceableError("no row has room for one of its carry chains")
    wish = positions[chain].mean(axis=0) - [(len(chain) - 1) / 2, 0]
    left, y = starts[((starts - wish) ** 2).sum(axis=1).argmin()]
    for x, unit in enumerate(chain, start=left):
        exchange(tiles, units, x, y, unit, NOBODY)
        positions[unit] = x, y


@compiled
def _fill(tiles: Tiles, units: Units, order: Ints, positions: Ints, offsets: Ints) -> bool:
    width, height = tiles.sizes.shape
    for unit in order:
        for across, down in offsets:
            x, y = positions[unit, 0] + across, positions[unit, 1] + down
            if 0 <= x < width and 0 <= y < height and fits(tiles, units, x, y, unit, NOBODY):
                exchange(tiles, units, x, y, unit, NOBODY)
                positions[unit, 0], positions[unit, 1] = x, y
                break
        else:
            return False
    return True


@inlined
def has_room(tiles: Tiles, units: Units, x: int, y: int, coming: int, going: int) -> bool:
    """The quick half of `fits`, which counts only look-up tables."""
    freed = 0 if going == NOBODY else units.luts[going]
    return bool(units.luts[coming] - freed <= tiles.room[x, y])


@compiled
def fits(tiles: Tiles, units: Units, x: int, y: int, coming: int, going: int) -> bool:
    """Whether tile (x, y) can take the unit `coming` once `going` has left."""
    if units.luts[coming] == TILE_SLOTS:
        return bool(tiles.sizes[x, y] == 0 and tiles.room[x, y] > 0)
    if not has_room(tiles, units, x, y, coming, going):
        return False
    if not units.registers[coming] and not units.slices[coming]:
        return True
    # A flip-flop takes one slice, counted here, together with the next that has its enable.
    clocked = units.registers[coming] > 0
    slices = 1 if clocked else units.slices[coming]
    for place in range(tiles.sizes[x, y]):
        unit = tiles.members[x, y, place]
        if unit == going:
            continue
        if units.registers[unit] == TILE_SLOTS:
            return False
        slices += units.slices[unit]
        if not units.registers[unit]:
            continue
        if clocked and units.reset[unit] != units.reset[coming]:
            return False
        # Every other flip-flop of one enable opens a slice.
        opens = not clocked or units.enable[unit] != units.enable[coming]
        for earlier in range(place):
            other = tiles.members[x, y, earlier]
            opens ^= (
                other != going
                and units.registers[other] > 0
                and units.enable[other] == units.enable[unit]
            )
        slices += opens
    return bool(slices <= TILE_SLOTS // 2)


@compiled
def exchange(tiles: Tiles, units: Units, x: int, y: int, coming: int, going: int) -> None:
    """Take `going` out of tile (x, y) and put `coming` in. Either may be `NOBODY`."""
    members = tiles.members[x, y]
    if going != NOBODY:
        tiles.sizes[x, y] -= 1
        for place in range(tiles.sizes[x, y]):
            if members[place] == going:
                members[place] = members[tiles.sizes[x, y]]
        tiles.room[x, y] += units.luts[going]
    if coming != NOBODY:
        members[tiles.sizes[x, y]] = coming
        tiles.sizes[x, y] += 1
        tiles.room[x, y] -= units.luts[coming]
