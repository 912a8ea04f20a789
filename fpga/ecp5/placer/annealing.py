"""Detailed placement: move and swap units between nearby tiles, by simulated annealing."""

import numpy as np

from nbldpc.model.basics.arrays import Ints

from .circuit import Circuit, Units
from .compiling import compiled, inlined
from .fabric import TILE_SLOTS, Fabric
from .spreading import assign_blocks
from .tiles import NOBODY, Tiles, exchange, fits, has_room
from .wiring import Edges, Groups, Wiring, grouped

#: The temperature of each round, in tiles of wire, and the moves that it offers each unit.
_TEMPERATURES, _SWEEPS = np.geomspace(2.0, 0.15, 60), 15


def anneal(
    circuit: Circuit,
    fabric: Fabric,
    wiring: Wiring,
    tiles: Tiles,
    positions: Ints,
    rng: np.random.Generator,
) -> Ints:
    """Improve a legal placement, and return the positions that gave the shortest period."""
    needs = np.maximum(circuit.units.luts, circuit.units.registers)
    small = np.flatnonzero((needs > 0) & (needs < TILE_SLOTS))
    best, shortest = positions, np.inf
    wiring.update(positions)
    for number, temperature in enumerate(_TEMPERATURES):
        if number < len(_TEMPERATURES) // 2:
            assign_blocks(circuit, fabric, wiring, positions)
        edges = wiring.edges()
        sizes = np.diff(edges.pins.starts)
        touching = grouped(edges.pins.items, np.repeat(np.arange(len(sizes)), sizes), circuit.size)
        # Neighbours in turn, for the cache's sake.
        order = small[np.lexsort((positions[small] // 4).T)]
        seed = int(rng.integers(1 << 31))
        _round(tiles, circuit.units, edges, touching, positions, order, temperature, seed)
        period = wiring.update(positions)
        if number >= 0.9 * len(_TEMPERATURES) and period < shortest:
            best, shortest = positions.copy(), period
    return best


@compiled
def _round(
    tiles: Tiles,
    units: Units,
    edges: Edges,
    touching: Groups,
    positions: Ints,
    order: Ints,
    temperature: float,
    seed: int,
) -> None:
    np.random.seed(seed)
    spans = np.array([_span(edges, edge, positions) for edge in range(len(edges.weights))])
    for _ in range(_SWEEPS):
        for unit in order:
            x0, y0 = positions[unit, 0], positions[unit, 1]
            x, y, other = _propose(tiles, units, unit, x0, y0)
            if x == x0 and y == y0:
                continue
            _put(positions, unit, x, y)
            _put(positions, other, x0, y0)
            change = _change(edges, touching, spans, positions, unit)
            change += _change(edges, touching, spans, positions, other)
            if (
                _accepts(change / temperature)
                and fits(tiles, units, x, y, unit, other)
                and (other == NOBODY or fits(tiles, units, x0, y0, other, unit))
            ):
                exchange(tiles, units, x, y, unit, other)
                exchange(tiles, units, x0, y0, other, unit)
                _record(edges, touching, spans, positions, unit)
                _record(edges, touching, spans, positions, other)
            else:
                _put(positions, unit, x0, y0)
                _put(positions, other, x, y)


@inlined
def _propose(tiles: Tiles, units: Units, unit: int, x0: int, y0: int) -> tuple[int, int, int]:
    """A tile near (x0, y0) for `unit`, and whom to swap it with; or (x0, y0) if that is futile."""
    # One draw makes every choice.
    dice = np.random.randint(1 << 30)
    reach = 1 + (dice & 1) + 3 * (dice & 15 == 15)
    x = x0 + (dice >> 4 & 255) % (2 * reach + 1) - reach
    y = y0 + (dice >> 12 & 255) % (2 * reach + 1) - reach
    width, height = tiles.sizes.shape
    stay = x0, y0, NOBODY
    if not (0 <= x < width and 0 <= y < height):
        return stay
    other = NOBODY
    if tiles.sizes[x, y] and (dice >> 20 & 1 or not has_room(tiles, units, x, y, unit, NOBODY)):
        other = tiles.members[x, y, (dice >> 21) % tiles.sizes[x, y]]
        if units.luts[other] == TILE_SLOTS or not has_room(tiles, units, x0, y0, other, unit):
            return stay
    return (x, y, other) if has_room(tiles, units, x, y, unit, other) else stay


@inlined
def _accepts(rise: float) -> bool:
    """Metropolis's rule, for a rise in cost over the temperature."""
    return rise <= 0 or (rise < 8 and bool(np.random.random() < np.exp(-rise)))


@inlined
def _put(positions: Ints, unit: int, x: int, y: int) -> None:
    if unit != NOBODY:
        positions[unit, 0], positions[unit, 1] = x, y


@inlined
def _change(edges: Edges, touching: Groups, spans: Ints, positions: Ints, unit: int) -> float:
    """What the edges of `unit` cost beyond their recorded `spans`. A swap changes no shared one."""
    change = 0.0
    if unit != NOBODY:
        for place in range(touching.starts[unit], touching.starts[unit + 1]):
            edge = touching.items[place]
            change += edges.weights[edge] * (_span(edges, edge, positions) - spans[edge])
    return change


@inlined
def _record(edges: Edges, touching: Groups, spans: Ints, positions: Ints, unit: int) -> None:
    if unit != NOBODY:
        for place in range(touching.starts[unit], touching.starts[unit + 1]):
            spans[touching.items[place]] = _span(edges, touching.items[place], positions)


@inlined
def _span(edges: Edges, edge: int, positions: Ints) -> int:
    left = bottom = 1 << 14
    right = top = 0
    for pin in range(edges.pins.starts[edge], edges.pins.starts[edge + 1]):
        x, y = positions[edges.pins.items[pin], 0], positions[edges.pins.items[pin], 1]
        left, right, bottom, top = min(left, x), max(right, x), min(bottom, y), max(top, y)
    return right - left + top - bottom
