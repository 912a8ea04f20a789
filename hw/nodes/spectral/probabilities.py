"""From costs to probabilities, and back."""

from collections.abc import Callable
from functools import partial
from operator import add

from amaranth import Cat, Const, Mux, Value, signed

from nbldpc.model.basics.arrays import Ints
from nbldpc.model.decoders.sum_product import MASS_FRACTION_BITS, SumProduct

from ...pipeline.block import chunks, delay, wire
from ...pipeline.cadence import Cadence
from ...pipeline.timed import Timed, combine
from ..costs import Binary, limited, look_up, saturate
from ..shapes import TimedLanes


def _each(lanes: TimedLanes, logic: Callable[[Value], Value]) -> TimedLanes:
    """One stage of the same logic in every lane."""
    return Timed(lanes.m, [logic(value) for value in lanes.value], lanes.time).registered()


def _entry(table: Ints, cost: Value) -> Value:
    """A cost's entry of a table, or 0 past its end."""
    padded = [*table.tolist(), *[0] * (1 << len(cost))]
    return look_up(padded[: 1 << len(cost)], cost)


def _meeting(
    cadence: Cadence,
    lanes: TimedLanes,
    shared: Timed[Value],
    logic: Callable[[Value, Value], Value],
) -> TimedLanes:
    """One stage of `logic` on each lane and a value of the whole edge, for which the lanes wait."""
    copies = cadence.spread(shared, len(lanes.value)).until(lanes.time)
    waited = cadence.delayed(lanes.value, copies.time.since(lanes.time))
    return Timed(lanes.m, list(map(logic, waited, copies.value)), copies.time).registered()


def lowered(cadence: Cadence, numbers: SumProduct, costs: TimedLanes) -> TimedLanes:
    """An edge's costs less their least, limited to where a probability is 0."""
    bits, kept = len(costs.value[0]), (len(numbers.probabilities) - 1).bit_length()
    least = cadence.total(costs, partial(Binary(bits).min, costs.m))
    above = _meeting(cadence, costs, least, lambda cost, low: (cost - low)[:bits])
    return _each(above, lambda cost: saturate(cost, kept))


def offset_of(cadence: Cadence, numbers: SumProduct, costs: TimedLanes) -> Timed[Value]:
    """What to add to `lowered` costs, so that their probabilities just fit a word together."""
    m, bits = costs.m, (int(numbers.weights[0]) << numbers.degree).bit_length()
    weights = _each(costs, lambda cost: _entry(numbers.weights, cost))
    mass = cadence.total(weights.view(lambda lanes: [saturate(w, bits) for w in lanes]), add)
    lowest = int(numbers.weights[0]).bit_length() - 1
    below = _below_top(mass.view(lambda value: [value]), MASS_FRACTION_BITS, lowest)
    offset = _entry(numbers.offsets[::-1], below.value[0])
    return cadence.steady(delay(m, offset), below.time + 1)


def probabilities(
    cadence: Cadence, numbers: SumProduct, costs: TimedLanes, offset: Timed[Value]
) -> TimedLanes:
    """The probabilities of `lowered` costs, in signed words."""
    m, bits = costs.m, len(costs.value[0])
    raised = _meeting(
        cadence, costs, offset, lambda cost, more: saturate(wire(m, cost + more), bits)
    )
    table = _each(raised, lambda cost: _entry(numbers.probabilities, cost))
    return table.view(lambda lanes: [saturate(p, numbers.bits).as_signed() for p in lanes])


def message_costs(numbers: SumProduct, results: TimedLanes) -> TimedLanes:
    """The costs of what the inverse transform gives. What is not positive counts as 1."""
    m, values = results.m, results.value
    assert values[0].shape() == signed(numbers.bits + numbers.degree)
    sizes = results.view(lambda lanes: [value[:-1] for value in lanes])
    below = _below_top(sizes, numbers.octave.bit_length() - 1, 0)
    negative = Timed(m, [value[-1] for value in values], results.time)

    def costs(logs: list[Value], signs: list[Value]) -> list[Value]:
        worst, bits = numbers.largest_message, numbers.largest_message.bit_length()
        within = (limited(log, numbers.message_max) for log in logs)
        return [Mux(sign, worst, log)[:bits] for log, sign in zip(within, signs, strict=True)]

    return combine(m, costs, below, negative).registered()


def _below_top(lanes: TimedLanes, fraction_bits: int, lowest: int) -> TimedLanes:
    """How far a lane's `logarithm` is below that of all ones. Its leading one is from `lowest` up.

    It is a tree of choices between a higher and a lower bit, three levels in each stage.
    """
    m, top = lanes.m, len(lanes.value[0]) - 1
    octave_bits = (top - lowest).bit_length()

    def candidate(value: Value, bit: int) -> list[Value]:
        fraction = Cat(Const(0, fraction_bits), value)[bit : bit + fraction_bits]
        return [value[bit], Cat(~fraction, Const(top - bit, octave_bits))]

    def higher(upper: list[Value], lower: list[Value]) -> list[Value]:
        return [wire(m, upper[0] | lower[0]), wire(m, Mux(upper[0], upper[1], lower[1]))]

    trees = [[candidate(v, bit) for bit in range(top, lowest - 1, -1)] for v in lanes.value]
    time = lanes.time
    while len(trees[0]) > 1:
        for _ in range(3):
            trees = [[higher(*two) if two[1:] else two[0] for two in chunks(t, 2)] for t in trees]
        trees, time = delay(m, trees), time + 1
    return Timed(m, [code for ((_, code),) in trees], time)
