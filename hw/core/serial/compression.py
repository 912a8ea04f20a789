"""Check messages stored by the row and not by the edge.

Measure each view's costs from its most likely value. The cheapest way to reach any other value
then changes at most m edges, since more than m changes in GF(2^m) contain a set that cancels.
Every other edge of the row gets that same cost. So a row needs one common cost and m exceptions
for each value, and an edge needs only its most likely value. Nothing is lost. Over GF(2) this is
the usual two-minimum form.
"""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from nbldpc.hw.nodes.check_node import CheckNode
from nbldpc.hw.nodes.costs import coding_for
from nbldpc.hw.pipeline.block import Block, assign, chunks, delay, flatten, wire
from nbldpc.hw.pipeline.memory import BLANKING_LATENCY, Ram, RowReverser

from ..parameters import CoreSpec
from .sequencer import message_words


class CompressedMessages(Block):
    """Remember one lane's check-node outputs for an iteration.

    `valid`, `last`, `index` and `blank` describe a slot. `latency` clocks later, `old` is what
    the check node gave that edge last time, or zero if `blank`. Call `record` once.
    """

    def __init__(self, core: CoreSpec) -> None:
        spec = core.decoder
        self._core, self._coding = core, coding_for(spec)
        views, self._degree = spec.expansion.views, spec.expansion.subfield.degree
        super().__init__(
            {
                **{name: In(1) for name in ("valid", "last", "blank")},
                "index": In(range(message_words(core))),
                "old": Out(self._coding.width).array(views, spec.subfield),
            }
        )
        m, rows = self.m, core.sizes.rows // core.lanes
        row, position = Signal(range(rows), reset_less=True), Signal(range(core.max_degree))
        valid, last = delay(m, self.valid, reset=True), delay(m, self.last)
        with m.If(valid):
            m.d.sync += [position.eq(Mux(last, 0, position + 1)), row.eq(row + last)]
        with m.If(self.valid & (self.index == 0)):
            m.d.sync += row.eq(0)
        index, blank = self.stage([self.index, self.blank])
        self._valid, self._last, self._where = valid, last, [index, row, position]

        summary = [spec.message_bits] + [spec.message_bits, len(position)] * self._degree
        summaries = views * (spec.subfield - 1)
        self._rows = Ram(m, "rows", widths=summary * summaries, depth=rows)
        self._edges = Ram(m, "edges", widths=[self._degree] * views, depth=message_words(core))
        best = self._edges.read_or_zero(index, blank=blank)
        stored = self._rows.read_or_zero(row, blank=blank)
        self.latency += BLANKING_LATENCY
        position = self.catch_up(position, since=1)
        costs = []
        for cost, *exceptions in chunks(stored, len(summary)):
            for value, owner in chunks(exceptions, 2)[::-1]:
                cost = Mux(owner == position, value, cost)
            costs.append(cost)
        best, costs = self.stage([best, costs])
        relative = [[Const(0), *others] for others in chunks(costs, spec.subfield - 1)]
        absolute = self.stage([_shifted(m, *view) for view in zip(relative, best, strict=True)])
        self.finish(self.old, [self._coding.encode(cost) for cost in flatten(absolute)])

    def record(self, check: CheckNode, *, lag: int) -> None:
        """Store the outputs of `check`, whose inputs come `lag` clocks after their slot."""
        m, coding = self.m, self._coding
        valid = delay(m, self._valid, lag, reset=True)
        last, where = delay(m, self._last, lag), delay(m, self._where, lag)
        own = delay(m, [self._first_zero(view) for view in check.i])
        parity = Signal(len(Cat(own)))
        total = Signal.like(parity, reset_less=True)
        with m.If(valid):
            m.d.sync += parity.eq(Mux(last, 0, parity ^ Cat(own)))
            with m.If(last):
                m.d.sync += total.eq(parity ^ Cat(own))
        fields = [Cat(own), *where]
        m.submodules.reverser = stack = RowReverser(
            [len(field) for field in fields],
            longest=self._core.max_degree,
            latency=check.latency - 1,
        )
        m.d.comb += assign([stack.i, stack.i_valid, stack.i_last], [fields, valid, last])
        # An output's most likely value is the sum of the other inputs' most likely values.
        others = delay(m, stack.o[0] ^ delay(m, total, stack.latency - 1))
        best = [others.word_select(view, self._degree) for view in range(len(own))]
        index, row, position = delay(m, stack.o[1:])
        valid = delay(m, stack.o_valid, reset=True)
        self._edges.write(index, best, enable=valid)

        costs = delay(m, [[coding.decode(cost) for cost in view] for view in check.o])
        relative = delay(m, [_shifted(m, *view)[1:] for view in zip(costs, best, strict=True)])
        first, position = delay(m, stack.o_first, 2), delay(m, position)
        summaries = [self._summarise(cost, position, first) for cost in flatten(relative)]
        complete = delay(m, delay(m, valid, reset=True) & (position == 0), reset=True)
        self._rows.write(delay(m, row, 2), summaries, enable=complete)

    def _first_zero(self, costs: list[Value]) -> Value:
        value: Value = Const(len(costs) - 1, self._degree)
        for candidate in range(len(costs) - 2, -1, -1):
            value = Mux(self._coding.positive(costs[candidate]), value, candidate)
        return value

    def _summarise(self, cost: Value, position: Value, first: Value) -> list[Value]:
        """The row's lowest cost so far, and its m highest with their positions, highest first."""
        m = self.m
        common = Signal(len(cost), reset_less=True)
        m.d.sync += common.eq(Mux(first | (cost < common), cost, common))
        highest = [
            [Signal(len(v), reset_less=True) for v in (cost, position)] for _ in range(self._degree)
        ]
        above = [wire(m, cost > value, "above") for value, _ in highest]
        for rank, entry in enumerate(highest):
            with m.If(first):
                m.d.sync += assign(entry, [Const(0) if rank else cost, position])
            if rank:
                with m.Elif(above[rank - 1]):
                    m.d.sync += assign(entry, highest[rank - 1])
            with m.Elif(above[rank]):
                m.d.sync += assign(entry, [cost, position])
        return [common, *flatten(highest)]


def _shifted(m: Module, costs: list[Value], by: Value) -> list[Value]:
    """The costs of x + `by`, from those of x."""
    for bit, select in enumerate(by):
        costs = [wire(m, Mux(select, costs[x ^ 1 << bit], costs[x])) for x in range(len(costs))]
    return costs
