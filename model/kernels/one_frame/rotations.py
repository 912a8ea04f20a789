"""Projection, labels and the lift as rotations of one vector.

A symbol's q costs lie in the order 0, α^0, α^1, …, so a label rotates all but the first. The cost
that view i is β^s lies at i + E·s. The symbols with that view are those at the same position
plus each of a fixed set of distances, so projecting is a minimum of rotations, and lifting a
maximum of the opposite ones. A rotation is a load from a *ring*: two copies, end to end.
"""

import numpy as np

from ...basics.arrays import Ints
from ...expansion.views import Expansion
from ..language.compiler import Arguments
from ..language.control import fold
from ..language.variables import Array
from ..language.vector import Index, Value, across, cheaper, constant, dearer, select
from ..shape import Shape
from ..symbol_updates import Reader


def ring_size(shape: Shape) -> int:
    """Room for the two rings of an edge, and for vectors that reach past their ends."""
    return 4 * (shape.field.order + shape.lanes)


def rotation_tables(expansion: Expansion) -> dict[str, Ints]:
    """For each label, where in a ring each rotation starts."""
    field, views = expansion.field, expansion.views
    period, logs = field.order - 1, field.log[:, None]
    zeros, ones = field.log[expansion.cosets[0, 0, 1:]], field.log[expansion.cosets[0, 1]]
    tables = {
        "project_ones": 1 + (ones - logs) % period,
        "project_zeros": 1 + (_padded(zeros) - logs) % period,
        "lift_ones": (logs - ones - 1) % period,
        "lift_zeros": (logs - _padded(np.unique(zeros % views)) - 1) % views,
    }
    return {name: np.ascontiguousarray(table, np.uint16) for name, table in tables.items()}


def _padded(distances: Ints) -> Ints:
    """Repeated up to a power of two, which changes no minimum or maximum."""
    return np.resize(distances, _power_of_two(len(distances)))


def _power_of_two(count: int) -> int:
    return 1 << (count - 1).bit_length()


class Rings:
    """The rings of one edge. `shape.lanes` has room for the E views.

    Filling and reading are separate steps, so that a row can do other work while stores settle.
    """

    def __init__(self, shape: Shape, arguments: Arguments, position: Value, label: Value) -> None:
        self.shape, self.arguments, self.label = shape, arguments, label.to(np.int64)
        self.order, self.coset = shape.field.order, shape.field.order // shape.subfield
        self.ring: Array = arguments.rings.at(position * ring_size(shape))
        self.zero_ring = self.ring.at(ring_size(shape) // 2)

    def fill_with_symbol(self, costs: Value) -> None:
        """Store a symbol's q costs. The first copy overwrites the second's cost of 0."""
        for start in (self.order - 1, 0):
            self.ring.at(start).vectors(self.order)[0] = costs

    def project(self) -> Reader:
        """For each value of the subfield, its cost in each view of label × symbol."""
        shape, views, lanes = self.shape, self.shape.views, self.shape.lanes
        turned = self._rotations(self.ring, self.arguments.project_ones, self.coset, self.order)
        others = fold(cheaper, self.coset, turned)
        count = _power_of_two(self.coset - 1)
        turned = self._rotations(self.ring, self.arguments.project_zeros, count, lanes)
        costs = {0: cheaper(fold(cheaper, count, turned), self.ring[0])}
        for s, value in enumerate(shape.expansion.subfield.elements[1:].tolist()):
            costs[value] = others.take([min(views * s + i, self.order - 1) for i in range(lanes)])

        def cost(value: Index) -> Value:
            assert isinstance(value, int)
            return costs[value]

        return cost

    def fill_with_views(self, cost: Reader) -> None:
        """Store a check's outputs. Each store overwrites the unused lanes of the one before."""
        views, lanes = self.shape.views, self.shape.lanes
        costs = [cost(value) for value in self.shape.expansion.subfield.elements.tolist()]
        for s, value in enumerate(2 * costs[1:]):
            self.ring.at(views * s).vectors(lanes)[0] = value
        for start in range(0, self.order + views - 1, views):
            self.zero_ring.at(start).vectors(lanes)[0] = costs[0]

    def lift(self) -> Value:
        """For each of the q symbols, the most that any view of label × symbol asks."""
        shape, order = self.shape, self.order
        count = _power_of_two((self.coset - 1) // (shape.subfield - 1))
        ones = self._rotations(self.ring, self.arguments.lift_ones, self.coset, order)
        zeros = self._rotations(self.zero_ring, self.arguments.lift_zeros, count, order)
        others = dearer(fold(dearer, self.coset, ones), fold(dearer, count, zeros))
        zero = across(dearer, self.zero_ring.vectors(_power_of_two(shape.views))[0])
        return select(constant(range(order), np.int32).equals(0), zero, others)

    def _rotations(self, ring: Array, table: Array, count: int, lanes: int) -> Reader:
        starts = table.at(self.label * count)
        return lambda k: ring.at(starts[k]).vectors(lanes)[0]
