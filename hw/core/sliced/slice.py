"""One slice: the messages of its edges, and a variable node on either side of the row."""

from amaranth import Module, Mux, Value

from nbldpc.hw.nodes.shapes import CostWires
from nbldpc.hw.pipeline.lanes import Lanes, PerLane, only_lane
from nbldpc.hw.pipeline.memory import READ_LATENCY, Ram
from nbldpc.hw.pipeline.timed import Timed, combine
from nbldpc.hw.pipeline.waiting import waited

from ..parameters import CoreSpec
from ..variable_node import LaneCosts, VariableNode
from .row.steps import or_else


class Slice:
    """The logic of one slice, in the module `m`. Its variable `node` has a single lane.

    `posteriors` and `messages` are the words that its two memories need.
    """

    def __init__(self, m: Module, core: CoreSpec, *, posteriors: int, messages: int) -> None:
        self._m, self._entries = m, core.geometry.entries
        self.node = VariableNode(Lanes(m, [m]), core, columns=posteriors)
        widths = [core.decoder.message_bits] * self._entries
        self._messages = Ram(m, "messages", widths=widths, depth=messages)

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

        The `channel` stands in for the posterior if `load` is set, and zeros for the old message
        if `blank` is.
        """
        m, asked = self._m, channel.time - READ_LATENCY

        def chosen(first: Value, new: CostWires, old: CostWires) -> PerLane[CostWires]:
            return [[Mux(first, a, b)[: self.node.bits] for a, b in zip(new, old, strict=True)]]

        stored = only_lane(self.node.read(column.until(asked)))
        posterior = combine(m, chosen, load, channel, stored).registered()
        kept = blank.view(lambda value: ~value)
        old = self._messages.fetch(edge.until(asked)).view(lambda costs: [costs])
        previous = or_else(m, kept, old, [0] * self._entries).registered()
        self._extrinsic, message = self.node.subtract(posterior, previous)
        return only_lane(message)

    def add(
        self, message: Timed[CostWires], *, edge: Timed[Value], valid: Timed[Value]
    ) -> LaneCosts:
        """Store the edge's new message, and return the new posterior."""
        now = message.time
        self._messages.write(edge.at(now), message.value, enable=valid.at(now))
        extrinsic = waited(self._m, "extrinsics", self._extrinsic, now)
        return self.node.add(extrinsic, message.view(lambda costs: [costs])).output("posterior")
