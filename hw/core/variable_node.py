"""The variable node as every engine wires it: its blocks, in order, and their memories.

read → subtract → the engine's check nodes → add → local checks → write, and decide
"""

from typing import TypeAlias

from amaranth import Cat, Value

from ..nodes.bounded import VariableBlocks
from ..nodes.local_checks import LocalChecks
from ..nodes.shapes import CostWires
from ..nodes.soft_output import SoftOutput
from ..pipeline.block import Block, chunks, flatten
from ..pipeline.lanes import LanedStage, Lanes, PerLane
from ..pipeline.memory import BLANKING_LATENCY, Ram
from ..pipeline.timed import Timed, combine
from .parameters import CoreSpec

#: The costs of a symbol in each lane.
LaneCosts: TypeAlias = Timed[PerLane[CostWires]]


class VariableNode:
    """A node in each of `lanes`, for `columns` symbols each. A word of its memories serves all.

    A posterior is stored in costs of `bits` bits. Only a folded node needs the `flags` that some
    methods take: its blocks' valid inputs and the phase.
    """

    def __init__(self, lanes: Lanes, core: CoreSpec, *, columns: int) -> None:
        self._lanes, self._core, self._columns = lanes, core, columns
        self._geometry = core.geometry
        self._blocks = VariableBlocks(self._geometry, core.decoders, core.sizes.column_weight)
        self.bits = self._blocks.bits
        widths = [self.bits] * len(lanes.homes) * self._geometry.entries
        self._posteriors = Ram(lanes.m, "posteriors", widths=widths, depth=columns * core.fold)

    def read(self, address: Timed[Value]) -> LaneCosts:
        """The stored posteriors."""
        stored = self._posteriors.fetch(address)
        return stored.view(lambda costs: chunks(costs, self._geometry.entries))

    def subtract(
        self, posteriors: LaneCosts, old: LaneCosts, **flags: Timed[Value]
    ) -> tuple[LaneCosts, LaneCosts]:
        """Take the `old` messages out. Give the result for `add`, and saturated for the row."""
        stage = self._lanes.attach(
            "extrinsic", self._blocks.extrinsic, **flags, posterior=posteriors, previous=old
        )
        return stage.output("extrinsic"), stage.output("message")

    def add(self, extrinsic: LaneCosts, new: LaneCosts) -> LanedStage[Block]:
        """The stage that gives the new `posterior`, or a `channel` that is fed to it."""
        build = self._blocks.accumulate
        return self._lanes.attach("accumulate", build, extrinsic=extrinsic, message=new)

    def local_checks(
        self,
        posteriors: LaneCosts,
        *,
        column: Timed[Value],
        enable: Timed[Value],
        blank: Timed[Value],
        keep: Timed[Value],
    ) -> LaneCosts:
        """Run a symbol's local checks if `enable`d, and store their messages if `keep` is set.

        With `blank`, the old messages count as zeros.
        """
        asked = column.until(posteriors.time - BLANKING_LATENCY).until(blank.time)
        local = self._lanes.attach(
            "local",
            lambda: LocalChecks(self._geometry),
            enable=enable.until(asked.time + BLANKING_LATENCY),
            i=posteriors,
        )
        new = local.output("messages")
        widths = [len(cost) for cost in flatten(new.value)]
        memory = Ram(self._lanes.m, "local_messages", widths=widths, depth=self._columns)
        old = memory.fetch(asked, blank=blank)
        local.feed(previous=old.view(lambda costs: chunks(costs, len(local.node.previous))))
        memory.write(column.at(new.time), new.value, enable=keep.at(new.time))
        return local.output()

    def write(self, posteriors: LaneCosts, *, address: Timed[Value], enable: Timed[Value]) -> None:
        """Store the posteriors."""
        now, costs = posteriors.time, [cost[: self.bits] for cost in flatten(posteriors.value)]
        self._posteriors.write(address.at(now), costs, enable=enable.at(now))

    def decide(self, posteriors: LaneCosts, **flags: Timed[Value]) -> Timed[PerLane[Value]]:
        """Each lane's hard decision, and above it any soft output."""
        lanes = self._lanes
        hard = lanes.attach("decide", self._blocks.decision, **flags, posterior=posteriors)
        if not self._core.soft_output:
            return hard.output("symbol")
        soft = lanes.attach(
            "soft", lambda: SoftOutput(self._geometry), **flags, posterior=posteriors
        )
        parts = hard.output("symbol"), soft.output("llrs")
        return combine(lanes.m, lambda *words: list(map(Cat, *words)), *parts)
