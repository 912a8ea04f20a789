"""The datapath of sum-product.

posteriors → subtract → lower → permute → probabilities → transform → products
                ↑  │      └─ offset ───────────┘                         │
                │  └────────── waiting, turned ─────────┐            transform
                └───────────── messages ──────────┐     ↓                │
                      decide, and posteriors ← add ← restore ← costs ←───┘

A posterior is the channel's cost plus all its messages, exactly: nothing is saturated or taken off.
"""

from amaranth import Cat, Mux, Signal, Value

from nbldpc.hw.nodes.shapes import TimedLanes
from nbldpc.hw.nodes.soft_output import SoftOutput
from nbldpc.hw.nodes.spectral.decision import LeastCost
from nbldpc.hw.nodes.spectral.labels import LABEL_LEAD, relabelled
from nbldpc.hw.nodes.spectral.probabilities import lowered, message_costs, offset_of, probabilities
from nbldpc.hw.nodes.spectral.products import four_edge_products, row_products
from nbldpc.hw.nodes.spectral.transform import transform
from nbldpc.hw.pipeline.alternating_ram import AlternatingRam
from nbldpc.hw.pipeline.block import assign, delay, last_phase
from nbldpc.hw.pipeline.cadence import Cadence
from nbldpc.hw.pipeline.memory import READ_LATENCY, Ram, padded
from nbldpc.hw.pipeline.timed import Fields, Time, Timed, attach, combine, timed_fields

from ..parameters import CoreSpec
from .datapath_ports import SLOT, DatapathPorts
from .program import has_mute_rows, row_degrees
from .sequencer import message_words

#: An edge's slot is registered, and in the next clock its costs are asked for.
_START, _READ = SLOT + 1, SLOT + 2
#: From the messages' costs to their sums, there are at most this many clocks beside one edge's.
_RESTORING = 8


def posterior_bits(core: CoreSpec) -> int:
    """The width that holds a channel's cost and all its messages."""
    spec, weight = core.decoder, core.sizes.column_weight
    return (spec.channel_ceiling + weight * spec.sum_product.largest_message).bit_length()


class SpectralDatapath(DatapathPorts):
    """One edge in each `fold` clocks. Its twin is the reference decoder with `SumProduct`."""

    sorts_rows = False

    def __init__(self, core: CoreSpec) -> None:
        super().__init__(core)
        m, fold, self._lanes = self.m, core.fold, core.geometry.entries
        self._numbers, self._bits = core.decoder.sum_product, posterior_bits(core)
        self._cadence = cadence = Cadence(m, fold, self.valid, _START)
        self._slots = {
            name: cadence.steady(delay(m, self.slot[name]), _START)
            for name in ("column", "rotation", "end", "mute", "first_iteration")
        }
        self._valid = cadence.steady(delay(m, self.valid, reset=True), _START, reset=True)
        self._last = cadence.at_end(delay(m, self.slot.last), _START)
        # A single lane reads and writes on every clock, but need not do both in one RAM.
        self._store = AlternatingRam if self._lanes == 1 else Ram

        posteriors = self._store(
            m, "posteriors", widths=[self._bits] * self._lanes, depth=core.words * fold
        )
        stored = posteriors.read(self._address(self._slots["column"], _READ))
        sums, tags = self._update(stored)
        loads = self._loads()
        channel, known = self._front(loads)
        erased = self._check_erasure(known, loads)
        sums, tags, loaded = self._join(channel.view(lambda lanes: lanes[0]), loads, sums, tags)
        enable, address = tags["valid"].value, Cat(tags["phase"].value, tags["column"].value)
        posteriors.write(address, sums.value, enable=enable)
        self.written = enable, address, sums.value
        decided = self._decide(sums, tags)

        self.latency = decided.clocks - (fold - 1)
        self.load_latency, self.erasure_latency = decided.since(loaded), erased.clocks
        self.distance, self.spacing = self.steps(sums.time.clocks - _READ.clocks + 1) - 2, 0

    def _address(self, number: Timed[Value], time: Time) -> Value:
        return Cat(self._cadence.phase(time), number.at(time))

    def _update(self, stored: list[Value]) -> tuple[TimedLanes, Fields]:
        """From the posteriors that the slots read to the new ones, with their edges' fields."""
        m, cadence, field = self.m, self._cadence, self._core.decoder.code.field
        widths = [self._numbers.largest_message.bit_length()] * self._lanes
        old = [Signal(width, name="old") for width in widths]
        first = self._slots["first_iteration"]
        blank = cadence.spread(first, self._lanes).at(_READ + READ_LATENCY)
        pairs = zip(stored, old, blank, strict=True)
        differences = [(p - Mux(none, 0, r))[: self._bits] for p, r, none in pairs]
        extrinsic = Timed(m, differences, _READ + READ_LATENCY).registered()
        costs = self._check(extrinsic)

        # Edges are numbered round a ring that holds an iteration, in which the messages lie.
        underway = self.steps(costs.time.clocks + _RESTORING) + 2 * self._core.max_degree
        stack = 1 << (underway - 1).bit_length()
        ring = -(-padded(message_words(self._core) // cadence.fold) // stack) * stack
        row = cadence.turned(self._valid, self._last, costs.time - LABEL_LEAD - READ_LATENCY, ring)
        pushed = cadence.number(self._valid, _START, stack)
        popped = row.number.view(lambda number: number[: len(pushed.value)])
        tags = self._tags(pushed, popped, stack) | {"valid": row.valid}

        messages = relabelled(cadence, field, "restore", costs, tags["rotation"], inverse=True)
        if "mute" in tags:
            muted = combine(
                m, lambda lanes, mute: [Mux(mute, 0, r) for r in lanes], messages, tags["mute"]
            )
            messages = muted.registered()
        if self._store is AlternatingRam and (messages.time.clocks - _READ.clocks) % 2 == 0:
            messages = messages.registered()
        time = messages.time
        assert time.since(costs.time) <= cadence.fold + _RESTORING
        memory = self._store(m, "messages", widths=widths, depth=ring * cadence.fold)
        memory.write(self._address(row.number, time), messages.value, enable=row.valid.at(time))
        again = cadence.steady(self._valid.at(_READ) & ~first.at(_READ), _READ)
        m.d.comb += assign(
            old, memory.read(self._address(cadence.number(again, _READ, ring), _READ))
        )

        waiting = Ram(m, "waiting", widths=[self._bits] * self._lanes, depth=stack * cadence.fold)
        enable = self._valid.at(extrinsic.time)
        waiting.write(self._address(pushed, extrinsic.time), extrinsic.value, enable=enable)
        waited = waiting.read(self._address(popped, time - READ_LATENCY))
        sums = [(t + r)[: self._bits] for t, r in zip(waited, messages.value, strict=True)]
        return Timed(m, sums, time).registered(), tags

    def _check(self, extrinsic: TimedLanes) -> TimedLanes:
        """The costs of a row's messages, last first, with the labels still on them."""
        core, cadence, numbers = self._core, self._cadence, self._numbers
        costs = lowered(cadence, numbers, extrinsic)
        offset = offset_of(cadence, numbers, costs)
        field, labels = core.decoder.code.field, self._slots["rotation"]
        costs = relabelled(cadence, field, "permute", costs, labels)
        spectra = transform(cadence, probabilities(cadence, numbers, costs, offset))
        if row_degrees(core) == {4}:
            others = four_edge_products(cadence, spectra, self._valid)
        else:
            others = row_products(
                cadence, spectra, self._valid, self._last, longest=core.max_degree
            )
        return message_costs(numbers, transform(cadence, others, inverse=True))

    def _tags(self, pushed: Timed[Value], popped: Timed[Value], depth: int) -> Fields:
        """The fields of the slots that a turned row needs."""
        core, names = self._core, ["column", "rotation", "end"]
        if has_mute_rows(core):
            names.append("mute")
        fields = [self._slots[name].value for name in names]
        stack = Ram(self.m, "tags", widths=list(map(len, fields)), depth=depth)
        stack.write(pushed.value, fields, enable=self._valid.value)
        read = zip(names, stack.read(popped.value), strict=True)
        return {name: self._cadence.steady(v, popped.time + READ_LATENCY) for name, v in read}

    def _join(
        self, channel: TimedLanes, loads: Fields, sums: TimedLanes, tags: Fields
    ) -> tuple[TimedLanes, Fields, Time]:
        """Let a frame that is being loaded take the place of the `sums`, in one more stage.

        Return the posteriors and tags of either, and the time at which `load` then stands.
        """
        m, time = self.m, sums.time
        loads = {name: field.rebased(channel.time, time) for name, field in loads.items()}
        load = loads["valid"].at(time)
        own = {name: tags[name].at(time) for name in ("column", "end")}
        own["phase"] = self._cadence.phase(time)
        merged = {name: Mux(load, loads[name].at(time), own[name]) for name in own}
        merged = {name: delay(m, value[: len(own[name])]) for name, value in merged.items()}
        valid = delay(m, load | tags["valid"].at(time), reset=True)
        copies = self._cadence.spread(loads["valid"], self._lanes).at(time)
        lanes = zip(copies, channel.value, sums.value, strict=True)
        posteriors = Timed(m, [Mux(*lane)[: self._bits] for lane in lanes], time).registered()
        return posteriors, timed_fields(m, time + 1, valid=valid, **merged), loads["valid"].time

    def _decide(self, posteriors: TimedLanes, tags: Fields) -> Time:
        """Drive the outputs with the decisions, and return their time."""
        m, core, valid = self.m, self._core, tags["valid"]
        inputs = {"i_valid": valid, "phase": tags["phase"], "posterior": posteriors}
        decision = LeastCost(core.geometry, bits=self._bits)
        word: Timed[Value] = attach(m, "decide", decision, **inputs).output("symbol")
        if core.soft_output:
            soft = attach(m, "soften", SoftOutput(core.geometry, bits=self._bits), **inputs)
            word = combine(m, Cat, word, soft.output("llrs"))
        complete = combine(m, lambda each: last_phase(m, each, core.fold), valid, reset=True)
        m.d.comb += assign(
            [self.decisions, self.decided, self.end, self.column],
            [part.at(word.time) for part in (word, complete, tags["end"], tags["column"])],
        )
        return word.time
