"""The pipeline of a sliced engine. Each slice has all that is drawn here but the row.

input buffer → front end ┐                          ┌ row ┐
              posteriors ┴ extrinsic → label switch ┘     └ label switch → accumulate → decide
                messages ┘     └──────────────── waiting ──────────────────┘        ↓
                                                       posteriors, messages and output buffer
"""

from operator import and_, or_, xor

import numpy as np
from amaranth import Mux, Signal, Value

from nbldpc.hw.nodes.frontend import FrontEnd
from nbldpc.hw.nodes.shapes import CostWires
from nbldpc.hw.pipeline.block import WHOLE_SUFFIX
from nbldpc.hw.pipeline.lanes import only_lane
from nbldpc.hw.pipeline.timed import (
    Time,
    Timed,
    attach,
    combine,
    just_in_time,
    latest,
    timed_fields,
)
from nbldpc.hw.pipeline.words import words_of

from ..parameters import CoreSpec
from .buffers import InputBuffers, OutputBuffers, buffer_fields
from .capacity import Capacity
from .floor import Contents, Floor, Table, side_by_side
from .row.binary import binary_row, has_binary_rows
from .row.convolved import ConvolvedRow
from .row.labels import BestSymbol, LabelSwitch, label_choices
from .row.steps import Row, RowSteps
from .scheduler import Notice
from .slice import Slice

_ISSUE = Time(origin="the step")


class Pipeline:
    """Run the steps that are `issued`; `last` marks the end of a burst.

    It reads `inputs`, and sets `released` when a frame's slot there is free. The slices' `symbols`
    belong to the `columns` of their memories, and go to `outputs` when they are `final`.
    """

    def __init__(
        self,
        floor: Floor,
        core: CoreSpec,
        capacity: Capacity,
        issued: Notice,
        *,
        last: Value,
        inputs: InputBuffers,
        outputs: OutputBuffers,
    ) -> None:
        self._floor, self._core, self._capacity = floor, core, capacity
        self._plan = plan = capacity.plan
        self._every_layer = core.decoder.stop == "layer"
        fields = {name: issued.token[name] for name in capacity.token.members}
        self.token = token = timed_fields(floor.m, _ISSUE, valid=issued.valid, last=last, **fields)
        self._addresses = plan.for_steps(plan.ranks())
        self._buffered = buffer_fields(plan, core.beat_symbols)
        choices = [label_choices(plan.code.field, labels) for labels in plan.labels.T]
        self._wirings = [wirings for wirings, _ in choices]
        self._choices = np.stack([choice for _, choice in choices], axis=1)

        words = capacity.places << max(1, int(self._addresses.max()).bit_length())
        edges = capacity.places * capacity.stride
        self._slices = [Slice(home, core, posteriors=words, messages=edges) for home in floor.homes]
        edge = just_in_time(
            floor.m,
            lambda at, step: (at * capacity.stride + step)[: max(1, (edges - 1).bit_length())],
            token["place"],
            token["step"],
        )
        self._spread = {
            name: floor.spread(name, token[name]) for name in ("valid", "place", "fresh")
        }
        self._edges = floor.spread("edge", edge)

        self._finish(self._answers(self._start(inputs)), outputs)

    def returned(self, time: Time) -> tuple[Notice, Notice]:
        """At `time`, the frames that have ended a burst: those that go on, and those to test."""
        m, token = self._floor.m, self.token
        ended, wraps = (token["valid"].at(time) & token["last"].at(time)), self._wraps.at(time)
        following = Signal(self._capacity.token)
        m.d.comb += [
            following[k].eq(token[k].at(time)) for k in ("place", "ticket", "fresh", "silent")
        ]
        step = just_in_time(m, lambda end, at: Mux(end, 0, at + 1), self._wraps, token["step"])
        m.d.comb += [following.step.eq(step.at(time)), following.left.eq(self._left.at(time))]
        m.d.comb += following.clean.eq(self._clean.at(time))
        tested = wraps | self._every_layer
        return Notice(ended & ~tested, following), Notice(ended & tested, following)

    def _table(self, name: str, needed: Time, fields: Contents) -> Table:
        step = self.token["step"].until(needed - self._floor.table_latency)
        return Table(self._floor, name, step, fields)

    def _column(self, table: Table, number: int) -> Timed[Value]:
        parts = table.own("address", number), self._spread["place"][number]
        return side_by_side(self._floor.homes[number], *parts)

    def _slots(self, name: str, count: int) -> list[Timed[Value]]:
        bits = (count - 1).bit_length()
        return self._floor.spread(name, self.token["ticket"].view(lambda ticket: ticket[:bits]))

    def _start(self, inputs: InputBuffers) -> list[Timed[CostWires]]:
        """Each edge's input to its row. A column's first visit takes it from the input buffer."""
        plan, core, token = self._plan, self._core, self.token
        releases = np.arange(plan.steps) == plan.last_load
        fields: Contents = {"address": self._addresses, "first": plan.first, "releases": releases}
        table = self._table("reads", _ISSUE, fields | self._buffered)
        flags = token["valid"], token["fresh"], table.common("releases")
        self.released = combine(self._floor.m, lambda a, b, c: a & b & c, *flags, reset=True)
        slots, messages = self._slots("input_slot", self._capacity.input_slots), []
        for number, (home, part) in enumerate(zip(self._floor.homes, self._slices, strict=True)):
            address = side_by_side(home, table.own("word", number), slots[number])
            symbol = inputs.read(number, address, table.own("lane", number))
            if core.input == "bits":
                llrs = symbol.view(lambda word: words_of(word, core.decoder.llr_bits))
                channel = attach(home, "front", FrontEnd(core.geometry), llrs=llrs).output("costs")
            else:
                channel = symbol.view(lambda word: words_of(word, core.decoder.posterior_bits))
            fresh = self._spread["fresh"][number]
            messages.append(
                part.subtract(
                    channel,
                    load=just_in_time(home, and_, fresh, table.own("first", number)),
                    blank=fresh,
                    column=self._column(table, number),
                    edge=self._edges[number],
                )
            )
        return messages

    def _answers(self, messages: list[Timed[CostWires]]) -> list[Timed[CostWires]]:
        """Each edge's new message, still times its label."""
        floor, plan, geometry, m = self._floor, self._plan, self._core.geometry, self._floor.m
        fields: Contents = {"choice": self._choices, "label": plan.labels, "used": plan.used}
        fields |= {
            "before": plan.before,
            "after": plan.after,
            "empty": plan.labels.max(axis=1) == 0,
        }
        table = self._table("rows", messages[0].time, fields)
        row = Row(
            RowSteps(m, plan.row_steps, table.common("before"), table.common("after")),
            inputs=self._switched("permute", messages, table, inverse=False),
            used=[table.own("used", number) for number in range(plan.slices)],
            silent=just_in_time(m, or_, self.token["silent"], table.common("empty")),
        )
        name = f"best{WHOLE_SUFFIX}"
        best = [
            attach(home, name, BestSymbol(geometry), i=costs, label=table.own("label", k)).output()
            for k, (home, costs) in enumerate(zip(floor.homes, messages, strict=True))
        ]
        syndrome = row.steps.total(floor.gathered(best, xor), xor)
        silent_start = self._capacity.silent_start
        self._clean = self.token["clean"] if silent_start else self._still_clean(syndrome)
        if has_binary_rows(geometry.spec):
            return binary_row(floor, geometry, row, best=best, syndrome=syndrome)
        return ConvolvedRow(floor, geometry, row).messages

    def _still_clean(self, syndrome: Timed[Value]) -> Timed[Value]:
        """The token's `clean`, less any row of the burst so far whose `syndrome` is not zero."""
        m, now, token = self._floor.m, syndrome.time, self.token
        clean = Signal(name="clean", reset_less=True)
        # `last` is set while nothing is issued too, so it comes before every burst.
        earlier = Mux(token["last"].at(now + 1), token["clean"].at(now), clean)
        m.d.sync += clean.eq(earlier & (syndrome.value == 0))
        return Timed(m, clean, now + 1)

    def _finish(self, answers: list[Timed[CostWires]], outputs: OutputBuffers) -> None:
        """Add the new messages, and store and decide the posteriors."""
        floor, plan, spec = self._floor, self._plan, self._core.decoder
        following = np.repeat(np.roll(plan.burst_lengths, -1), plan.burst_lengths)
        fields: Contents = {"choice": self._choices, "address": self._addresses, "used": plan.used}
        fields |= {"final": plan.final | self._every_layer, "left": following - 1}
        fields |= {"wraps": np.arange(plan.steps) == plan.steps - 1}
        now = latest(*(answer.time for answer in answers))
        table = self._table("writes", now, fields | self._buffered)
        self._wraps, self._left = table.common("wraps"), table.common("left")
        messages = self._switched("restore", answers, table, inverse=True)
        slots = self._slots("output_slot", self._capacity.output_slots)
        silent = floor.spread("silent", self.token["silent"])
        self.symbols, self.columns, self.final = [], [], []
        for number, (home, part) in enumerate(zip(floor.homes, self._slices, strict=True)):
            valid, fresh = self._spread["valid"][number], self._spread["fresh"][number]
            column, visit = self._column(table, number), table.own("final", number)
            final = just_in_time(home, and_, valid, visit)
            posterior = part.add(messages[number], edge=self._edges[number], valid=valid)
            if spec.has_local_checks:
                posterior = part.node.local_checks(
                    posterior,
                    column=column,
                    keep=final,
                    enable=just_in_time(home, lambda a, b: a & ~b, visit, silent[number]),
                    blank=just_in_time(home, lambda a, b: a | ~b, fresh, visit),
                )
            enable = just_in_time(home, and_, valid, table.own("used", number))
            part.node.write(posterior, address=column, enable=enable)
            decision = only_lane(part.node.decide(posterior))
            address = side_by_side(home, table.own("word", number), slots[number])
            outputs.write(
                number, decision, address=address, lane=table.own("lane", number), enable=final
            )
            self.symbols.append(decision.view(lambda word: word[: spec.code.field.degree]))
            self.columns.append(column)
            self.final.append(final)
        #: When the last posterior has been stored.
        self.stored = posterior.time

    def _switched(
        self, name: str, messages: list[Timed[CostWires]], table: Table, *, inverse: bool
    ) -> list[Timed[CostWires]]:
        """The messages through their labels, all at the same time."""
        outputs = [
            attach(
                home,
                name,
                LabelSwitch(self._core.geometry, self._wirings[number], inverse=inverse),
                i=messages[number],
                choice=table.own("choice", number),
            ).output()
            for number, home in enumerate(self._floor.homes)
        ]
        now = latest(*(output.time for output in outputs))
        return [output.until(now) for output in outputs]
