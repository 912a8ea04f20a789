"""The Walsh-Hadamard transform, as a stream."""

from amaranth import Module, Mux, Signal, Value, signed

from ...pipeline.block import delay
from ...pipeline.cadence import Cadence
from ...pipeline.timed import Timed
from ..shapes import TimedLanes


def transform(cadence: Cadence, lanes: TimedLanes, *, inverse: bool = False) -> TimedLanes:
    """The transform of each edge, with a stage of butterflies for each bit of a value.

    A spectrum comes in an order of its own, with entry 0 first, which the `inverse` undoes. Its
    entries fit the words of the probabilities. The `inverse` gains a bit in each stage, and so
    does its longest delays first.
    """
    in_lanes = range((len(lanes.value) - 1).bit_length())
    in_phases = range((cadence.fold - 1).bit_length())
    if not inverse:
        for bit in in_lanes:
            lanes = _butterflies(lanes, bit, grow=False)
    for bit in in_phases[::-1] if inverse else in_phases:
        if not in_lanes:
            lanes = _feedback(cadence, lanes, bit, grow=inverse)
        elif inverse:
            lanes = _exchange(cadence, _butterflies(lanes, 0, grow=True), bit)
        else:
            lanes = _butterflies(_exchange(cadence, lanes, bit), 0, grow=False)
    if inverse:
        for bit in in_lanes:
            lanes = _butterflies(lanes, bit, grow=True)
    return lanes


def _registered(m: Module, value: Value, bits: int) -> Value:
    register = Signal(signed(bits), name="butterfly", reset_less=True)
    m.d.sync += register.eq(value)
    return register


def _butterflies(lanes: TimedLanes, bit: int, *, grow: bool) -> TimedLanes:
    """Sums and differences of the lanes whose numbers differ in `bit`."""
    m, values, step = lanes.m, lanes.value, 1 << bit
    mixed = (
        values[lane ^ step] - own if lane & step else own + values[lane ^ step]
        for lane, own in enumerate(values)
    )
    return Timed(m, [_registered(m, each, len(values[0]) + grow) for each in mixed], lanes.time + 1)


def _exchange(cadence: Cadence, lanes: TimedLanes, bit: int) -> TimedLanes:
    """Swap `bit` of the phase with the lowest bit of the lane, so that butterflies can reach it."""
    m, values, distance = lanes.m, lanes.value, 1 << bit
    crossed = cadence.phase(lanes.time)[bit]
    pairs = list(zip(values[::2], cadence.delayed(values[1::2], distance), strict=True))
    evens = cadence.delayed(delay(m, [Mux(crossed, b, a) for a, b in pairs]), distance)
    odds = delay(m, [Mux(crossed, a, b) for a, b in pairs])
    swapped = [value for pair in zip(evens, odds, strict=True) for value in pair]
    return Timed(m, swapped, lanes.time + distance + 1)


def _feedback(cadence: Cadence, lanes: TimedLanes, bit: int, *, grow: bool) -> TimedLanes:
    """Butterflies on `bit` of a single lane's phase. Differences wait where their inputs did."""
    m, (value,), distance = lanes.m, lanes.value, 1 << bit
    second, bits = cadence.phase(lanes.time)[bit], len(value) + grow
    entering = Signal(signed(bits), name="entering")
    (waited,) = cadence.delayed([entering], distance)
    m.d.comb += entering.eq(Mux(second, waited - value, value))
    leaving = _registered(m, Mux(second, waited + value, waited), bits)
    return Timed(m, [leaving], lanes.time + distance + 1)
