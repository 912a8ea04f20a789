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

_STEP, _MOMENTUM, _MOST_STEPS = 0.7, 0.95, 2000
#: The repulsion starts weak and grows with each step, so that the design unfolds without knots.
_FIRST_FORCE, _GROWTH = 1e-4, 1.012
#: Shares of the logic that overflow their tiles: below the first, the design has taken shape and
#: timing and RAM sites start to count; below the second, it is spread.
_SHAPED, _SPREAD = 0.6, 0.06


def spread(
    circuit: Circuit, fabric: Fabric, wiring: Wiring, rng: np.random.Generator
) -> tuple[Floats, Ints]:
    """A position for each unit, and the most look-up tables to allow in each tile."""
    corner = np.array(fabric.logic.shape) - 1.0
    positions = corner / 2 + rng.standard_normal((circuit.size, 2))
    velocity = np.zeros_like(positions)
    charges = np.stack([circuit.units.luts, circuit.units.registers]).astype(float)
    traffic = np.zeros(fabric.logic.shape)
    room = tile_room(circuit, fabric, traffic)
    edges, force, overflow = wiring.edges(), _FIRST_FORCE, 1.0
    for step in range(_MOST_STEPS):
        if overflow < _SHAPED and step % 10 == 0:
            positions[circuit.rams] = fabric.rams[assign_rams(circuit, fabric, wiring, positions)]
            wiring.update(positions, strength=0.8 * (1 - overflow / _SHAPED))
            edges = wiring.edges()
            traffic += 0.2 * (wire_traffic(wiring, positions, room.shape) - traffic)
            room = tile_room(circuit, fabric, traffic)
        pull, stiffness = _pull(positions, edges, 0.7 + 8 * overflow**2)
        fields, crowding, overflow = _fields(_densities(positions, charges, *room.shape), room)
        push = _push(positions, charges, fields)
        stiffness += force * crowding * charges.sum(axis=0) + 1e-3
        velocity = _MOMENTUM * velocity + _STEP * (force * push + pull) / stiffness[:, None]
        if overflow < _SHAPED:
            velocity[circuit.rams] = 0
        positions = np.clip(positions + velocity, 1, corner - 1)
        force *= _GROWTH
        if overflow < _SPREAD:
            break
    return positions, np.ceil(room).astype(int)


def assign_rams(circuit: Circuit, fabric: Fabric, wiring: Wiring, positions: Floats | Ints) -> Ints:
    """The site for each block RAM that best serves the logic where it now lies."""
    slot = np.full(circuit.size, -1)
    slot[circuit.rams] = np.arange(len(circuit.rams))
    costs = np.zeros((len(circuit.rams), len(fabric.rams)))
    for own, other in (wiring.ends.T, wiring.ends.T[::-1]):
        arcs = np.flatnonzero(slot[own] >= 0)
        weights = (wiring.share + wiring.urgency)[arcs]
        _add_ram_costs(costs, slot[own[arcs]], positions[other[arcs]] * 1.0, weights, fabric.rams)
    return np.asarray(linear_sum_assignment(costs)[1])


@compiled
def _add_ram_costs(costs: Floats, rams: Ints, others: Floats, weights: Floats, sites: Ints) -> None:
    for arc in range(len(rams)):
        for site in range(len(sites)):
            apart = abs(sites[site, 0] - others[arc, 0]) + abs(sites[site, 1] - others[arc, 1])
            # More than linear, so that no RAM goes far to save the others a little.
            costs[rams[arc], site] += weights[arc] * apart * (20 + apart)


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
