"""The variable node of a layered decoder, in two halves: before the check node and after it."""

from collections.abc import Sequence
from functools import partial

from amaranth import Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ..pipeline.block import Block, assign, delay, flatten, phase_counter
from .costs import ARITHMETIC_LEVELS, Binary, saturate, shorten
from .geometry import Geometry
from .shapes import CostWires


def minima(block: Block, nodes: Sequence[Sequence[Value]], bits: int) -> list[Value]:
    """The lowest cost of each node, exact if it has at most `bits` bits, in a new stage."""
    keys = [[shorten(cost, bits) for cost in node] for node in block.afford(1, list(nodes))]
    return block.stage(block.reduce(keys, partial(Binary(bits).min, block.m), ARITHMETIC_LEVELS))


def normalised(
    block: Block, nodes: list[CostWires], bits: int, *, valid: Value | None = None, phases: int = 1
) -> list[CostWires]:
    """Each node less its minimum, which has at most `bits` bits, in a new stage.

    A node may come in several `phases` together, each marked by the block's input `valid`.
    """
    m, start = block.m, block.latency
    lowest = minima(block, nodes, bits)
    if phases > 1:
        assert valid is not None
        valid = delay(m, valid, block.latency, reset=True)
        least = across_phases(block, lowest, valid, phases)
        lowest = [Signal(bits, name="lowest", reset_less=True) for _ in least]
        with m.If(delay(m, phase_counter(m, valid, phases) == phases - 1)):
            m.d.sync += assign(lowest, least)
        block.latency += phases
    return block.stage(
        [
            [(cost - low[:bits])[: len(cost)] for cost in node]
            for node, low in zip(block.catch_up(nodes, start), lowest, strict=True)
        ]
    )


def across_phases(block: Block, keys: list[Value], valid: Value, phases: int) -> list[Value]:
    """The least of each of `keys` among a symbol's phases so far, in a new stage."""
    least: list[Value] = [Signal(len(key), name="least", reset_less=True) for key in keys]
    first = phase_counter(block.m, valid, phases) == 0
    for old, key in zip(least, keys, strict=True):
        block.m.d.sync += old.eq(Mux(first | (key < old), key, old))
    block.stage([])
    return least


class Extrinsic(Block):
    """T = `posterior` - `previous`, less each node's minimum.

    `message` is T saturated for the check node. `extrinsic` is T saturated like a posterior, which
    leaves the saturated sum T + R as it is. In a folded core the phases of a symbol arrive
    together, each marked `valid`.
    """

    posterior: CostWires
    previous: CostWires
    extrinsic: CostWires
    message: CostWires

    def __init__(self, geometry: Geometry) -> None:
        spec, entries, fold = geometry.spec, geometry.entries, geometry.fold
        super().__init__(
            {
                "valid": In(1),
                "posterior": In(spec.posterior_bits).array(entries),
                "previous": In(spec.message_bits).array(entries),
                "extrinsic": Out(spec.posterior_bits).array(entries),
                "message": Out(spec.message_bits).array(entries),
            }
        )
        # Adding the complement subtracts, and keeps every sum positive. Each posterior has a cost
        # no greater than a message, so the minimum needs just one bit more than a message.
        bits = spec.message_bits + 1
        nodes = self.stage(
            [[self.posterior[e] + ~self.previous[e] for e in node] for node in geometry.nodes]
        )
        nodes = normalised(self, nodes, bits, valid=self.valid, phases=fold)
        costs = [
            cost for _, cost in sorted(zip(flatten(geometry.nodes), flatten(nodes), strict=True))
        ]
        widths = spec.posterior_bits, spec.message_bits
        saturated = [[saturate(cost, width) for cost in costs] for width in widths]
        self.finish([self.extrinsic, self.message], saturated)


class Accumulate(Block):
    """`posterior` = `extrinsic` + `message`, saturated; or `channel` while `load` is set.

    `channel` and `load` come one clock later than the other inputs.
    """

    extrinsic: CostWires
    message: CostWires
    channel: CostWires
    posterior: CostWires

    def __init__(self, geometry: Geometry) -> None:
        spec, entries = geometry.spec, geometry.entries
        super().__init__(
            {
                "extrinsic": In(spec.posterior_bits).array(entries),
                "message": In(spec.message_bits).array(entries),
                "load": In(1),
                "channel": In(spec.posterior_bits).array(entries),
                "posterior": Out(spec.posterior_bits).array(entries),
            }
        )
        sums = self.stage([a + b for a, b in zip(self.extrinsic, self.message, strict=True)])
        self.port_times = dict.fromkeys(["load", "channel"], self.latency)
        sums = [saturate(total, spec.posterior_bits) for total in sums]
        chosen = [Mux(self.load, a, b) for a, b in zip(self.channel, sums, strict=True)]
        self.finish(self.posterior, chosen)
