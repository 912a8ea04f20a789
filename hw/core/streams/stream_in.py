"""The decoder's input: from AXI4-Stream to whole frames of saturated LLRs, or of costs."""

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from nbldpc.hw.nodes.cost_input import COST_BITS
from nbldpc.hw.pipeline.block import delay
from nbldpc.hw.pipeline.fifo import Queue, SkidBuffer

from ..parameters import ITERATION_BITS, CoreSpec
from .axis import code_bits, input_bytes, llr_stream, outside_reset
from .shuffle import Shuffle, word_layout


def header_layout(core: CoreSpec) -> data.StructLayout:
    """What travels with a frame. `iterations` is the limit going in, and the count coming out."""
    widths = {"iterations": ITERATION_BITS, "tag": core.tag_bits, "code": code_bits(core)}
    return data.StructLayout(widths | {"length_error": 1, "converged": 1})


def field_bits(core: CoreSpec) -> int:
    """What `FrameInput` keeps of each input byte. A cost is whole until it has been normalised."""
    return COST_BITS if core.input == "symbols" else core.decoder.llr_bits


class FrameInput(wiring.Component):
    """Give the core frames of exactly the right length, each with one of `headers`.

    A short frame is filled up with zeros and a long one is cut; both get `length_error`, as
    does a frame for a code that does not exist. A header is ready before its frame's last word.

    In a loadable core a frame ends with `last_column`, which must be a clock old when the frame
    begins. Unless a code is `loaded`, a frame gets `length_error` and no iterations.
    """

    def __init__(self, core: CoreSpec) -> None:
        self._core = core
        self._bits = field_bits(core) * input_bytes(core)
        loaded = {"loaded": In(1), "last_column": In(range(core.words))}
        super().__init__(
            {
                "s_axis": In(llr_stream(core)),
                "words": Out(stream.Signature(word_layout(core.word_symbols, self._bits))),
                "headers": Out(stream.Signature(header_layout(core))),
                **(loaded if core.loadable else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, core, port = Module(), self._core, self.s_axis
        m.submodules.beats = beats = SkidBuffer(word_layout(core.beat_symbols, self._bits))
        m.submodules.shuffle = shuffle = Shuffle(core, bits=self._bits, to_lanes=True)
        m.submodules.headers = headers = SkidBuffer(header_layout(core))
        wiring.connect(m, beats.o, shuffle.i)
        wiring.connect(m, headers.o, wiring.flipped(self.headers))
        words = shuffle.o
        if core.input_buffer and not core.slices:
            m.submodules.buffer = buffer = Queue(words.payload.shape(), depth=core.words)
            wiring.connect(m, words, buffer.i)
            words = buffer.o
        wiring.connect(m, words, wiring.flipped(self.words))

        lengths = [spec.code.n // core.beat_symbols for spec in core.decoders]
        started, padding, dropping = Signal(), Signal(), Signal()
        longest = core.sizes.symbols // core.beat_symbols
        remaining, at_end = Signal(range(longest), reset_less=True), Signal(reset_less=True)
        header, stored = headers.i.payload, Signal(header_layout(core), reset_less=True)
        asked = port.tdest if len(lengths) > 1 else Const(0)
        code = Mux(asked < len(lengths), asked, 0)
        if core.loadable:
            further, limit, unknown = (
                self.last_column,
                Mux(self.loaded, port.tuser, 0),
                ~self.loaded,
            )
            has_one, has_two = delay(m, [further == 0, further == 1])
        else:
            further = Array(n - 1 for n in lengths)[code]
            limit, unknown = port.tuser, asked >= len(lengths)
            has_one, has_two = (Array(n == beats for n in lengths)[code] for beats in (1, 2))
        last = Mux(started, at_end, has_one)
        room = beats.i.ready & headers.i.ready
        step = room & ~dropping & (padding | port.tvalid)

        with m.If(started):
            m.d.comb += header.eq(stored)
        with m.Else():
            m.d.comb += [header.iterations.eq(limit), header.tag.eq(port.tid)]
            m.d.comb += [header.code.eq(code), header.length_error.eq(unknown)]
        with m.If(padding | (port.tlast != last)):
            m.d.comb += header.length_error.eq(1)
        fields = port.tdata
        if core.input == "bits":
            fields = Cat(self._saturated(fields.word_select(k, 8)) for k in range(len(fields) // 8))
        m.d.comb += [
            port.tready.eq(outside_reset(dropping | (room & ~padding))),
            beats.i.valid.eq(step),
            beats.i.payload.symbols.eq(Mux(padding, 0, fields)),
            beats.i.payload.last.eq(last),
            headers.i.valid.eq(step & last),
        ]
        with m.If(step):
            m.d.sync += [
                stored.eq(header),
                started.eq(~last),
                remaining.eq(Mux(started, remaining - 1, further)),
                at_end.eq(Mux(started, remaining == 2, has_two)),
                padding.eq(~last & (padding | port.tlast)),
                dropping.eq(last & ~padding & ~port.tlast),
            ]
        with m.Elif(port.tvalid & port.tlast):
            m.d.sync += dropping.eq(0)
        return m

    def _saturated(self, byte: Value) -> Value:
        """A signed byte, limited to ±`llr_max`."""
        bits, most = self._core.decoder.llr_bits, self._core.decoder.llr_max
        negative, upper, lower = byte[-1], byte[bits - 1 :], byte[: bits - 1]
        outside = Mux(negative, ~upper.all() | ~lower.any(), upper.any())
        return Mux(outside, Mux(negative, Const(-most, bits), most), byte)[:bits]
