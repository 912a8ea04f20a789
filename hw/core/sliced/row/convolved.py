"""The check nodes of a row across the slices, for any subfield and rule: a tree of convolutions."""

from amaranth import Const

from nbldpc.hw.nodes.convolution import Convolution
from nbldpc.hw.nodes.costs import coding_for
from nbldpc.hw.nodes.geometry import Geometry
from nbldpc.hw.nodes.projection import Lift, Projection
from nbldpc.hw.nodes.shapes import CostWires, ViewWires
from nbldpc.hw.pipeline.timed import Timed, attach, latest
from nbldpc.hw.pipeline.waiting import waited

from ..floor import Floor
from .steps import Row, or_else


class ConvolvedRow:
    """Each slice's new `messages` from a `row`.

    Partial sums go up the tree. On the way down, each branch gets the sum of all outside it.
    """

    def __init__(self, floor: Floor, geometry: Geometry, row: Row) -> None:
        self._floor, self._geometry, self._joins = floor, geometry, 0
        coding = coding_for(geometry.spec)
        #: The costs of an empty sum.
        self._zero = [
            [Const(0, coding.width), *[coding.largest] * (geometry.spec.subfield - 1)]
        ] * geometry.views
        self._leaves = []
        for home, costs, wanted in zip(floor.homes, row.inputs, row.used, strict=True):
            views = attach(home, "project", Projection(geometry), i=costs).output()
            self._leaves.append(or_else(home, wanted, views, self._zero).registered())
        self._sums: dict[range, Timed[ViewWires]] = {}
        everything = range(len(row.inputs))
        outside = None
        if row.steps.longest > 1:
            outside = row.steps.others(self._sum(everything), self._join, self._zero)
        answers = self._down(everything, outside)

        self.messages: list[Timed[CostWires]] = []
        heard = floor.spread("heard", row.silent.view(lambda value: ~value))
        for home, views, wanted in zip(floor.homes, answers, heard, strict=True):
            lifted = attach(home, "lift", Lift(geometry), i=views).output()
            self.messages.append(or_else(home, wanted, lifted, [0] * geometry.entries))

    def _sum(self, slices: range) -> Timed[ViewWires]:
        if len(slices) == 1:
            return self._leaves[slices[0]]
        if slices not in self._sums:
            self._sums[slices] = self._join(*map(self._sum, _halves(slices)))
        return self._sums[slices]

    def _down(self, slices: range, outside: Timed[ViewWires] | None) -> list[Timed[ViewWires]]:
        """The answer for each of `slices`, given the sum of the edges `outside` them."""
        if len(slices) == 1:
            return [outside or Timed(self._floor.m, self._zero, self._leaves[0].time)]
        halves = _halves(slices)
        answers = []
        for half, other in zip(halves, map(self._sum, halves[::-1]), strict=True):
            answers += self._down(half, other if outside is None else self._join(outside, other))
        return answers

    def _join(self, first: Timed[ViewWires], second: Timed[ViewWires]) -> Timed[ViewWires]:
        m, geometry = self._floor.m, self._geometry
        self._joins += 1
        name, start = f"sum{self._joins}", latest(first.time, second.time)
        a, b = (waited(m, f"{name}_{k}", v, start) for k, v in (("a", first), ("b", second)))
        node = Convolution(geometry.spec, geometry.views)
        return attach(m, name, node, a=a, b=b).output().registered()


def _halves(slices: range) -> tuple[range, range]:
    return slices[: len(slices) // 2], slices[len(slices) // 2 :]
