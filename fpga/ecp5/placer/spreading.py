"""Global placement: wires pull the units together, and crowded units repel like charges.

The method is that of Lu et al., "ePlace: Electrostatics-Based Placement Using Fast Fourier
Transform and Nesterov's Method", with one field for look-up tables and one for flip-flops.
"""

import numpy as np
from scipy.fft import dctn, idctn
from scipy.ndimage import gaussian_filter
from scipy.optimize import linear_sum_assignment

from nbldpc.model.basics.arrays import Floats, Ints

from .circuit import Circuit
from .compiling import compiled, inlined
from .congestion import tile_room, wire_traffic
from .fabric import Fabric
from .wiring import Edges, Wiring

_STEP, _MOMENTUM = 0.7, 0.95
#: A small design overflows nowhere, but still needs time to move to its pins.
_FEWEST_STEPS, _MOST_STEPS = 300, 2000
#: The repulsion starts weak and grows with each step, so that the design unfolds without knots.
_FIRST_FORCE, _GROWTH = 1e-4, 1.012
#: Shares of the logic that overflow their tiles: below the first, the design has taken shape and
#: timing and block sites start to count; below the second, it is spread.
_SHAPED, _SPREAD = 0.6, 0.06


def spread(
    circuit: Circuit, fabric: Fabric, wiring: Wiring, rng: np.random.Generator
) -> tuple[Floats, Ints]:
    """A position for each unit, and the most look-up tables to allow in each tile."""
    corner = np.array(fabric.logic.shape) - 1.0
    positions = corner / 2 + rng.standard_normal((circuit.size, 2))
    positions[circuit.anchors] = np.clip(circuit.anchored_at, 1, corner - 1)
    velocity, rows = np.zeros_like(positions), _Rows(circuit.chains)
    rows.straighten(positions)
    charges = np.stack([circuit.units.luts, circuit.units.registers]).astype(float)
    traffic = np.zeros(fabric.logic.shape)
    room = tile_room(circuit, fabric, traffic)
    edges, force, overflow = wiring.edges(), _FIRST_FORCE, 1.0
    for step in range(_MOST_STEPS):
        if overflow < _SHAPED and step % 10 == 0:
            assign_blocks(circuit, fabric, wiring, positions)
            wiring.update(positions, strength=0.8 * (1 - overflow / _SHAPED))
            edges = wiring.edges()
            traffic += 0.2 * (wire_traffic(wiring, positions, room.shape) - traffic)
            room = tile_room(circuit, fabric, traffic)
        pull, stiffness = _pull(positions, edges, 0.7 + 8 * overflow**2)
        fields, crowding, overflow = _fields(_densities(positions, charges, *room.shape), room)
        overflow = max(overflow, 1 - step / _FEWEST_STEPS)
        push = _push(positions, charges, fields)
        stiffness += force * crowding * charges.sum(axis=0) + 1e-3
        velocity = _MOMENTUM * velocity + _STEP * (force * push + pull) / stiffness[:, None]
        velocity[circuit.anchors] = 0
        if overflow < _SHAPED:
            velocity[np.concatenate(list(circuit.blocks.values()))] = 0
        positions += velocity
        rows.straighten(positions)
        positions = np.clip(positions, 1, corner - 1)
        force *= _GROWTH
        if overflow < _SPREAD:
            break
    assign_blocks(circuit, fabric, wiring, positions)
    return positions, np.ceil(room).astype(int)


class _Rows:
    """The units of the carry chains."""

    def __init__(self, chains: list[Ints]) -> None:
        self._lengths = np.array([len(chain) for chain in chains], dtype=int)
        self._units = np.array([unit for chain in chains for unit in chain], dtype=int)
        self._chain = np.repeat(np.arange(len(chains)), self._lengths)
        self._offsets = np.array([k - (len(c) - 1) / 2 for c in chains for k in range(len(c))])

    def straighten(self, positions: Floats) -> None:
        """Lay each chain from left to right, around the middle of where its units are."""
        for axis, offsets in enumerate((self._offsets, 0)):
            middles = np.bincount(self._chain, positions[self._units, axis]) / self._lengths
            positions[self._units, axis] = middles[self._chain] + offsets


def assign_blocks(
    circuit: Circuit, fabric: Fabric, wiring: Wiring, positions: Floats | Ints
) -> None:
    """Move each block RAM and multiplier to the site that best serves the logic where it lies."""
    for kind, blocks in circuit.blocks.items():
        sites, slot = np.array(list(fabric.blocks[kind])), np.full(circuit.size, -1)
        slot[blocks] = np.arange(len(blocks))
        costs = np.zeros((len(blocks), len(sites)))
        for own, other in (wiring.ends.T, wiring.ends.T[::-1]):
            arcs = np.flatnonzero(slot[own] >= 0)
            weights = (wiring.share + wiring.urgency)[arcs]
            _add_site_costs(costs, slot[own[arcs]], positions[other[arcs]] * 1.0, weights, sites)
        positions[blocks] = sites[linear_sum_assignment(costs)[1]]


@compiled
def _add_site_costs(
    costs: Floats, blocks: Ints, others: Floats, weights: Floats, sites: Ints
) -> None:
    for arc in range(len(blocks)):
        for site in range(len(sites)):
            apart = abs(sites[site, 0] - others[arc, 0]) + abs(sites[site, 1] - others[arc, 1])
            # More than linear, so that no block goes far to save the others a little.
            costs[blocks[arc], site] += weights[arc] * apart * (20 + apart)


def _fields(densities: Floats, room: Floats) -> tuple[Floats, float, float]:
    """The field of each resource, the highest density, and the share that overflows."""
    # Blurring the room lets units cross the rows that hold no logic.
    densities, room = gaussian_filter(densities, (0, 0.6, 0.6)), gaussian_filter(room, 1.5)
    excess, spare = np.maximum(densities - room, 0), np.maximum(room - densities, 0)
    totals = excess.sum(axis=(1, 2), keepdims=True)
    # The spare room takes the opposite charge, so that a small design need not fill the chip.
    charge = excess - spare * totals / spare.sum(axis=(1, 2), keepdims=True)
    across, down = (np.arange(size) * np.pi / size for size in room.shape)
    squares = np.maximum(across[:, None] ** 2 + down**2, 1e-6)
    potential = idctn(dctn(charge, axes=(1, 2)) / squares, axes=(1, 2))
    fields = -np.stack(np.gradient(potential, axis=(1, 2)), axis=-1)
    return fields, float(densities.max()), float(totals.sum() / densities.sum())


@inlined
def _corner(positions: Floats, unit: int, corner: int) -> tuple[int, int, float]:
    """One of the four tiles around `unit`, and the share of it that lies there."""
    x, y = positions[unit, 0], positions[unit, 1]
    i, j = int(x) + corner // 2, int(y) + corner % 2
    return i, j, (1 - abs(x - i)) * (1 - abs(y - j))


@compiled
def _densities(positions: Floats, charges: Floats, width: int, height: int) -> Floats:
    """Each unit's charges, shared among the four tiles around it."""
    densities = np.zeros((len(charges), width, height))
    for unit in range(len(positions)):
        for corner in range(4):
            i, j, share = _corner(positions, unit, corner)
            for kind in range(len(charges)):
                densities[kind, i, j] += share * charges[kind, unit]
    return densities


@compiled
def _push(positions: Floats, charges: Floats, fields: Floats) -> Floats:
    """The force of the fields on each unit."""
    forces = np.zeros_like(positions)
    for unit in range(len(positions)):
        for corner in range(4):
            i, j, share = _corner(positions, unit, corner)
            for kind in range(len(charges)):
                for axis in range(2):
                    forces[unit, axis] += share * charges[kind, unit] * fields[kind, i, j, axis]
    return forces


@compiled
def _pull(positions: Floats, edges: Edges, softness: float) -> tuple[Floats, Floats]:
    """The force of the edges on each unit, and how fast it changes as the unit moves.

    An edge's bounding box is smoothed: each side pulls on the units within 2 × `softness`.
    """
    forces, stiffness = np.zeros_like(positions), np.zeros(len(positions))
    starts, units = edges.pins
    for edge, weight in enumerate(edges.weights):
        first, end = starts[edge], starts[edge + 1]
        for axis in range(2):
            low = high = positions[units[first], axis]
            for pin in range(first + 1, end):
                low = min(low, positions[units[pin], axis])
                high = max(high, positions[units[pin], axis])
            lower = upper = 0.0
            for pin in range(first, end):
                lower += _nearness(positions[units[pin], axis] - low, softness)
                upper += _nearness(high - positions[units[pin], axis], softness)
            for pin in range(first, end):
                at = positions[units[pin], axis]
                share = (
                    _nearness(at - low, softness) / lower - _nearness(high - at, softness) / upper
                )
                forces[units[pin], axis] += weight * share
                stiffness[units[pin]] += weight / ((end - first) * softness)
    return forces, stiffness


@compiled
def _nearness(distance: float, softness: float) -> float:
    return max(0.0, 1 - distance / (2 * softness)) ** 2
