"""The tester's random codewords: from the encoder core, or mixed from a few in a ROM."""

from functools import reduce
from operator import xor

import numpy as np
from amaranth import Array, Cat, EnableInserter, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from nbldpc.model import Code, encoder_of
from nbldpc.model.basics.arrays import Ints

from ..core.parameters import CoreSpec
from ..core.serial.sequencer import rom_bounds
from ..core.streams.axis import code_bits
from ..core.streams.beats import symbol_bytes
from ..core.streams.shuffle import word_layout
from ..encoder.encoder_core import EncoderCore
from ..pipeline.block import chunks, delay
from ..pipeline.fifo import SkidBuffer
from ..pipeline.memory import READ_LATENCY, read_rom
from .gather import Gather

#: One for each bit of a random byte.
_STORED = 8


class _Source(wiring.Component):
    """Random bytes in; beats of the codewords of `code` out, each symbol as on the streams."""

    def __init__(self, core: CoreSpec) -> None:
        self._core, self._bits = core, core.decoder.code.field.degree
        beats = stream.Signature(word_layout(core.beat_symbols, self._bits))
        super().__init__(
            {"code": In(code_bits(core)), "random": In(stream.Signature(8)), "o": Out(beats)}
        )


class EncodedCodewords(_Source):
    """Encode one random byte for each message symbol."""

    def elaborate(self, platform: object) -> Module:
        m, core = Module(), self._core
        m.submodules.encoder = encoder = EncoderCore(core, wide=False)
        m.submodules.gather = gather = Gather(core.beat_symbols, self._bits)
        wiring.connect(m, gather.o, wiring.flipped(self.o))
        lengths = [encoder_of(spec.code).k for spec in core.decoders]
        position, message, codeword = Signal(range(max(lengths))), encoder.s_axis, encoder.m_axis
        with m.If(message.tvalid & message.tready):
            m.d.sync += position.eq(Mux(message.tlast, 0, position + 1))
        if len(lengths) > 1:
            m.d.comb += message.tdest.eq(self.code)
        m.d.comb += [
            message.tvalid.eq(self.random.valid),
            message.tdata.eq(self.random.payload),
            message.tlast.eq(position == Array(k - 1 for k in lengths)[self.code]),
            self.random.ready.eq(message.tready),
            gather.i.valid.eq(codeword.tvalid),
            gather.i.payload.eq(Cat(codeword.tdata[: self._bits], codeword.tlast)),
            codeword.tready.eq(gather.i.ready),
        ]
        return m


def stored_codewords(code: Code) -> Ints:
    """The random codewords in the ROM, as bytes of the streams."""
    encoder = encoder_of(code)
    messages = np.random.default_rng(0).integers(code.q, size=(_STORED, encoder.k))
    return np.asarray(symbol_bytes(code)[encoder.encode(messages)])


class StoredCodewords(_Source):
    """Add up those of `stored_codewords` that a random byte selects, at a beat on each clock."""

    def elaborate(self, platform: object) -> Module:
        m, steps, core = Module(), Module(), self._core
        m.submodules.beats = beats = SkidBuffer(self.o.payload.shape())
        m.submodules.steps = EnableInserter(beats.i.ready)(steps)
        wiring.connect(m, beats.o, wiring.flipped(self.o))
        tables = [self._words(spec.code) for spec in core.decoders]
        words, width = [word for table in tables for word in table], len(self.o.payload.symbols)
        first, last = rom_bounds(m, [len(table) for table in tables], self.code)
        address, choice, running = Signal(range(len(words))), Signal(_STORED), Signal()
        steps.d.sync += address.eq(address + 1)
        with steps.If(~running | (address == last)):
            steps.d.comb += self.random.ready.eq(beats.i.ready)
            steps.d.sync += [address.eq(first), choice.eq(self.random.payload)]
            steps.d.sync += running.eq(self.random.valid)
        word = read_rom(steps, "codewords", _STORED * width, words, address)
        chosen, ends = delay(steps, [choice, address == last], READ_LATENCY)
        terms = (Mux(bit, word.word_select(k, width), 0) for k, bit in enumerate(chosen))
        m.d.comb += beats.i.valid.eq(delay(steps, running, READ_LATENCY, reset=True))
        m.d.comb += beats.i.payload.eq(Cat(reduce(xor, terms), ends))
        return m

    def _words(self, code: Code) -> list[int]:
        beats = chunks(list(stored_codewords(code).T), self._core.beat_symbols)
        return [
            sum(int(symbol) << k * self._bits for k, symbol in enumerate(np.transpose(beat).flat))
            for beat in beats
        ]
