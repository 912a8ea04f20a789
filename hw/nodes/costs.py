"""Arithmetic on costs, in binary and in thermometer code."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add, xor

import numpy as np
from amaranth import Cat, Const, Module, Mux, Value

from nbldpc.model import DecoderSpec
from nbldpc.model.decoders.specification import FACTOR_BITS, fixed_factor

from ..pipeline.block import Block, wire

#: The depth of an adder, or of a comparator and its multiplexer, in look-up tables.
ARITHMETIC_LEVELS = 3.0


def saturate(value: Value, bits: int) -> Value:
    """`value`, or the largest number of `bits` bits if it is greater."""
    if len(value) <= bits:
        return Cat(value, Const(0, bits - len(value)))
    return value[:bits] | value[bits:].any().replicate(bits)


def limited(value: Value, ceiling: int) -> Value:
    """`value`, or `ceiling` if that is lower."""
    bits = ceiling.bit_length()
    if 1 << len(value) <= ceiling + 1:
        return value
    if ceiling == (1 << bits) - 1:
        return saturate(value, bits)
    return Mux(value > ceiling, ceiling, value[:bits])


def shorten(value: Value, bits: int) -> Value:
    """A key that orders the values below 2^`bits` exactly and puts all others after them."""
    return value if len(value) <= bits + 1 else Cat(value[:bits], value[bits:].any())


def look_up(table: Sequence[int], index: Value) -> Value:
    """`table[index]` as logic."""
    if list(table) == list(range(1 << len(index))):
        return index
    planes = (
        sum((entry >> bit & 1) << position for position, entry in enumerate(table))
        for bit in range(max(1, max(table).bit_length()))
    )
    return Cat(Const(plane, 1 << len(index)).bit_select(index, 1) for plane in planes)


def linear_map(images: Sequence[int], value: Value, bits: int) -> Value:
    """The GF(2)-linear map that takes bit i of `value` to `images[i]`."""
    terms = (Mux(value[i], Const(int(image), bits), 0) for i, image in enumerate(images))
    return reduce(xor, terms)


def population(block: Block, flags: list[Value]) -> Value:
    """How many of `flags` are set, from a tree of adders in `block`."""
    (count,) = block.reduce([flags], add, ARITHMETIC_LEVELS / 2)
    return count[: len(flags).bit_length()]


def weigh(cost: Value, factor: float) -> Value:
    """`DecoderSpec.weigh` in logic, for a `factor` up to 1."""
    multiplier = fixed_factor(factor)
    if multiplier == 1 << FACTOR_BITS:
        return cost
    shifts = [cost.shift_left(bit) for bit in range(FACTOR_BITS) if multiplier >> bit & 1]
    return sum(shifts, Const(1 << FACTOR_BITS - 1)).shift_right(FACTOR_BITS)


def channel_factors(spec: DecoderSpec) -> list[float]:
    """The weight of the channel in each view with `checks`: 1, or δ if the view is redundant."""
    return [1.0 if i in spec.local.information else spec.delta for i in range(spec.expansion.views)]


def message_table(spec: DecoderSpec) -> list[int]:
    """The message that each cost from a check node becomes: `scale` and `offset` as one table."""
    return [int(cost) for cost in spec.message(np.arange(spec.message_max + 1))]


def weighing_table(spec: DecoderSpec, factor: float) -> list[int]:
    """What each message cost becomes when the model multiplies it by `factor`."""
    weighed = spec.weigh(factor, np.arange(spec.message_max + 1))
    return [min(int(cost), spec.message_max) for cost in weighed]


@dataclass(frozen=True)
class Binary:
    """Costs of `bits` bits, as plain numbers."""

    bits: int

    @property
    def width(self) -> int:
        """The wires that carry one cost."""
        return self.bits

    @property
    def levels(self) -> float:
        """The depth of `min` or `max`."""
        return ARITHMETIC_LEVELS

    @property
    def largest(self) -> Value:
        """The largest cost."""
        return Const((1 << self.width) - 1, self.width)

    def encode(self, number: Value) -> Value:
        """From a plain number."""
        return number

    def decode(self, cost: Value, table: Sequence[int] | None = None) -> Value:
        """To a plain number, through `table` if there is one."""
        return cost if table is None else look_up(table, cost)

    def positive(self, cost: Value) -> Value:
        """Whether the cost is not zero."""
        return cost.any()

    def min(self, m: Module, a: Value, b: Value) -> Value:
        """The lower cost."""
        return wire(m, Mux(a < b, a, b), "min")

    def max(self, m: Module, a: Value, b: Value) -> Value:
        """The higher cost."""
        return wire(m, Mux(a < b, b, a), "max")


@dataclass(frozen=True)
class Thermometer(Binary):
    """Costs whose wire t says "above t". The minimum is then AND, and the maximum OR."""

    @property
    def width(self) -> int:
        return (1 << self.bits) - 1

    @property
    def levels(self) -> float:
        return 0.5

    def encode(self, number: Value) -> Value:
        return ~(self.largest << number)[: self.width]

    def decode(self, cost: Value, table: Sequence[int] | None = None) -> Value:
        table = range(self.width + 1) if table is None else table
        # Each output bit is the parity of the thresholds at which it changes.
        changes = [table[t] ^ table[t + 1] for t in range(self.width)]
        return Cat(
            (cost & sum((change >> bit & 1) << t for t, change in enumerate(changes))).xor()
            for bit in range(max(1, max(table).bit_length()))
        )

    def positive(self, cost: Value) -> Value:
        return cost[0]

    def min(self, m: Module, a: Value, b: Value) -> Value:
        return a & b

    def max(self, m: Module, a: Value, b: Value) -> Value:
        return a | b


#: Whether a rule's convolution adds two costs. If not, it takes the greater.
ADDS = {"min-max": False, "max-log": True}


def adds_costs(spec: DecoderSpec) -> bool:
    """Whether a convolution needs adders. Over GF(2) one cost of each pair is 0, so none does."""
    return spec.routine("hardware", ADDS) and spec.subfield > 2


def coding_for(spec: DecoderSpec) -> Binary:
    """The code for the costs inside a check node. A thermometer doubles with each bit."""
    if not adds_costs(spec) and spec.message_bits <= 4:
        return Thermometer(spec.message_bits)
    return Binary(spec.message_bits)
