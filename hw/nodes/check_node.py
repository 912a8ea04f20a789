"""Check nodes over the subfield, for many views side by side."""

from collections.abc import Collection

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ..pipeline.block import (
    Block,
    Nest,
    assign,
    chunks,
    delay,
    each,
    flatten,
    last_phase,
    phase_counter,
    wire,
)
from ..pipeline.memory import ROW_END, RowReverser
from ..pipeline.timed import Time, Timed, timed_fields
from .convolution import Convolution
from .costs import Thermometer, coding_for
from .geometry import Geometry
from .shapes import ViewWires


class CheckNode(Block):
    """One phase of one edge in and out on each clock; a twin of `rules.check_node`.

    A row is a run of `i_valid` phases, without gaps, that ends with `i_last`. Its outputs come in
    the opposite order, the first of them `latency` clocks after the last input. Two rows must end
    at least `spacing` clocks apart, and at least as many as the first has phases.
    """

    i: ViewWires
    o: ViewWires
    spacing = 1
    new_origin = ROW_END

    def __init__(self, geometry: Geometry) -> None:
        spec = geometry.spec
        self.coding = coding_for(spec)
        vectors = In(self.coding.width).array(geometry.views, spec.subfield)
        ports = {"i_valid": In(1), "i_last": In(1), "i": vectors}
        super().__init__(ports | {"o_valid": Out(1), "o": vectors.flip()})

    def _row_start(self, valid: Value, last: Value) -> Value:
        within = Signal()
        self.m.d.sync += within.eq(valid & ~last)
        return ~within

    def _reversed(self, fields: list[Value], *, longest: int) -> tuple[RowReverser, list[Value]]:
        """Push `fields`, from the current stage, and take them back in the opposite order."""
        m = self.m
        m.submodules.reverser = stack = RowReverser([len(f) for f in fields], longest=longest)
        m.d.comb += assign(stack.i, fields)
        m.d.comb += stack.i_valid.eq(delay(m, self.i_valid, self.latency, reset=True))
        m.d.comb += stack.i_last.eq(self.catch_up(self.i_last, since=0))
        self.latency += stack.latency
        return stack, stack.o

    def _send(self, costs: ViewWires, stack: RowReverser, since: int) -> None:
        self.m.d.comb += assign(self.o, costs)
        valid = delay(self.m, stack.o_valid, self.latency - since, reset=True)
        self.m.d.comb += self.o_valid.eq(valid)


class ForwardBackwardNode(CheckNode):
    """Any subfield and rule: partial sums forwards, then backwards, and a third convolution."""

    def __init__(self, geometry: Geometry, *, max_degree: int) -> None:
        super().__init__(geometry)
        m, coding, spec = self.m, self.coding, geometry.spec
        start = self._row_start(self.i_valid, self.i_last)
        inputs = self.stage(self.i)
        before = self._partial_sums("forward", geometry, inputs, start)
        packed = self.stage([coding.decode(cost) for cost in flatten([inputs, before])])
        stack, packed = self._reversed(packed, longest=max_degree * geometry.fold)
        popped = self.latency
        unpacked = chunks(self.stage([coding.encode(cost) for cost in packed]), spec.subfield)
        inputs, before = chunks(unpacked, geometry.views)
        after = self._partial_sums("backward", geometry, inputs, stack.o_first)
        m.submodules.merge = merge = Convolution(spec, geometry.views)
        m.d.comb += assign([merge.a, merge.b], [before, after])
        self.latency += merge.latency
        self._send(self.stage(merge.o), stack, popped)

    def _partial_sums(
        self, name: str, geometry: Geometry, inputs: ViewWires, start: Value
    ) -> ViewWires:
        """The costs of the sum of the row's earlier inputs. `start` leads them by one clock."""
        m, spec, fold = self.m, geometry.spec, geometry.fold
        # The phases of a folded edge interleave, which leaves the loop `fold` clocks.
        m.submodules[name] = step = Convolution(spec, geometry.views, max_latency=fold - 1)
        sums = each(lambda cost: Signal(len(cost), name=name, reset_less=True), inputs)
        m.d.comb += assign([step.a, step.b], [sums, inputs])
        m.d.sync += assign(sums, delay(m, step.o, fold - 1 - step.latency))
        empty_sum = [Const(0), *[self.coding.largest] * (spec.subfield - 1)]
        with m.If(_stretched(m, start, fold)):
            m.d.sync += assign(sums, [empty_sum] * geometry.views)
        return sums


class TwoMinimumNode(CheckNode):
    """GF(2), unfolded: each view keeps a parity and its two smallest magnitudes."""

    spacing = RowReverser.MIN_LATENCY

    def __init__(self, geometry: Geometry, *, max_degree: int) -> None:
        super().__init__(geometry)
        m, coding = self.m, self.coding
        start = self._row_start(self.i_valid, self.i_last)
        # One of the two costs is 0. The few comparisons from here on are cheaper in binary.
        bits = self.stage([[coding.positive(zero), zero | one] for zero, one in self.i])
        if isinstance(coding, Thermometer):
            bits = self.stage([[sign, coding.decode(cost)] for sign, cost in bits])
        first = self.catch_up(start, since=0)
        ended = delay(m, self.i_valid & self.i_last, self.latency + 1, reset=True)
        states, marks = [], []
        for sign, magnitude in bits:
            parity = Signal(reset_less=True)
            least = Signal(len(magnitude), reset_less=True)
            second = Signal(len(magnitude), reset_less=True)
            record = wire(m, first | (magnitude < least), "record")
            runner_up = Mux(record, least, Mux(magnitude < second, magnitude, second))
            m.d.sync += [
                parity.eq(sign ^ (parity & ~first)),
                least.eq(Mux(record, magnitude, least)),
                second.eq(Mux(first, geometry.spec.message_max, runner_up)),
            ]
            states.append([parity, least, second])
            marks += [sign, record]
        stack, marks = self._reversed(self.stage(marks), longest=max_degree)
        popped = self.latency
        # The next row starts at once, so the results wait twice: for the stack, then for use.
        results = _held(m, _held(m, states, ended), delay(m, ended, stack.latency - 1))
        chosen = []
        for (parity, least, second), (sign, record) in zip(results, chunks(marks, 2), strict=True):
            # The last edge that set a record holds the minimum, and it comes out first.
            passed = Signal(reset_less=True)
            earlier = passed & ~stack.o_first
            m.d.sync += passed.eq(earlier | record)
            chosen.append([parity ^ sign, Mux(record & ~earlier, second, least)])
        chosen = [[one, wire(m, coding.encode(cost))] for one, cost in self.stage(chosen)]
        costs = [[Mux(one, cost, 0), Mux(one, 0, cost)] for one, cost in self.stage(chosen)]
        self._send(costs, stack, popped)


class FourEdgeNode(CheckNode):
    """Rows of exactly four edges a, b, c, d, with half the logic of `ForwardBackwardNode`.

    Only a + b and c + d are needed as partial sums, so half a convolution has two turns for each.
    A whole one then adds c and d to the first sum, and a and b to the second, which gives the
    outputs of d, c, b and a.
    """

    def __init__(self, geometry: Geometry) -> None:
        super().__init__(geometry)
        m, fold, middle = self.m, geometry.fold, geometry.spec.subfield // 2
        self._geometry = geometry
        edge_ends = last_phase(m, self.i_valid, fold)
        edge = phase_counter(m, edge_ends, 4)
        flags = timed_fields(
            m, Time(), valid=self.i_valid, end=edge_ends, odd=edge[0], c_or_d=edge[1]
        )
        costs = self.stage(self.i)
        if isinstance(self.coding, Thermometer):
            costs = self.stage(each(self.coding.decode, costs))
        inputs = Timed(m, costs, Time(self.latency))

        def ago(line: Timed[Nest], edges: int) -> Nest:
            return line.at(Time(self.latency + edges * fold))

        # Swapping the halves of one operand swaps those of the sum.
        swapped = [view[middle:] + view[:middle] for view in ago(inputs, 2)]
        partner = _chosen(ago(flags["odd"], 0), ago(inputs, 0), swapped)
        half = self._convolved("pair", ago(inputs, 1), partner, half=True)
        halves = Timed(m, half, Time(self.latency))
        fresh, older = (
            [low + high for low, high in zip(ago(halves, k + 1), ago(halves, k), strict=True)]
            for k in (0, 1)
        )
        pair = _chosen(ago(flags["odd"], 1), fresh, older)
        third = _chosen(ago(flags["c_or_d"], 0), ago(inputs, 0), ago(inputs, 4))
        outputs = flatten(self._convolved("triple", pair, third, half=False))
        valid, end = ago(flags["valid"], 2), ago(flags["end"], 2)
        if fold > 1:
            outputs, valid = self._phases_reversed(outputs, valid, end)
        outputs, valid = self.stage(each(self.coding.encode, outputs)), delay(m, valid, reset=True)
        m.d.comb += assign([self.o, self.o_valid], [outputs, valid])
        # The first output is under way while the last edge still arrives.
        self.latency -= fold

    def _convolved(self, name: str, a: ViewWires, b: ViewWires, *, half: bool) -> ViewWires:
        """The costs of the sum, from and to plain numbers, between registers."""
        spec, views = self._geometry.spec, self._geometry.views
        self.m.submodules[name] = node = Convolution(spec, views, half=half)
        operands = each(lambda cost: self.coding.encode(wire(self.m, cost)), [a, b])
        self.m.d.comb += assign([node.a, node.b], self.stage(operands))
        self.latency += node.latency
        return self.stage(each(self.coding.decode, node.o))

    def _phases_reversed(
        self, costs: list[Value], valid: Value, end: Value
    ) -> tuple[list[Value], Value]:
        fold = self._geometry.fold
        self.m.submodules.reverser = stack = RowReverser(
            [len(cost) for cost in costs],
            longest=fold,
            latency=max(RowReverser.MIN_LATENCY, fold - self.latency),
        )
        self.m.d.comb += assign([stack.i, stack.i_valid, stack.i_last], [costs, valid, end])
        self.latency += stack.latency
        return stack.o, stack.o_valid


def check_node_for(geometry: Geometry, *, degrees: Collection[int]) -> CheckNode:
    """The cheapest exact check node for rows with these numbers of edges."""
    if geometry.spec.subfield == 2 and geometry.fold == 1:
        return TwoMinimumNode(geometry, max_degree=max(degrees))
    if set(degrees) == {4}:
        return FourEdgeNode(geometry)
    return ForwardBackwardNode(geometry, max_degree=max(degrees))


def _chosen(select: Value, views: ViewWires, others: ViewWires) -> ViewWires:
    return [
        [Mux(select, cost, other) for cost, other in zip(*pair, strict=True)]
        for pair in zip(views, others, strict=True)
    ]


def _stretched(m: Module, pulse: Value, cycles: int) -> Value:
    """`pulse`, held for `cycles` clocks from the last one in which it is set."""
    if cycles == 1:
        return pulse
    left = Signal(range(cycles))
    m.d.sync += left.eq(Mux(pulse, cycles - 1, left - left.any()))
    return pulse | left.any()


def _held(m: Module, values: Nest, enable: Value) -> Nest:
    registers = each(lambda value: Signal(len(value), name="held", reset_less=True), values)
    with m.If(enable):
        m.d.sync += assign(registers, values)
    return registers
