"""The decoder's output: from the decision memory to AXI4-Stream."""

import numpy as np
from amaranth import Array, Cat, Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from nbldpc.hw.nodes.costs import linear_map
from nbldpc.hw.nodes.soft_output import soft_bits
from nbldpc.hw.pipeline.block import delay
from nbldpc.hw.pipeline.fifo import CreditQueue, SkidBuffer
from nbldpc.hw.pipeline.memory import READ_LATENCY
from nbldpc.model import Code

from ..parameters import CoreSpec
from .axis import symbol_stream
from .beats import symbol_bytes
from .shuffle import Shuffle, word_layout
from .stream_in import header_layout


def to_byte(code: Code, symbol: Value) -> Value:
    """`symbol_bytes` in logic."""
    return linear_map(symbol_bytes(code)[1 << np.arange(len(symbol))].tolist(), symbol, 8)


def decision_bits(core: CoreSpec) -> int:
    """The width of a decision: the symbol, and above it any soft output, first bit lowest."""
    spec = core.decoder
    return spec.code.field.degree * (1 + core.soft_output * soft_bits(spec))


def to_bytes(core: CoreSpec, decision: Value) -> Value:
    """A decision as it is on `m_axis`."""
    code, bits = core.decoder.code, soft_bits(core.decoder)
    symbol, soft = decision[: code.field.degree], decision[code.field.degree :]
    llrs = (soft.word_select(k, bits) for k in range(len(soft) // bits))
    return Cat(to_byte(code, symbol), *(Cat(llr, llr[-1].replicate(8 - bits)) for llr in llrs))


class FrameOutput(wiring.Component):
    """Send one frame for each of `headers`, which it takes only while idle.

    Whenever it sets `reading`, it expects word `column` of the decisions on `symbols`, `latency`
    clocks later. In a loadable core a frame ends with `last_column`.
    """

    def __init__(self, core: CoreSpec, *, latency: int = READ_LATENCY) -> None:
        self._core, self._latency = core, latency
        super().__init__(
            {
                "headers": In(stream.Signature(header_layout(core))),
                "reading": Out(1),
                "column": Out(range(core.words)),
                "symbols": In(decision_bits(core)).array(core.word_symbols),
                "m_axis": Out(symbol_stream(core)),
                **({"last_column": In(range(core.words))} if core.loadable else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, core, port = Module(), self._core, self.m_axis
        bits = decision_bits(core)
        m.submodules.queue = queue = CreditQueue(
            word_layout(core.word_symbols, bits), latency=self._latency
        )
        m.submodules.shuffle = shuffle = Shuffle(core, bits=bits, to_lanes=False)
        m.submodules.beats = beats = SkidBuffer(
            data.StructLayout({"data": len(port.tdata), "last": 1})
        )
        wiring.connect(m, queue.o, shuffle.i)

        header, busy, unread = Signal(header_layout(core)), Signal(), Signal()
        ends = Array(spec.code.n // core.word_symbols - 1 for spec in core.decoders)
        last = self.column == (self.last_column if core.loadable else ends[header.code])
        # `tvalid` implies `busy`. Saying so lets induction prove that the side signals hold still.
        m.d.comb += self.headers.ready.eq(~busy & ~port.tvalid)
        with m.If(self.headers.valid & self.headers.ready):
            m.d.sync += [header.eq(self.headers.payload), self.column.eq(0)]
            m.d.sync += [busy.eq(1), unread.eq(1)]
        with m.If(queue.ask):
            m.d.sync += [self.column.eq(self.column + 1), unread.eq(~last)]
        with m.If(port.tvalid & port.tready & port.tlast):
            m.d.sync += busy.eq(0)

        packed = shuffle.o.payload.symbols
        symbols = (packed.word_select(k, bits) for k in range(core.beat_symbols))
        m.d.comb += [
            queue.wanted.eq(unread),
            self.reading.eq(queue.ask),
            queue.i.symbols.eq(Cat(self.symbols)),
            queue.i.last.eq(delay(m, last, self._latency)),
            beats.i.valid.eq(shuffle.o.valid),
            shuffle.o.ready.eq(beats.i.ready),
            beats.i.payload.data.eq(Cat(to_bytes(core, symbol) for symbol in symbols)),
            beats.i.payload.last.eq(shuffle.o.payload.last),
            port.tvalid.eq(beats.o.valid),
            beats.o.ready.eq(port.tready),
            port.tdata.eq(beats.o.payload.data),
            port.tlast.eq(beats.o.payload.last),
            port.tuser.eq(Cat(header.iterations, header.converged, header.length_error)),
            port.tid.eq(header.tag),
        ]
        if len(core.decoders) > 1:
            m.d.comb += port.tdest.eq(header.code)
        return m
