"""One sliced decoder, from stream to stream."""

from dataclasses import dataclass
from math import ceil

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from nbldpc.hw.pipeline.block import WHOLE_SUFFIX, delay
from nbldpc.hw.pipeline.timed import Time, Timed

from ..parameters import CoreSpec
from ..serial.timing import Timing
from ..streams.axis import llr_stream, symbol_stream
from ..streams.stream_in import header_layout
from ..streams.stream_out import FrameOutput, decision_bits
from .buffers import OutputBuffers
from .capacity import Capacity, capacity_of
from .floor import Floor
from .intake import Intake
from .outcomes import Outcomes
from .pipeline import Pipeline
from .ring_check import ring_check
from .scheduler import Notice, Scheduler
from .sweep_check import SweepCheck

#: What the registers of the control logic add: between two frames on the output, and to a frame's
#: whole way.
_OUTPUT_GAP, _STREAM_LATENCY = 6, 16


@dataclass(frozen=True, kw_only=True)
class SlicedTiming(Timing):
    """`iteration` is the plan's steps, and `first_iteration` any pass of a frame that is alone.

    `fixed` is the longest sweep of the syndrome. `period` is exact if there is no sweep and the
    pipeline is full; otherwise it is an estimate, which takes every sweep at its longest.
    """

    places: int
    silent_start: bool
    #: The most frames that are between the streams.
    capacity: int

    def period(self, iterations: int) -> int:
        slowest = max(self.iteration, self.fixed, (self.first_iteration + self.fixed) / self.places)
        busiest = max(self._passes(iterations) * slowest, self.transfer)
        return max(ceil(busiest / self.engines), self.transfer)

    def latency(self, iterations: int) -> int:
        # Later frames take their turns in the pipeline and in the sweep.
        shared = (
            self.first_iteration + (self.places - 1) * self.iteration + self.places * self.fixed
        )
        return self._passes(iterations) * shared + self.transfer + self.transit

    def _passes(self, iterations: int) -> int:
        return max(1, iterations + self.silent_start)


class SlicedEngine(wiring.Component):
    """Decode the frames of `s_axis`, several at a time, onto `m_axis` in the same order.

    `timing` has one entry, for the one code.
    """

    def __init__(self, core: CoreSpec) -> None:
        super().__init__({"s_axis": In(llr_stream(core)), "m_axis": Out(symbol_stream(core))})
        self._m = m = Module()
        capacity = capacity_of(core)
        plan = capacity.plan
        floor = Floor(m, plan.slices)
        intake = Intake(floor, core, capacity)
        m.submodules[f"scheduler{WHOLE_SUFFIX}"] = scheduler = Scheduler(capacity)
        m.submodules[f"outcomes{WHOLE_SUFFIX}"] = outcomes = Outcomes(capacity, header_layout(core))
        outputs, sink, reading = _outlet(floor, core, capacity, outcomes)
        wiring.connect(m, wiring.flipped(self.s_axis), intake.s_axis)
        wiring.connect(m, sink.m_axis, wiring.flipped(self.m_axis))

        issued = Notice(scheduler.issue.valid, scheduler.issue.token)
        pipeline = Pipeline(
            floor,
            core,
            capacity,
            issued,
            last=scheduler.last,
            inputs=intake.buffers,
            outputs=outputs,
        )
        resumed, _ = pipeline.returned(pipeline.stored)
        sweep = 0
        if capacity.taps is not None:
            step = pipeline.token["step"]
            test = ring_check(floor, plan, capacity.taps, step=step, symbols=pipeline.symbols)
            ended, satisfied = test.time, test.value
            _, verdict = pipeline.returned(ended)
        else:
            ended = pipeline.symbols[0].time
            check = SweepCheck(
                floor,
                capacity,
                pipeline.returned(ended)[1],
                symbols=pipeline.symbols,
                columns=pipeline.columns,
                final=pipeline.final,
            )
            verdict, satisfied, sweep = check.verdict, check.satisfied, check.clocks

        for port, notice in ((scheduler.resumed, resumed), (outcomes.verdict, verdict)):
            m.d.comb += [port.valid.eq(notice.valid), port.token.eq(notice.token)]
        wiring.connect(m, scheduler.admitted, outcomes.admitted)
        wiring.connect(m, outcomes.restarted, scheduler.restarted)
        wiring.connect(m, outcomes.stopped, scheduler.stopped)
        port, headers = self.m_axis, intake.headers
        m.d.comb += [
            scheduler.new.valid.eq(headers.valid),
            scheduler.new.payload.eq(headers.payload.iterations == 0),
            headers.ready.eq(scheduler.new.ready),
            outcomes.header.eq(headers.payload),
            outcomes.satisfied.eq(satisfied),
            intake.released.eq(pipeline.released.registered().value),
            scheduler.sent.eq(delay(m, port.tvalid & port.tready & port.tlast, reset=True)),
        ]

        bursts = len(plan.bursts)
        tests = bursts if core.decoder.stop == "layer" else 1
        waits = (bursts - tests) * pipeline.stored.clocks + bursts * (Scheduler.LATENCY - 1)
        alone = plan.steps + waits + tests * (ended.clocks + Outcomes.LATENCY)
        transfer = core.words + reading + _OUTPUT_GAP
        if capacity.input_slots == 1:  # the next frame waits until this one has been read
            transfer += intake.latency + alone * (plan.last_load + 1) // plan.steps
        self.timing = [
            SlicedTiming(
                fixed=sweep,
                first_iteration=alone,
                iteration=plan.steps,
                transfer=transfer,
                transit=core.words + intake.latency + _STREAM_LATENCY,
                places=capacity.places,
                silent_start=capacity.silent_start,
                capacity=capacity.input_slots + capacity.output_slots,
            )
        ]

    def elaborate(self, platform: object) -> Module:
        return self._m


def _outlet(
    floor: Floor, core: CoreSpec, capacity: Capacity, outcomes: Outcomes
) -> tuple[OutputBuffers, FrameOutput, int]:
    """The way out: its buffers, its stream, and the clocks that it takes to read a beat."""
    m, asked = floor.m, Time(origin="the request")
    beat, slot = Signal(range(max(2, core.words))), Signal.like(outcomes.slot, reset_less=True)
    buffers = OutputBuffers(
        floor,
        capacity.plan,
        capacity.output_slots,
        bits=decision_bits(core),
        width=core.beat_symbols,
        beat=Timed(m, beat, asked),
        slot=Timed(m, slot, asked),
    )
    latency = buffers.symbols.time.since(asked)
    m.submodules[f"output{WHOLE_SUFFIX}"] = sink = FrameOutput(core, latency=latency)
    wiring.connect(m, outcomes.o, sink.headers)
    m.d.comb += [beat.eq(sink.column), Cat(sink.symbols).eq(buffers.symbols.value)]
    with m.If(outcomes.o.valid & outcomes.o.ready):
        m.d.sync += slot.eq(outcomes.slot)
    return buffers, sink, latency
