"""Edge labels: from the costs of x to those of label·x, or back."""

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from nbldpc.model import Field

from ...pipeline.block import delay, wire
from ...pipeline.cadence import Cadence
from ...pipeline.memory import READ_LATENCY, Ram, read_rom
from ...pipeline.timed import Timed, attach
from ...pipeline.words import selected
from ..costs import look_up
from ..field_products import multiples, product
from ..permutation import Rotator
from ..shapes import TimedLanes

#: The clocks by which a label must come before its costs.
LABEL_LEAD = READ_LATENCY + 2


def relabelled(
    cadence: Cadence,
    field: Field,
    name: str,
    costs: TimedLanes,
    label: Timed[Value],
    *,
    inverse: bool = False,
) -> TimedLanes:
    """The costs of label·x, or if `inverse` of x / label. Unfolded, `label` is its logarithm."""
    if cadence.fold > 1:
        factors = np.arange(field.order) if inverse else np.r_[0, field.inv[1:]]
        return _gathered(cadence, field, name, costs, label, factors.tolist())
    order, direction = field.elements.tolist(), -1 if inverse else 1
    sizes, width = [1, field.order - 1], len(costs.value[0])
    rotator = Rotator(sizes, width=width, amount_bits=field.degree, direction=direction, levels=2)
    ring = costs.view(lambda lanes: [lanes[x] for x in order])
    turned: TimedLanes = attach(costs.m, name, rotator, i=ring, amount=label).output()
    return turned.view(lambda lanes: [lanes[position] for position in np.argsort(order)])


def _gathered(
    cadence: Cadence,
    field: Field,
    name: str,
    costs: TimedLanes,
    label: Timed[Value],
    factors: list[int],
) -> TimedLanes:
    """Write an edge into a RAM for each lane, and for each y read the cost of `factors[label]`·y.

    The RAM of x is its lane plus a linear function of its phase, which `banking` chooses so that
    neither a phase's writes nor its reads meet in one RAM.
    """
    m, values, time = costs.m, costs.value, costs.time
    lanes, width = len(values), len(values[0])
    bits, early = (lanes - 1).bit_length(), time - LABEL_LEAD
    layout = data.StructLayout(
        {
            "factor": field.degree,
            "skew": data.ArrayLayout(bits, field.degree - bits),
            "banks": data.ArrayLayout(bits, bits),
            "phases": data.ArrayLayout(field.degree - bits, bits),
        }
    )
    if lanes == 1:
        word = delay(m, look_up(factors, label.at(early + 1)))
    else:
        words = [banking(field, lanes, factor) if factor else {} for factor in factors]
        word = read_rom(m, f"{name}_banking", layout, words, label.at(early))
    held = cadence.steady(Value.cast(word), early + READ_LATENCY)

    def plan(clocks: int) -> data.View:
        return data.View(layout, held.at(time + clocks))

    def image(columns: data.View, vector: Value | int) -> Value:
        return product(list(columns), Const(vector, bits) if isinstance(vector, int) else vector)

    skew = delay(m, image(plan(-1).skew, cadence.phase(time - 1)))
    written, time = delay(m, _swapped(m, values, skew), bool(bits)), time + bool(bits)
    page, turns = Signal(name=f"{name}_page"), cadence.last(time)
    m.d.sync += page.eq(page ^ turns)

    start = cadence.fold  # of the reads; their addresses take three clocks
    terms = multiples(m, field, plan(start - 3).factor)[bits:]
    source = delay(m, product(terms, cadence.phase(time - 3)))
    bank = delay(m, source[:bits] ^ image(plan(start - 2).skew, source[bits:]))
    phase = wire(m, delay(m, source[bits:]) ^ image(plan(start - 1).phases, bank))
    read = []
    for number, value in enumerate(written):
        memory = Ram(m, f"{name}{number}", widths=[width], depth=2 * start, block=start >= 64)
        memory.write(Cat(cadence.phase(time), page), value, enable=Const(1))
        address = delay(m, phase ^ image(plan(start - 1).phases, number))
        read += memory.read(Cat(address, ~page))
    if bits:
        banks = [bank ^ image(plan(start - 1).banks, lane) for lane in range(lanes)]
        read = delay(m, [selected(read, own) for own in delay(m, banks, 1 + READ_LATENCY)])
    return Timed(m, read, time + start + READ_LATENCY + bool(bits))


def _swapped(m: Module, values: list[Value], skew: Value) -> list[Value]:
    """Lane k gets the value of lane k ⊕ `skew`."""
    for bit in range((len(values) - 1).bit_length()):
        values = [wire(m, Mux(skew[bit], values[k ^ 1 << bit], v)) for k, v in enumerate(values)]
    return values


def banking(field: Field, lanes: int, factor: int) -> dict[str, int | list[int]]:
    """The linear maps with which `lanes` RAMs give `factor`·y for each y of a phase.

    Each is a list of the images of single bits. `skew` takes a phase to what it adds to a lane to
    give its RAM. From one lane of y to another, `banks` gives the step in the RAM's number, and
    `phases` takes that to the step in the address.
    """
    bits, wanted = (lanes - 1).bit_length(), field.mul[factor, :lanes].tolist()
    # The values that share a RAM with 0 must meet the wanted ones only there.
    taken, skew = set(wanted), []
    for bit in range(bits, field.degree):
        skew.append(next(lane for lane in range(lanes) if 1 << bit | lane not in taken))
        taken = {x ^ y for x in taken for y in (0, 1 << bit | skew[-1])}
    skews = field.span(skew).tolist()
    banks = [x % lanes ^ skews[x // lanes] for x in wanted]
    return {
        "factor": factor,
        "skew": skew,
        "banks": [banks[1 << bit] for bit in range(bits)],
        "phases": [wanted[banks.index(1 << bit)] // lanes for bit in range(bits)],
    }
