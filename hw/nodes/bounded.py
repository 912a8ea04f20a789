"""The variable node of a decoder whose posteriors never saturate.

A posterior is then its channel cost plus its messages, up to a constant for each symbol. No output
depends on that constant, so these nodes never normalise or saturate what they store, and still
decode exactly as the model does.
"""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Cat, Const, Mux, Value
from amaranth.lib.wiring import In, Out

from nbldpc.model import DecoderSpec

from ..pipeline.block import Block, assign, wire
from .costs import look_up, message_table
from .decision import Decision
from .geometry import Geometry
from .shapes import CostWires
from .variable_node import Accumulate, Extrinsic

#: With more costs than this, the search for a bit of their minimum takes a stage of its own.
_WIDE = 32


class Bounds(NamedTuple):
    """The most that the channel and one message add to a cost, and a column's most messages."""

    channel: int
    message: int
    degree: int

    @property
    def extrinsic_bits(self) -> int:
        """The width of T. A posterior is stored in as many bits: T = P - R holds modulo any."""
        return (self.channel + (self.degree - 1) * self.message).bit_length()

    @property
    def posterior(self) -> int:
        """The largest cost in a posterior."""
        return self.channel + self.degree * self.message


def bounds_of(spec: DecoderSpec, *others: DecoderSpec, weight: int = 1) -> Bounds | None:
    """The bounds of decoders, alike but for their codes, that never saturate; None if they may.

    They hold for columns of `weight` as well.
    """
    degree = max(weight, *(int(each.code.column_degrees.max()) for each in (spec, *others)))
    bounds = Bounds(spec.channel_ceiling, message_table(spec)[-1], degree)
    return None if spec.has_local_checks or bounds.posterior > spec.posterior_max else bounds


class VariableBlocks:
    """Builds the blocks of the smallest exact variable node, which stores costs of `bits` bits.

    It serves all `decoders`, and columns of `weight`. Both kinds have the same ports, though only
    a folded node looks at the valid flags and the phase.
    """

    def __init__(
        self, geometry: Geometry, decoders: Sequence[DecoderSpec], weight: int = 1
    ) -> None:
        self._geometry = geometry
        self.bounds = bounds_of(*decoders, weight=weight) if geometry.fold == 1 else None
        self.bits = self.bounds.extrinsic_bits if self.bounds else geometry.spec.posterior_bits

    def extrinsic(self) -> Block:
        """The half before the check node."""
        geometry = self._geometry
        return BoundedExtrinsic(geometry, self.bounds) if self.bounds else Extrinsic(geometry)

    def accumulate(self) -> Block:
        """The half after it."""
        geometry = self._geometry
        return BoundedAccumulate(geometry, self.bounds) if self.bounds else Accumulate(geometry)

    def decision(self) -> Block:
        """The hard decision on what `accumulate` gives."""
        geometry = self._geometry
        return BoundedDecision(geometry, self.bounds) if self.bounds else Decision(geometry)


class BoundedExtrinsic(Block):
    """`extrinsic` = `posterior` - `previous`. `message` is that less its minimum, and saturated."""

    posterior: CostWires
    previous: CostWires
    extrinsic: CostWires
    message: CostWires

    def __init__(self, geometry: Geometry, bounds: Bounds) -> None:
        spec, bits = geometry.spec, bounds.extrinsic_bits
        sums, messages = (In(n).array(geometry.entries) for n in (bits, spec.message_bits))
        outputs = {"extrinsic": sums.flip(), "message": messages.flip()}
        super().__init__({"valid": In(1), "posterior": sums, "previous": messages, **outputs})
        pairs = zip(self.posterior, self.previous, strict=True)
        costs = self.stage([(cost - old)[:bits] for cost, old in pairs])
        self.port_times["extrinsic"] = self.latency
        # All costs from `limit` up give the same answers.
        limit = max(1, message_table(spec).index(bounds.message))
        lowered = _lowered(self, costs, most=(bounds.degree - 1) * bounds.message, limit=limit)
        self.m.d.comb += assign([self.extrinsic, self.message], [costs, lowered])


class BoundedAccumulate(Block):
    """`posterior` = `extrinsic` + `message`; or `channel` while `load` is set."""

    extrinsic: CostWires
    message: CostWires
    channel: CostWires
    posterior: CostWires

    def __init__(self, geometry: Geometry, bounds: Bounds) -> None:
        entries, bits = geometry.entries, bounds.posterior.bit_length()
        super().__init__(
            {
                "extrinsic": In(bounds.extrinsic_bits).array(entries),
                "message": In(geometry.spec.message_bits).array(entries),
                "load": In(1),
                "channel": In(bounds.channel.bit_length()).array(entries),
                "posterior": Out(bits).array(entries),
            }
        )
        terms = zip(self.channel, self.extrinsic, self.message, strict=True)
        self.finish(self.posterior, [Mux(self.load, new, a + b)[:bits] for new, a, b in terms])


class BoundedDecision(Block):
    """The most likely `symbol` of a `posterior`; a twin of `nbldpc.model.decoders.nodes.decide`."""

    posterior: CostWires

    def __init__(self, geometry: Geometry, bounds: Bounds) -> None:
        costs = In(bounds.posterior.bit_length()).array(geometry.entries)
        inputs = {"i_valid": In(1), "phase": In(0), "posterior": costs}
        super().__init__(inputs | {"symbol": Out(geometry.spec.code.field.degree)})
        lowered = _lowered(self, self.posterior, most=bounds.degree * bounds.message, limit=1)
        self.finish(self.symbol, first_zero(self, geometry, lowered))


def first_zero(block: Block, geometry: Geometry, costs: CostWires) -> Value:
    """The first symbol whose cost is 0, in the order that breaks ties. There must be one."""

    def earlier(first: list[Value], second: list[Value]) -> list[Value]:
        name = Mux(first[0], first[1], second[1])
        return [wire(block.m, first[0] | second[0], "found"), wire(block.m, name, "first")]

    degree, symbols = geometry.spec.code.field.degree, geometry.model_index[0].tolist()
    named = [[c == 0, Const(symbol, degree)] for c, symbol in zip(costs, symbols, strict=True)]
    ((_, symbol),) = block.reduce([named], earlier, 1)
    return symbol


def _lowered(block: Block, costs: CostWires, *, most: int, limit: int) -> CostWires:
    """`costs` less their minimum, which is at most `most`, and saturated at `limit`.

    The minimum is found from its top bit down, and each bit is subtracted at once. A cost keeps
    only how far its upper bits lie above the minimum's, and soon too far to matter. That takes
    about two look-up tables for each bit, where a tree of comparators and a subtractor take five.
    """
    m, steps = block.m, min(most.bit_length(), len(costs[0]))

    def coded(excess: int, position: int) -> int:
        """Until the last position, bit 0 of the code says that there is any excess."""
        excess = min(excess, 1 - (1 - limit >> position))
        return 0 if excess <= 0 else 2 * excess - 1 if position else excess

    table = [coded(upper, steps) for upper in range(1 << len(costs[0]) - steps)]
    codes = [look_up(table, cost[steps:]) if table[1:] else Const(0, 1) for cost in costs]
    for position in reversed(range(steps)):
        pairs = zip(codes, costs, strict=True)
        lowest = wire(m, Cat(code[0] | cost[position] for code, cost in pairs).all(), "lowest")
        if len(costs) > _WIDE:
            lowest, codes, costs = block.stage([lowest, codes, costs])
        table = [
            coded((code & 1) * (code + 1) + bit - low, position)
            for code in range(1 << len(codes[0]))
            for bit in (0, 1)
            for low in (0, 1)
        ]
        pairs = zip(codes, costs, strict=True)
        codes = [look_up(table, Cat(lowest, cost[position], code)) for code, cost in pairs]
        codes, costs = block.stage([codes, [cost[:position] for cost in costs if position]])
    return codes
