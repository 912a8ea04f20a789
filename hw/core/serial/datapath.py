"""The datapath: the node processors of every lane, between the posterior and message memories.

posteriors → turn → extrinsic → permute → project → check → lift → restore → accumulate
                     ↑     │                                          │       ↑   ↑   │
                     │     └───────────── waiting, reversed ──────────│───────┘   │   │
                     └─────────────────────── messages ───────────────┘   load, front │
                                                                                      ↓
                                  decisions ← unturn ← decide, and posteriors ← local checks
"""

from operator import and_

from amaranth import Cat, Mux, Value

from nbldpc.hw.nodes.check_node import CheckNode, check_node_for
from nbldpc.hw.nodes.permutation import EdgePermutation, rotate_lanes
from nbldpc.hw.nodes.projection import Lift, Projection
from nbldpc.hw.nodes.shapes import CostWires
from nbldpc.hw.pipeline.block import Block, assign, chunks, flatten, last_phase
from nbldpc.hw.pipeline.lanes import LanedStage, PerLane
from nbldpc.hw.pipeline.memory import READ_LATENCY, RowReverser
from nbldpc.hw.pipeline.timed import (
    Fields,
    Stage,
    Time,
    Timed,
    attach,
    combine,
    just_in_time,
    timed_fields,
)

from ..parameters import CoreSpec
from ..variable_node import LaneCosts, VariableNode
from .datapath_ports import SLOT, DatapathPorts
from .messages import CompressedStore, WholeStore, rotations
from .program import has_mute_rows, row_degrees
from .sequencer import slot_layout

#: A slot reads its posterior no sooner than this many clocks after it arrives.
_READ_TIME = 1


class Datapath(DatapathPorts):
    """Min-max or max-log on the views, in each of the lanes."""

    def __init__(self, core: CoreSpec) -> None:
        super().__init__(core)
        spec = core.decoder
        self._node = VariableNode(self, core, columns=core.words)
        fields = {name: self.slot[name] for name in slot_layout(core).members}
        self._slots = timed_fields(self.m, SLOT, valid=self.valid, **fields)
        store = (CompressedStore if core.compress else WholeStore)(self, core, self._slots)

        stored = self._read(needed=store.old.time)
        extrinsic, asked = self._node.subtract(stored, store.old, valid=self._slots["valid"])
        checks = self._check(asked)
        messages, tags = self._answer(checks)
        store.record(checks, messages, tags)
        sums = self._add(extrinsic, messages)
        loads = self._loads()
        channel, known = self._front(loads)
        erased = self._check_erasure(known, loads)
        tags, loaded = self._join(channel, loads, sums, tags)
        posteriors = sums.output("posterior")
        if spec.has_local_checks:
            posteriors = self._local_checks(posteriors, tags)
        self._node.write(posteriors, address=tags["address"], enable=tags["valid"])
        #: The posterior memory's write port, for benches to watch.
        self.written = [x.at(posteriors.time) for x in (tags["valid"], tags["address"], posteriors)]
        decided = self._decide(posteriors, tags)

        self.latency, self.load_latency = decided.clocks, decided.since(loaded)
        self.erasure_latency = erased.clocks
        self.distance = self.steps(posteriors.time.clocks - _READ_TIME - 1)
        self.spacing = self.steps(checks.node.spacing)

    def _read(self, *, needed: Time) -> LaneCosts:
        """Fetch each slot's posteriors, no sooner than `needed`, and give each to its lane."""
        m, slots, entries = self.m, self._slots, self._geometry.entries
        asked = needed - READ_LATENCY - _READ_TIME
        address = combine(m, self._address, slots["column"].until(asked), slots["phase"])
        words = self._node.read(address.registered()).view(lambda lanes: list(map(Cat, lanes)))
        bits = self._node.bits
        return self._turned("turn", words, slots["turn"], -1).view(
            lambda words: [[word.word_select(e, bits) for e in range(entries)] for word in words]
        )

    def _check(self, messages: LaneCosts) -> LanedStage[CheckNode]:
        """Bring a row's inputs to the check nodes of its views."""
        core, geometry, slots = self._core, self._geometry, self._slots
        permuted = self.attach(
            "permute",
            lambda: EdgePermutation(geometry),
            i=messages,
            amount=rotations(self, core, "permute", slots),
        )
        projected = self.attach(
            "project", lambda: Projection(geometry), valid=slots["valid"], i=permuted.output()
        )
        return self.attach(
            "check",
            lambda: check_node_for(geometry, degrees=row_degrees(core)),
            i_valid=self.spread("check_valid", slots["valid"]),
            i_last=self.spread("check_last", slots["last"]),
            i=projected.output(),
        )

    def _answer(self, checks: LanedStage[CheckNode]) -> tuple[LaneCosts, Fields]:
        """The row's new messages, and the *tags*: the fields of their slots, in the same order."""
        core, geometry = self._core, self._geometry
        lifted = self.attach(
            "lift", lambda: Lift(geometry), valid=checks.output("o_valid"), i=checks.output()
        ).output()
        names = ["column", "phase", "index", "rotation", "shift", "end", "final", "first_iteration"]
        if has_mute_rows(core):
            names.append("mute")
        fields = combine(self.m, lambda *values: list(values), *map(self._slots.__getitem__, names))
        # One stage early, to leave time for spreading the rotation over the lanes.
        stack = self._reversed("tags", fields, ready=lifted.time - 1)
        values = dict(zip(names, stack.node.o, strict=True))
        tags = timed_fields(self.m, stack.time_of("o"), valid=stack.node.o_valid, **values)
        messages = self.attach(
            "restore",
            lambda: EdgePermutation(geometry, inverse=True),
            i=lifted,
            amount=rotations(self, core, "restore", tags),
        ).output()
        if "mute" in tags:
            messages = combine(self.m, _silenced, messages, tags["mute"]).registered()
        return messages, tags

    def _add(self, extrinsic: LaneCosts, messages: LaneCosts) -> LanedStage[Block]:
        """Form the new posteriors."""
        waited = self._reversed("waiting", extrinsic.view(flatten), ready=messages.time).output()
        entries = self._geometry.entries
        return self._node.add(waited.view(lambda costs: chunks(costs, entries)), messages)

    def _join(
        self,
        channel: LaneCosts,
        loads: Fields,
        sums: LanedStage[Block],
        tags: Fields,
    ) -> tuple[Fields, Time]:
        """Let a frame that is being loaded stand in for the `sums`.

        Return the tags of either, and the time in the pipeline at which `load` then stands.
        """
        m, joined = self.m, sums.due("channel")
        loads = {name: field.rebased(channel.time, joined) for name, field in loads.items()}
        sums.feed(
            load=self.spread("accumulate_valid", loads["valid"]),
            channel=channel.rebased(channel.time, joined),
        )
        load = loads["valid"].at(joined)
        merged = {
            name: Mux(load, loads[name].at(joined) if name in loads else 0, tags[name].at(joined))
            for name in ("column", "phase", "end", "shift", "final", "first_iteration")
        }
        if self._core.fold == 1:
            merged["address"] = self._address(merged["column"], merged["phase"])
        else:  # the product needs a clock of its own
            addresses = (
                combine(m, self._address, source["column"].until(joined - 1), source["phase"])
                for source in (loads, tags)
            )
            merged["address"] = Mux(load, *(address.at(joined) for address in addresses))
        merged["valid"] = load | tags["valid"].at(joined)
        return timed_fields(m, joined, **merged), loads["valid"].time

    def _local_checks(self, posteriors: LaneCosts, tags: Fields) -> LaneCosts:
        """Run a symbol's local checks on its final visit in the iteration."""
        m, final = self.m, tags["final"]
        return self._node.local_checks(
            posteriors,
            column=tags["column"],
            enable=final,
            blank=combine(m, lambda first, final: first | ~final, tags["first_iteration"], final),
            keep=just_in_time(m, and_, tags["valid"], final, reset=True),
        )

    def _decide(self, posteriors: LaneCosts, tags: Fields) -> Time:
        """Drive the outputs with the decisions, in natural order, and return their time."""
        m, valid = self.m, tags["valid"].until(posteriors.time)
        words = self._node.decide(posteriors, i_valid=valid, phase=tags["phase"])
        complete = combine(m, lambda each: last_phase(m, each, self._core.fold), valid, reset=True)
        words = self._turned("unturn", words, tags["shift"], 1)
        m.d.comb += assign(
            [self.decisions, self.decided, self.end, self.column],
            [part.at(words.time) for part in (words, complete, tags["end"], tags["column"])],
        )
        return words.time

    def _address(self, column: Value, phase: Value) -> Value:
        fold = self._core.fold
        shifts = (column.shift_left(bit) for bit in range(fold.bit_length()) if fold >> bit & 1)
        return sum(shifts, phase)[: (self._core.words * fold - 1).bit_length()]

    def _turned(
        self, name: str, words: Timed[PerLane[Value]], amount: Timed[Value], direction: int
    ) -> Timed[PerLane[Value]]:
        """`words`, moved between the lanes."""
        turned, clocks = rotate_lanes(self.m, name, words.value, amount.at(words.time), direction)
        return Timed(self.m, turned, words.time + clocks)

    def _reversed(
        self, name: str, fields: Timed[list[Value]], *, ready: Time
    ) -> Stage[RowReverser]:
        """A stack that gives the `fields` of each row's slots back in reverse, at `ready`."""
        stack = RowReverser(
            [len(field) for field in fields.value],
            longest=self._core.max_degree * self._core.fold,
            latency=ready.clocks - fields.time.clocks,
        )
        valid, last = self._slots["valid"], self._slots["last"]
        return attach(self.m, name, stack, i=fields, i_valid=valid, i_last=last)


def _silenced(messages: PerLane[CostWires], mute: Value) -> PerLane[CostWires]:
    return [[Mux(mute, 0, cost) for cost in lane] for lane in messages]
