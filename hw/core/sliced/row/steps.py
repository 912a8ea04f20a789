"""A row as the slices give it, and how to combine values across its steps."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from amaranth import Module, Mux, Value

from nbldpc.hw.nodes.shapes import CostWires
from nbldpc.hw.pipeline.block import Nest, Wires, each, flatten
from nbldpc.hw.pipeline.timed import Timed, combine

#: Adds to the pipeline what combines two values. The order must not matter.
Join: TypeAlias = Callable[[Timed[Nest], Timed[Nest]], Timed[Nest]]


def or_else(m: Module, wanted: Timed[Value], values: Timed[Nest], neutral: Wires) -> Timed[Nest]:
    """`values` where they are `wanted`, and otherwise the constants `neutral`."""

    def chosen(keep: Value, nest: Nest) -> Nest:
        others = iter(flatten(neutral))
        return each(lambda value: Mux(keep, value, next(others)), nest)

    return combine(m, chosen, wanted, values)


@dataclass(frozen=True)
class RowSteps:
    """Rows of up to `longest` steps. Each step knows how many come `before` and `after` it."""

    m: Module
    longest: int
    before: Timed[Value]
    after: Timed[Value]

    def others(self, values: Timed[Nest], join: Join[Nest], neutral: Wires) -> Timed[Nest] | None:
        """For each step, the `values` of its row's other steps, joined; None if there never are.

        Each level doubles the steps that have been taken in, backwards and forwards. Nothing feeds
        back, so `join` may take any time, and rows of any lengths may follow each other.
        """
        if self.longest == 1:
            return None
        sides = []
        for count, direction in ((self.before, -1), (self.after, 1)):
            seen, reach = self._neighbour(values, count, direction, neutral), 1
            while reach < self.longest - 1:
                seen = join(seen, self._neighbour(seen, count, direction * reach, neutral))
                reach *= 2
            sides.append(seen)
        return join(*sides)

    def total(self, values: Timed[Value], merge: Callable[[Value, Value], Value]) -> Timed[Value]:
        """For each step, the `values` of its whole row, under a `merge` for which 0 is neutral."""

        def join(first: Timed[Value], second: Timed[Value]) -> Timed[Value]:
            return combine(self.m, merge, first, second).registered()

        others = self.others(values, join, 0)
        return values if others is None else join(values, others)

    def _neighbour(
        self, values: Timed[Nest], count: Timed[Value], offset: int, neutral: Wires
    ) -> Timed[Nest]:
        """The values of the step `offset` clocks later, if it belongs to the same row."""
        moved = Timed(
            self.m, values.at(values.time + max(0, -offset)), values.time + max(0, offset)
        )
        within = combine(self.m, lambda steps: steps >= abs(offset), count.until(moved.time - 1))
        return or_else(self.m, within.registered(), moved, neutral).registered()


@dataclass(frozen=True)
class Row:
    """Each slice's `inputs` to the check nodes, if it is `used`. A `silent` step gets zeros."""

    steps: RowSteps
    inputs: list[Timed[CostWires]]
    used: list[Timed[Value]]
    silent: Timed[Value]
