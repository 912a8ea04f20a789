"""The check nodes of a row across the slices, for `joint` over GF(2).

A view's two costs are a sign and a magnitude. An edge's answer has the parity of the other edges'
signs, and the least of their magnitudes. The signs are the views of each edge's best symbol, so
only the sum of those symbols crosses the chip. A magnitude is a few flags, one for each level at
which the message changes, that say the view is still *in doubt* there. Of each flag the row needs
only whether one edge has it, and whether two have.
"""

from functools import reduce
from itertools import combinations
from operator import or_

import numpy as np
from amaranth import Cat, Const, Value
from amaranth.lib.wiring import In, Out

from nbldpc.hw.nodes.costs import Thermometer, coding_for, linear_map, look_up, message_table
from nbldpc.hw.nodes.geometry import Geometry
from nbldpc.hw.nodes.projection import Lift
from nbldpc.hw.nodes.shapes import CostWires
from nbldpc.hw.pipeline.block import Block, assign, wire
from nbldpc.hw.pipeline.timed import Timed, attach, combine
from nbldpc.hw.pipeline.waiting import waited
from nbldpc.model import DecoderSpec

from ..floor import Floor
from .steps import Row, or_else


def has_binary_rows(spec: DecoderSpec) -> bool:
    """Whether `binary_row` can serve this decoder."""
    return (
        spec.subfield == 2
        and not spec.has_local_checks
        and isinstance(coding_for(spec), Thermometer)
    )


def message_levels(spec: DecoderSpec) -> list[int]:
    """The costs after which the message grows."""
    return np.flatnonzero(np.diff(message_table(spec))).tolist() or [0]


def binary_row(
    floor: Floor, geometry: Geometry, row: Row, *, best: list[Timed[Value]], syndrome: Timed[Value]
) -> list[Timed[CostWires]]:
    """Each slice's new message. `syndrome` is the row's sum of the edges' `best` symbols."""
    m, homes = floor.m, floor.homes
    doubts = [
        attach(home, "doubts", Doubts(geometry), i=costs).output()
        for home, costs in zip(homes, row.inputs, strict=True)
    ]
    width = len(doubts[0].value)
    alone = [
        or_else(home, wanted, own, 0).view(lambda once: Cat(once, Const(0, width)))
        for home, wanted, own in zip(homes, row.used, doubts, strict=True)
    ]
    counts = floor.gathered(alone, _counted)
    # A doubt in another step is another edge's for every edge of this one, so it counts as two.
    doubted = counts.view(lambda both: both[:width])
    elsewhere = row.steps.others(doubted, lambda a, b: combine(m, or_, a, b).registered(), 0)
    if elsewhere is not None:
        twice = elsewhere.view(lambda once: Cat(Const(0, width), once))
        counts = combine(m, or_, counts, twice).registered()
    # If two edges doubt everything, nothing is asked of any.
    counts = combine(m, lambda both, mute: both | mute.replicate(2 * width), counts, row.silent)
    totals = floor.share("counts", counts.until(syndrome.time + 1))
    syndromes = floor.share("syndrome", syndrome)
    return [
        attach(
            home,
            "answer",
            Answer(geometry),
            best=best[k],
            syndrome=syndromes[k],
            own=waited(home, "own_doubts", doubts[k], totals[k].time),
            row=totals[k],
        ).output()
        for k, home in enumerate(homes)
    ]


def _counted(first: Value, second: Value) -> Value:
    """Add two counts. The lower half of each says "at least one", the upper "at least two"."""
    half = len(first) // 2
    return first | second | Cat(Const(0, half), first[:half] & second[:half])


class Doubts(Block):
    """From message costs `i` to flags `o`: by level and view, whether both values cost no more."""

    i: CostWires

    def __init__(self, geometry: Geometry) -> None:
        spec, levels = geometry.spec, message_levels(geometry.spec)
        costs = In(spec.message_bits).array(geometry.entries)
        super().__init__({"i": costs, "o": Out(len(levels) * geometry.views)})
        tables = [[int(cost <= level) for cost in range(spec.message_max + 1)] for level in levels]
        cheap = [
            wire(self.m, Cat(look_up(table, self.i[entry]) for table in tables), "cheap")
            for entry in geometry.by_value[0]
        ]
        # Two views cut the symbols into quarters, which serve their sum too.
        views = spec.expansion.representation.T
        halves: dict[int, list[list[int]]] = {}
        quarters: list[list[Value]] = []
        for line in _lines(geometry):
            keys = views[line[0]] + 2 * views[line[1]]
            for view in line:
                sides = [np.unique(keys[views[view] == value]).tolist() for value in (0, 1)]
                places = np.unique(keys).tolist()
                halves.setdefault(
                    view, [[len(quarters) + places.index(k) for k in s] for s in sides]
                )
            quarters += [[cheap[x] for x in np.flatnonzero(keys == key)] for key in np.unique(keys)]
        self.afford(1.5, [])
        found = self.afford(1, self.reduce(quarters, lambda a, b: wire(self.m, a | b, "any"), 0.5))
        sides = [[reduce(or_, (found[k] for k in s)) for s in halves[v]] for v in range(len(views))]
        both = [wire(self.m, zero & one, "both") for zero, one in sides]
        self.finish(self.o, Cat(view[level] for level in range(len(levels)) for view in both))


def _lines(geometry: Geometry) -> list[tuple[int, ...]]:
    """Few triples of views that include them all. The third of each is the sum of the others."""
    field, count = geometry.spec.code.field, geometry.views
    if count == 1:
        return [(0, 0)]
    if count % 3 == 0:
        return [tuple(range(view, count, count // 3)) for view in range(count // 3)]
    lines = [
        (i, j, -int(field.log[field.power(-i) ^ field.power(-j)]) % count)
        for i, j in combinations(range(count), 2)
    ]
    chosen: list[tuple[int, ...]] = []
    left = set(range(count))
    while left:
        chosen.append(max(lines, key=lambda line: len(left.intersection(line))))
        left -= set(chosen[-1])
    return chosen


class Answer(Block):
    """An edge's new message `o`, from its `own` doubts and the `row`'s counts of them.

    Its `best` symbol and the row's `syndrome` come one clock before those.
    """

    o: CostWires

    def __init__(self, geometry: Geometry) -> None:
        spec, levels, views = geometry.spec, message_levels(geometry.spec), geometry.views
        degree, width = spec.code.field.degree, len(levels) * views
        symbols = {"best": In(degree), "syndrome": In(degree)}
        flags = {"own": In(width), "row": In(2 * width)}
        super().__init__(symbols | flags | {"o": Out(spec.message_bits).array(geometry.entries)})
        m = self.m
        images = [
            sum(int(b) << v for v, b in enumerate(spec.expansion.representation[1 << k]))
            for k in range(degree)
        ]
        signs = self.stage(linear_map(images, self.best ^ self.syndrome, views))
        self.port_times = dict.fromkeys(flags, self.latency)
        sure = ~(self.row[width:] | self.row[:width] & ~self.own)
        ones = signs.replicate(len(levels))
        against = self.stage([sure & ones, sure & ~ones])

        def thermometer(asked: Value, view: int) -> Value:
            wires = {level: asked[k * views + view] for k, level in enumerate(levels)}
            return Cat(wires.get(level, Const(0, 1)) for level in range(spec.message_max))

        m.submodules.lift = lift = Lift(geometry)
        costs = [[thermometer(asked, view) for asked in against] for view in range(views)]
        m.d.comb += assign([lift.i, self.o], [costs, lift.o])
        self.latency += lift.latency
