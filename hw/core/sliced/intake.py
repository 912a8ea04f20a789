"""The way in to a sliced engine: a frame is stored whole before it is given a place."""

from operator import itemgetter

from amaranth import Cat, Mux, Signal
from amaranth.lib import data

from nbldpc.hw.nodes.cost_input import CostInput
from nbldpc.hw.nodes.erasure import ErasureCheck
from nbldpc.hw.pipeline.block import WHOLE_SUFFIX, flatten
from nbldpc.hw.pipeline.fifo import Queue
from nbldpc.hw.pipeline.timed import Time, Timed, attach, combine, latest, timed_fields
from nbldpc.hw.pipeline.words import words_of

from ..parameters import CoreSpec
from ..streams.stream_in import FrameInput, field_bits, header_layout
from .buffers import InputBuffers
from .capacity import Capacity
from .floor import Floor

_BEAT = Time(origin="the beat")


class Intake:
    """Store the frames of `s_axis` in `buffers`, and give their `headers` `latency` clocks later.

    A header's `converged` says that the frame may converge: it is not erased. `released` must be
    set for a clock when the oldest frame's slot has been read.
    """

    def __init__(self, floor: Floor, core: CoreSpec, capacity: Capacity) -> None:
        m, slots, layout = floor.m, capacity.input_slots, header_layout(core)
        m.submodules[f"input{WHOLE_SUFFIX}"] = source = FrameInput(core)
        self.s_axis, self.released, words = source.s_axis, Signal(), source.words
        beat, slot = Signal(range(max(2, core.words))), Signal(range(slots))
        held, full = Signal(range(slots + 1)), Signal()
        taken = words.valid & words.ready
        ended = taken & words.payload.last
        m.d.comb += [words.ready.eq(~full), source.headers.ready.eq(ended)]
        m.d.sync += [held.eq(held + ended - self.released), slot.eq(slot + ended)]
        m.d.sync += full.eq(~self.released & (full | ended & (held == slots - 1)))
        with m.If(taken):
            m.d.sync += beat.eq(Mux(words.payload.last, 0, beat + 1))
        header, last = source.headers.payload.as_value(), words.payload.last
        beats = timed_fields(m, _BEAT, valid=taken, beat=beat, slot=slot, header=header, last=last)

        size = len(words.payload.symbols) // core.beat_symbols
        symbols = Timed(m, words_of(words.payload.symbols, size), _BEAT).registered()
        fields = symbols.view(lambda each: [words_of(symbol, field_bits(core)) for symbol in each])
        known = fields.view(lambda llrs: [llr.any() for llr in flatten(llrs)])
        if core.input == "symbols":
            stages = [
                attach(m, f"costs{k}", CostInput(core.geometry), i=fields.view(itemgetter(k)))
                for k in range(core.beat_symbols)
            ]
            symbols = combine(
                m, lambda *each: list(map(Cat, each)), *(s.output("costs") for s in stages)
            )
            known = combine(m, lambda *each: flatten(each), *(s.output("known") for s in stages))
        self.buffers = InputBuffers(
            floor,
            capacity.plan,
            slots,
            symbols=symbols,
            **{name: beats[name] for name in ("valid", "beat", "slot")},
        )
        node = ErasureCheck(core.decoders, width=len(known.value))
        check = attach(
            m, f"erasure{WHOLE_SUFFIX}", node, valid=beats["valid"], last=beats["last"], known=known
        )

        now = latest(check.time_of("done"), self.buffers.time)
        m.submodules.stored = queue = Queue(layout, depth=slots)
        m.d.comb += [
            queue.i.valid.eq(check.output("done", reset=True).at(now)),
            queue.i.payload.eq(data.View(layout, beats["header"].at(now))),
            queue.i.payload.converged.eq(~check.output("erased").at(now)),
        ]
        self.headers, self.latency = queue.o, now.clocks
