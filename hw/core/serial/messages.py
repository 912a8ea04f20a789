"""Where the check messages wait from one iteration to the next: whole, or compressed."""

from abc import ABC, abstractmethod

from amaranth import Value

from nbldpc.hw.nodes.check_node import CheckNode
from nbldpc.hw.nodes.permutation import EdgePermutation
from nbldpc.hw.nodes.projection import Lift
from nbldpc.hw.nodes.shapes import CostWires
from nbldpc.hw.pipeline.block import chunks, delay
from nbldpc.hw.pipeline.lanes import LanedBlock, LanedStage, PerLane
from nbldpc.hw.pipeline.memory import BLANKING_LATENCY, Ram
from nbldpc.hw.pipeline.timed import Fields, Tapped, Time, Timed, combine

from ..parameters import CoreSpec
from .compression import CompressedMessages
from .sequencer import label_count, message_words


class MessageStore(ABC):
    """`old` is the message that each slot's edge got last time, and zero in the first iteration."""

    old: Timed[PerLane[CostWires]]

    @abstractmethod
    def record(
        self, checks: LanedStage[CheckNode], new: Timed[PerLane[CostWires]], tags: Fields
    ) -> None:
        """Keep the `new` messages of the slots `tags`, which were lifted from `checks`."""


class WholeStore(MessageStore):
    """A word of memory for each slot."""

    def __init__(self, block: LanedBlock, core: CoreSpec, slots: Fields) -> None:
        entries = core.geometry.entries
        widths = [core.decoder.message_bits] * core.lanes * entries
        self._memory = Ram(block.m, "messages", widths=widths, depth=message_words(core))

        def read(needed: Time) -> PerLane[CostWires]:
            asked = needed - BLANKING_LATENCY
            index, blank = slots["index"].at(asked), slots["first_iteration"].at(asked)
            return chunks(self._memory.read_or_zero(index, blank=blank), entries)

        # The narrow address waits, and not the wide data.
        self.old = Tapped(block.m, read, slots["index"].time + BLANKING_LATENCY)

    def record(
        self, checks: LanedStage[CheckNode], new: Timed[PerLane[CostWires]], tags: Fields
    ) -> None:
        self._memory.write(tags["index"].at(new.time), new.value, enable=tags["valid"].at(new.time))


class CompressedStore(MessageStore):
    """A summary of each row's check-node outputs, which are lifted and permuted again."""

    def __init__(self, block: LanedBlock, core: CoreSpec, slots: Fields) -> None:
        geometry = core.geometry
        self._rows = block.attach(
            "messages",
            lambda: CompressedMessages(core),
            **{name: slots[name] for name in ("valid", "last", "index")},
            blank=combine(block.m, lambda a, b: a | b, slots["first_iteration"], slots["mute"]),
        )
        lifted = block.attach("relift", lambda: Lift(geometry), i=self._rows.output("old"))
        self.old = block.attach(
            "recall",
            lambda: EdgePermutation(geometry, inverse=True),
            i=lifted.output(),
            amount=rotations(block, core, "recall", slots),
        ).output()

    def record(
        self, checks: LanedStage[CheckNode], new: Timed[PerLane[CostWires]], tags: Fields
    ) -> None:
        for rows, check in zip(self._rows.nodes, checks.nodes, strict=True):
            rows.record(check, lag=checks.start.since(self._rows.start))


def rotations(block: LanedBlock, core: CoreSpec, node: str, slots: Fields) -> Timed[PerLane[Value]]:
    """The amount by which each lane's edge permutation `node` turns the messages of `slots`."""
    if label_count(core) == 1:
        return block.spread(f"{node}_rotation", slots["rotation"])
    bits, packed = core.geometry.rotation_bits, slots["rotation"]

    # With a signal for each, and not slices of one, the lanes' modules are equal.
    def unpacked(time: Time) -> PerLane[Value]:
        early = packed.at(time - 1)
        return delay(block.m, [early.word_select(lane, bits) for lane in range(core.lanes)])

    return Tapped(block.m, unpacked, packed.time + 1)
