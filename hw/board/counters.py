"""Compare decoded frames with those sent, and count."""

from itertools import accumulate

import numpy as np
from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from nbldpc.model import encoder_of

from ..core.parameters import ITERATION_BITS, CoreSpec
from ..core.streams.axis import CONVERGED_BIT, code_bits, symbol_stream
from ..core.streams.shuffle import word_layout
from ..pipeline.block import chunks, delay
from ..pipeline.memory import READ_LATENCY, read_rom
from .protocol import COUNTER_BITS, Counts

COUNTERS = data.StructLayout(dict.fromkeys(Counts._fields, COUNTER_BITS))
#: Clocks from a beat to its bit errors' position in the frame's total.
_TOTAL_LATENCY = READ_LATENCY + 3
#: Clocks from a frame's last beat until its counts, and whether they reach a limit, are known.
SETTLING_CLOCKS = _TOTAL_LATENCY + 4


class ErrorCounters(wiring.Component):
    """Count up to the very frame that reaches `max_frames` or `max_errors`, as `simulate` does.

    Frames are taken only while `enable` is set; `counts` stands still `SETTLING_CLOCKS` after.
    """

    def __init__(self, core: CoreSpec) -> None:
        self._core = core
        sent = stream.Signature(word_layout(core.beat_symbols, core.decoder.code.field.degree))
        super().__init__(
            {
                "code": In(code_bits(core)),
                "max_frames": In(COUNTER_BITS),
                "max_errors": In(COUNTER_BITS),
                "enable": In(1),
                "sent": In(sent),
                "decoded": In(symbol_stream(core)),
                "counts": Out(COUNTERS),
                "finished": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, core, counts, decoded = Module(), self._core, self.counts, self.decoded
        active, settling = Signal(), Signal()
        reached = (counts.frames == self.max_frames) | (counts.frame_errors == self.max_errors)
        m.d.sync += [self.finished.eq(reached), active.eq(self.enable & ~self.finished)]
        m.d.comb += [
            decoded.tready.eq(active & ~settling & self.sent.valid),
            self.sent.ready.eq(active & ~settling & decoded.tvalid),
        ]
        beat = decoded.tvalid & decoded.tready
        outcome = Signal.like(decoded.tuser, reset_less=True)
        with m.If(beat & decoded.tlast):
            m.d.sync += [settling.eq(1), outcome.eq(decoded.tuser)]

        bits = core.decoder.code.field.degree
        differences = [
            Mux(beat, (decoded.tdata[8 * k :] ^ self.sent.payload.symbols[bits * k :])[:bits], 0)
            for k in range(core.beat_symbols)
        ]
        late = delay(m, differences, READ_LATENCY, reset=True)
        masked = zip(self._information(m, beat), late, strict=True)
        weights = delay(m, [Mux(counted, _total(list(d)), 0) for counted, d in masked], reset=True)
        errors, wrong = Signal(range(core.words * core.word_symbols * bits + 1)), Signal()
        m.d.sync += errors.eq(errors + delay(m, _total(weights), reset=True))
        with m.If(Cat(late).any()):
            m.d.sync += wrong.eq(1)

        ended = delay(m, beat & decoded.tlast, _TOTAL_LATENCY + 1, reset=True)
        gains = {
            "frames": 1,
            "frame_errors": wrong,
            "undetected_errors": wrong & outcome[CONVERGED_BIT],
            "bit_errors": errors,
            "squared_bit_errors": delay(m, errors * errors),
            "iterations": outcome[:ITERATION_BITS],
        }
        with m.If(ended):
            m.d.sync += [counts[name].eq(counts[name] + gain) for name, gain in gains.items()]
            m.d.sync += [errors.eq(0), wrong.eq(0)]
        with m.If(delay(m, ended, SETTLING_CLOCKS - _TOTAL_LATENCY - 2, reset=True)):
            m.d.sync += settling.eq(0)
        with m.If(active):
            m.d.sync += counts.clocks.eq(counts.clocks + 1)
        return m

    def _information(self, m: Module, beat: Value) -> Value:
        """Which symbols of a beat carry the message, `READ_LATENCY` clocks later."""
        core, codes = self._core, [spec.code for spec in self._core.decoders]
        flags = [np.isin(np.arange(code.n), encoder_of(code).information) for code in codes]
        beats = chunks(np.concatenate(flags).tolist(), core.beat_symbols)
        masks = [sum(flag << k for k, flag in enumerate(part)) for part in beats]
        starts = accumulate((code.n // core.beat_symbols for code in codes[:-1]), initial=0)
        position = Signal(range(len(masks)))
        with m.If(beat):
            m.d.sync += position.eq(Mux(self.decoded.tlast, 0, position + 1))
        address = Array(starts)[self.code] + position
        return read_rom(m, "information", core.beat_symbols, masks, address)


def _total(values: list[Value]) -> Value:
    half = len(values) // 2
    return _total(values[:half]) + _total(values[half:]) if half else values[0]
