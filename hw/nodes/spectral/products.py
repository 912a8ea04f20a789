"""The check node of sum-product: each edge gets the product of the other edges' spectra.

Both forms give a row's results last first, and round alike.
"""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed

from ...pipeline.block import assign, delay, wire
from ...pipeline.cadence import Cadence
from ...pipeline.memory import READ_LATENCY, ROW_END, Ram
from ...pipeline.timed import Time, Timed
from ..shapes import TimedLanes

#: A multiplier has registers for its operands and for its result, and one after the rounding.
_PRODUCT_LATENCY = 3


def _product(m: Module, a: Value, b: Value, registers: int) -> Value:
    """The rounded product, with the first 0, 1 or 2 of a multiplier's own registers."""
    bits = len(a)
    a, b = delay(m, [a, b], registers // 2)
    finer = delay(m, (a * b)[bits - 2 : 2 * bits - 1], min(registers, 1))
    return (finer[1:] + finer[0])[:bits].as_signed()


def _products(m: Module, a: list[Value], b: list[Value]) -> list[Value]:
    return delay(m, [_product(m, x, y, 2) for x, y in zip(a, b, strict=True)])


def _chosen(flags: list[Value], a: list[Value], b: list[Value]) -> list[Value]:
    return [Mux(flag, x, y) for flag, x, y in zip(flags, a, b, strict=True)]


def _doubled(lanes: list[Value]) -> list[Value]:
    return [Cat(0, value[:-1]).as_signed() for value in lanes]


def _has_room(cadence: Cadence, lanes: list[Value], time: Time) -> Timed[Value]:
    """Whether entry 0 of a product, which is never negative, is below a half."""
    return cadence.at_start(~lanes[0][-2], time)


def four_edge_products(cadence: Cadence, spectra: TimedLanes, valid: Timed[Value]) -> TimedLanes:
    """For rows of four edges a, b, c, d, with two multipliers in a lane.

    One makes ab and cd. The other makes ab·c and ab·d as c and d arrive, then cd·a and cd·b.
    """
    m, x, time, fold = spectra.m, spectra.value, spectra.time, cadence.fold
    position = cadence.number(valid, time - 1, 4).value

    def flags(bit: int) -> TimedLanes:
        flag = cadence.steady(valid.at(time - 1) & position[bit], time - 1)
        return cadence.spread(flag, len(x))

    previous = cadence.delayed(x, fold)
    pairs = Timed(m, _products(m, x, previous), time + _PRODUCT_LATENCY)
    doubles = cadence.spread(_has_room(cadence, pairs.value, pairs.time), len(x))
    now = doubles.time
    fresh = _chosen(doubles.value, _doubled(pairs.at(now)), pairs.at(now))
    pair: list[Value] = [Signal(value.shape(), name="pair") for value in x]
    m.d.comb += assign(pair, cadence.delayed(_chosen(flags(0).at(now), fresh, pair), fold))
    single = _chosen(flags(1).at(time), x, cadence.delayed(previous, 3 * fold))
    results = _products(m, delay(m, single, now.since(time)), pair)
    return Timed(m, results, Time(now.clocks + _PRODUCT_LATENCY - fold, ROW_END))


def row_products(
    cadence: Cadence, spectra: TimedLanes, valid: Timed[Value], last: Timed[Value], *, longest: int
) -> TimedLanes:
    """For rows of up to `longest` edges, with three multipliers in a lane.

    One multiplies forwards along the row, one backwards, and the third joins them.
    """
    m, x, time = spectra.m, spectra.value, spectra.time
    bits, early = len(x[0]), time - 1
    first, ends = Signal(init=1), last.at(early)
    with m.If(valid.at(early) & cadence.last(early)):
        m.d.sync += first.eq(ends)
    before = _running_product(cadence, spectra, cadence.steady(first, early), last)

    edges = 1 << (2 * longest - 1).bit_length()
    stack = Ram(m, "spectra", widths=[bits] * (2 * len(x)), depth=edges * cadence.fold)
    address = Cat(cadence.phase(time), cadence.number(valid, time, edges).value)
    stack.write(address, [x, before], enable=valid.at(time))
    row = cadence.turned(valid, last, time + 1, edges)
    time = row.number.time
    stored = [word.as_signed() for word in stack.read(Cat(cadence.phase(time), row.number.value))]
    time += READ_LATENCY
    x, before = stored[: len(x)], stored[len(x) :]
    after = _running_product(cadence, Timed(m, x, time), row.first, row.final)

    starts, stops = (cadence.spread(flag, len(x)) for flag in (row.first, row.final))
    # The sum of no symbols is 0, for certain.
    before = _chosen(stops.at(time), [Const((1 << bits - 1) - 1, signed(bits))] * len(x), before)
    alone = delay(m, _chosen(starts.at(time), before, after), _PRODUCT_LATENCY)
    joined = _products(m, stored[len(x) :], after)
    time += _PRODUCT_LATENCY
    outer = [a | b for a, b in zip(starts.at(time), stops.at(time), strict=True)]
    return Timed(m, _chosen(outer, alone, joined), time).registered()


def _running_product(
    cadence: Cadence, spectra: TimedLanes, first: Timed[Value], final: Timed[Value]
) -> list[Value]:
    """In step with each edge but a row's `first`, the product of those before it.

    The loop takes `fold` clocks. Below four it lacks some of its registers, and is slower.
    """
    m, x, time, fold = spectra.m, spectra.value, spectra.time, cadence.fold
    own, after_doubling = min(fold - 1, 2), int(fold > 2)
    before: list[Value] = [Signal(value.shape(), name="before") for value in x]
    products = [_product(m, a, b, own) for a, b in zip(before, x, strict=True)]
    grown = delay(m, _chosen([first.at(time + own)] * len(x), delay(m, x, own), products))
    waited, now = cadence.delayed(grown, fold - own - 1 - after_doubling), time - after_doubling
    is_product = ~first.at(now + fold)
    doubles = wire(m, _has_room(cadence, waited, now).value & is_product & ~final.at(now))
    refreshed = _chosen([doubles] * len(x), _doubled(waited), waited)
    m.d.comb += assign(before, delay(m, refreshed, after_doubling))
    return before
