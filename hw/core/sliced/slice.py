"""One slice: the memories of its columns, and their variable node on either side of the row."""

from amaranth import Cat, Module, Mux, Value

from nbldpc.hw.nodes.bounded import VariableNode
from nbldpc.hw.nodes.local_checks import LocalChecks
from nbldpc.hw.nodes.shapes import CostWires
from nbldpc.hw.nodes.soft_output import SoftOutput
from nbldpc.hw.pipeline.block import flatten
from nbldpc.hw.pipeline.memory import BLANKING_LATENCY, READ_LATENCY, Ram
from nbldpc.hw.pipeline.timed import Timed, attach, combine
from nbldpc.hw.pipeline.waiting import waited

from ..parameters import CoreSpec
from .row.steps import or_else


class Slice:
    """The logic of one slice, in the module `m`. Call its methods in the order of the pipeline.

    `posteriors` and `messages` are the words that its two memories need.
    """

    def __init__(self, m: Module, core: CoreSpec, *, posteriors: int, messages: int) -> None:
        self._m, self._core, self._geometry, self._words = m, core, core.geometry, posteriors
        spec, entries = core.decoder, core.geometry.entries
        self._node = VariableNode(core.geometry, core.decoders)
        self._bits = self._node.bits
        self._posteriors = Ram(m, "posteriors", widths=[self._bits] * entries, depth=posteriors)
        self._messages = Ram(m, "messages", widths=[spec.message_bits] * entries, depth=messages)

    def subtract(
        self,
        channel: Timed[CostWires],
        *,
        load: Timed[Value],
        blank: Timed[Value],
        column: Timed[Value],
        edge: Timed[Value],
    ) -> Timed[CostWires]:
        """An edge's input to the row.

        The `channel` takes the place of the posterior if `load` is set, and zeros that of the old
        message if `blank` is.
        """
        m, asked = self._m, channel.time - READ_LATENCY

        def chosen(first: Value, new: CostWires, old: CostWires) -> CostWires:
            return [Mux(first, a, b)[: self._bits] for a, b in zip(new, old, strict=True)]

        stored = self._posteriors.fetch(column.until(asked))
        posterior = combine(m, chosen, load, channel, stored).registered()
        kept = blank.view(lambda value: ~value)
        old = self._messages.fetch(edge.until(asked))
        previous = or_else(m, kept, old, [0] * self._geometry.entries).registered()
        node = self._node.extrinsic()
        stage = attach(m, "extrinsic", node, posterior=posterior, previous=previous)
        self._extrinsic = stage.output("extrinsic")
        return stage.output("message")

    def add(
        self, message: Timed[CostWires], *, edge: Timed[Value], valid: Timed[Value]
    ) -> Timed[CostWires]:
        """Store the edge's new message, and return the new posterior."""
        m, now = self._m, message.time
        self._messages.write(edge.at(now), message.value, enable=valid.at(now))
        node = self._node.accumulate()
        extrinsic = waited(m, "extrinsics", self._extrinsic, now)
        return attach(m, "accumulate", node, extrinsic=extrinsic, message=message).output(
            "posterior"
        )

    def local_checks(
        self,
        posterior: Timed[CostWires],
        *,
        column: Timed[Value],
        final: Timed[Value],
        enable: Timed[Value],
        blank: Timed[Value],
    ) -> Timed[CostWires]:
        """Run a symbol's local checks if `enable`d. Its `final` visit keeps their messages."""
        m, asked = self._m, column.until(posterior.time - BLANKING_LATENCY).until(blank.time)
        started = enable.until(asked.time + BLANKING_LATENCY)
        local = attach(m, "local", LocalChecks(self._geometry), enable=started, i=posterior)
        new = local.output("messages")
        widths = [len(cost) for cost in flatten(new.value)]
        memory = Ram(m, "local_messages", widths=widths, depth=self._words)
        local.feed(previous=memory.fetch(asked, blank=blank))
        memory.write(column.at(new.time), new.value, enable=final.at(new.time))
        return local.output()

    def store(
        self, posterior: Timed[CostWires], *, column: Timed[Value], enable: Timed[Value]
    ) -> None:
        """Write the posterior back."""
        now, costs = posterior.time, [cost[: self._bits] for cost in posterior.value]
        self._posteriors.write(column.at(now), costs, enable=enable.at(now))

    def decide(self, posterior: Timed[CostWires]) -> Timed[Value]:
        """The hard decision, and above it any soft output."""
        m, geometry = self._m, self._geometry
        symbol = attach(m, "decide", self._node.decision(), posterior=posterior).output("symbol")
        if not self._core.soft_output:
            return symbol
        soft = attach(m, "soft", SoftOutput(geometry), posterior=posterior).output("llrs")
        return combine(m, Cat, symbol, soft)
