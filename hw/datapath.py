"""The datapath: the node processors of every lane, between the posterior and message memories."""

from collections.abc import Callable
from typing import Any, TypeVar

from amaranth import Cat, Mux, Signal, Value, signed
from amaranth.lib.wiring import In, Out

from .block import Block, DelayLine, assign, chunks, delay, flatten, repeated
from .check_node import check_node_for
from .compression import CompressedMessages
from .core_spec import CoreSpec
from .decision import Decision
from .frontend import FrontEnd
from .local_checks import LocalChecks
from .memory import READ_LATENCY, Ram, RowReverser
from .permutation import EdgePermutation, rotate_lanes
from .program import row_groups
from .projection import Lift, Projection
from .sequencer import label_count, message_words, slot_layout
from .variable_node import Accumulate, Extrinsic

Node = TypeVar("Node", bound=Block)


class Datapath(Block):
    """Run `slot`s of an iteration, or `load` a frame; never both at once.

    Each posterior is decided as it is written: `decided` marks `symbols` for word `column`, and
    `end` the last word of an iteration or a load.

    `latency` serves as the clock along the pipeline. It counts from a slot's arrival up to the
    check node, and after it from the arrival of the row's last slot. The posterior is written at
    `write_time`.
    """

    def __init__(self, core: CoreSpec) -> None:
        spec, lanes, degree = core.decoder, core.lanes, core.decoder.code.field.degree
        super().__init__(
            {
                "valid": In(1),
                "slot": In(slot_layout(core)),
                "load": In(1),
                "load_column": In(range(core.words)),
                "load_beat": In(range(core.fold)),
                "load_end": In(1),
                "llrs": In(signed(spec.llr_bits)).array(lanes, degree),
                "decided": Out(1),
                "end": Out(1),
                "column": Out(range(core.words)),
                "symbols": Out(degree).array(lanes),
            }
        )
        self._core, self._geometry = core, core.geometry
        costs = lanes * core.geometry.entries
        self._posteriors = Ram(
            self.m, "posteriors", widths=[spec.posterior_bits] * costs, depth=core.words * core.fold
        )
        if not core.compress:
            widths = [spec.message_bits] * costs
            self._messages = Ram(self.m, "messages", widths=widths, depth=message_words(core))
        fields = {name: self.slot[name] for name in slot_layout(core).members}
        self._slots = DelayLine(self.m, {"valid": self.valid, **fields})

        extrinsic, messages = self._read()
        subtracted = self.latency
        messages, tags = self._check(messages)
        posteriors, tags = self._add(extrinsic, subtracted, messages, tags)
        if spec.has_local_checks:
            posteriors = self._local_checks(posteriors, tags)
        self._write(posteriors, tags)
        #: Clocks from `load` to `decided`.
        self.load_latency = self.latency - self._load_time

    def _lanes(self, name: str, build: Callable[[], Node], **inputs: Any) -> list[Node]:
        """One node for each lane, next in the pipeline. A list of inputs has an item for each."""
        nodes = [build() for _ in range(self._core.lanes)]
        for lane, node in enumerate(nodes):
            self.m.submodules[f"{name}{lane}"] = node
            for port, value in inputs.items():
                own = value[lane] if isinstance(value, list) else value
                self.m.d.comb += assign(getattr(node, port), own)
        self.latency += nodes[0].latency
        return nodes

    def _address(self, column: Value, beat: Value) -> Value:
        fold = self._core.fold
        shifts = (column.shift_left(bit) for bit in range(fold.bit_length()) if fold >> bit & 1)
        return sum(shifts, beat)[: (self._core.words * fold - 1).bit_length()]

    def _spread(self, node: str, line: DelayLine, name: str) -> list[Value]:
        """Signal `name` at the current stage, from a register of its own for each lane."""
        if self._core.lanes == 1:
            return [line.at(self.latency, name)]
        early = line.at(self.latency - 1, name)
        return [
            repeated(self.m, f"{node}{lane}_{name}", early, reset=name == "valid")
            for lane in range(self._core.lanes)
        ]

    def _rotations(self, node: str, line: DelayLine) -> list[Value]:
        bits = self._geometry.rotation_bits
        if label_count(self._core) == 1:
            return self._spread(node, line, "rotation")
        packed = line.at(self.latency, "rotation")
        return [packed.word_select(lane, bits) for lane in range(self._core.lanes)]

    def _reversed(self, name: str, fields: list[Value], *, since: int) -> RowReverser:
        """`fields` from the stage at `since`, row by row in reverse, at the current stage."""
        longest = self._core.max_degree * self._core.fold
        self.m.submodules[name] = stack = RowReverser(
            [len(field) for field in fields], longest=longest, latency=self.latency - since
        )
        flags = [self._slots.at(since, "valid"), self._slots.at(since, "last")]
        self.m.d.comb += assign([stack.i, stack.i_valid, stack.i_last], [fields, flags])
        return stack

    def _read(self) -> tuple[list[list[Value]], list[list[Value]]]:
        """Fetch the posteriors, take the old messages out of them, and saturate a copy."""
        geometry, slots = self._geometry, self._slots
        self.read_time = 1
        if self._core.compress:
            old, ready = self._recall(), self.latency
            self.latency = max(0, ready - 1 - READ_LATENCY)
        address = self.stage(
            self._address(*(slots.at(self.latency, n) for n in ("column", "beat")))
        )
        words = [Cat(word) for word in chunks(self._posteriors.read(address), geometry.entries)]
        self.latency += READ_LATENCY
        words, latency = rotate_lanes(self.m, "turn", words, slots.at(self.latency, "turn"), -1)
        self.latency += latency
        if self._core.compress:
            old = self.catch_up(old, since=ready)
        else:
            index, blank = (
                slots.at(self.latency - READ_LATENCY, n) for n in ("index", "first_iteration")
            )
            old = self._messages.read(index, blank=blank)
        bits = geometry.spec.posterior_bits
        nodes = self._lanes(
            "extrinsic",
            lambda: Extrinsic(geometry),
            valid=slots.at(self.latency, "valid"),
            posterior=[
                [word.word_select(e, bits) for e in range(geometry.entries)] for word in words
            ],
            previous=chunks(old, geometry.entries),
        )
        return [node.extrinsic for node in nodes], [node.message for node in nodes]

    def _recall(self) -> list[Value]:
        """Rebuild the old messages from their compressed form."""
        geometry, slot = self._geometry, self.slot
        self._stores = self._lanes(
            "messages",
            lambda: CompressedMessages(self._core),
            valid=self.valid,
            last=slot.last,
            index=slot.index,
            blank=slot.first_iteration | slot.mute,
        )
        lifted = self._lanes(
            "relift", lambda: Lift(geometry), i=[store.old for store in self._stores]
        )
        restored = self._lanes(
            "recall",
            lambda: EdgePermutation(geometry, inverse=True),
            i=[node.o for node in lifted],
            amount=self._rotations("recall", self._slots),
        )
        return flatten([node.o for node in restored])

    def _check(self, messages: list[list[Value]]) -> tuple[list[list[Value]], DelayLine]:
        """Turn a row's inputs into its new messages, and return them with their slots' fields."""
        geometry, slots = self._geometry, self._slots
        permuted = self._lanes(
            "permute",
            lambda: EdgePermutation(geometry),
            i=messages,
            amount=self._rotations("permute", slots),
        )
        projected = self._lanes(
            "project",
            lambda: Projection(geometry),
            valid=slots.at(self.latency, "valid"),
            i=[node.o for node in permuted],
        )
        checks = self._lanes(
            "check",
            lambda: check_node_for(geometry, max_degree=self._core.max_degree),
            i_valid=self._spread("check", slots, "valid"),
            i_last=self._spread("check", slots, "last"),
            i=[node.o for node in projected],
        )
        if self._core.compress:
            for store, check in zip(self._stores, checks, strict=True):
                self.m.d.comb += assign([store.inputs, store.outputs], [check.i, check.o])
                store.record(input_time=self.latency - check.latency, check_latency=check.latency)
        #: The fewest clocks between the ends of two rows.
        self.spacing = checks[0].spacing
        lifted = self._lanes(
            "lift", lambda: Lift(geometry), valid=checks[0].o_valid, i=[node.o for node in checks]
        )
        names = ["column", "beat", "index", "rotation", "shift", "end", "final", "first_iteration"]
        if any(row_groups(self._core, spec)[-1][0].mute for spec in self._core.decoders):
            names.append("mute")
        # One stage early, to leave time for spreading the rotation over the lanes.
        self.latency -= 1
        stack = self._reversed("tags", [slots.at(0, name) for name in names], since=0)
        fields = dict(zip(names, stack.o, strict=True))
        tags = DelayLine(self.m, {"valid": stack.o_valid, **fields}, time=self.latency)
        self.latency += 1
        restored = self._lanes(
            "restore",
            lambda: EdgePermutation(geometry, inverse=True),
            i=[node.o for node in lifted],
            amount=self._rotations("restore", tags),
        )
        messages = [node.o for node in restored]
        if "mute" in names:
            mute = tags.at(self.latency, "mute")
            messages = self.stage([[Mux(mute, 0, cost) for cost in lane] for lane in messages])
        if not self._core.compress:
            index, valid = tags.at(self.latency, "index"), tags.at(self.latency, "valid")
            self._messages.write(index, messages, enable=valid)
        return messages, tags

    def _add(
        self, extrinsic: list[list[Value]], since: int, messages: list[list[Value]], tags: DelayLine
    ) -> tuple[list[list[Value]], DelayLine]:
        """Form the new posteriors. A frame that is being loaded joins the pipeline here."""
        m, geometry, now = self.m, self._geometry, self.latency
        waited = self._reversed("waiting", flatten(extrinsic), since=since).o
        llrs, beat = delay(m, self.llrs), delay(m, self.load_beat)
        channel = self._lanes("front", lambda: FrontEnd(geometry), llrs=llrs, beat=beat)
        entering = {"column": self.load_column, "beat": self.load_beat, "end": self.load_end}
        self._load_time = now - channel[0].latency - 1
        loads = DelayLine(m, {"valid": self.load, **entering}, time=self._load_time)
        load, self.latency = loads.at(now, "valid"), now
        nodes = self._lanes(
            "accumulate",
            lambda: Accumulate(geometry),
            extrinsic=chunks(waited, geometry.entries),
            message=messages,
            load=self._spread("accumulate", loads, "valid"),
            channel=[node.costs for node in channel],
        )
        merged = {
            name: Mux(load, loads.at(now, name) if name in entering else 0, tags.at(now, name))
            for name in (*entering, "shift", "final", "first_iteration")
        }
        merged["address"] = self._address(merged["column"], merged["beat"])
        merged["valid"] = load | tags.at(now, "valid")
        return [node.posterior for node in nodes], DelayLine(m, merged, time=now)

    def _local_checks(self, posteriors: list[list[Value]], tags: DelayLine) -> list[list[Value]]:
        """Run a symbol's local checks on its final visit in the iteration."""
        m, core, asked = self.m, self._core, self.latency
        self.latency += READ_LATENCY
        start = self.latency
        nodes = self._lanes(
            "local",
            lambda: LocalChecks(self._geometry),
            enable=tags.at(start, "final"),
            i=delay(m, posteriors, READ_LATENCY),
        )
        new = flatten([node.messages for node in nodes])
        memory = Ram(m, "local_messages", widths=[len(cost) for cost in new], depth=core.words)
        blank = tags.at(asked, "first_iteration") | ~tags.at(asked, "final")
        old = memory.read(tags.at(asked, "column"), blank=blank)
        m.d.comb += assign([node.previous for node in nodes], old)
        ready = start + nodes[0].message_latency
        enable = delay(m, tags.at(ready - 1, "valid") & tags.at(ready - 1, "final"), reset=True)
        memory.write(tags.at(ready, "column"), new, enable=enable)
        return [node.o for node in nodes]

    def _write(self, posteriors: list[list[Value]], tags: DelayLine) -> None:
        """Store the posteriors as they lie in the lanes, and their decisions in natural order."""
        m, now = self.m, self.latency
        self.write_time = now
        #: The posterior memory's write port, for benches to watch.
        self.written = Signal(1, name="written"), tags.at(now, "address"), posteriors
        m.d.comb += self.written[0].eq(tags.at(now, "valid"))
        self._posteriors.write(self.written[1], posteriors, enable=self.written[0])
        nodes = self._lanes(
            "decide",
            lambda: Decision(self._geometry),
            i_valid=tags.at(now, "valid"),
            beat=tags.at(now, "beat"),
            posterior=posteriors,
        )
        symbols = [node.symbol for node in nodes]
        symbols, latency = rotate_lanes(m, "unturn", symbols, tags.at(self.latency, "shift"), 1)
        self.latency += latency
        m.d.comb += assign(self.symbols, symbols)
        m.d.comb += [
            self.decided.eq(delay(m, nodes[0].o_valid, latency, reset=True)),
            self.end.eq(tags.at(self.latency, "end")),
            self.column.eq(tags.at(self.latency, "column")),
        ]
