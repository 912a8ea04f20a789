"""What lies between an encoder's ports and its arithmetic: words of symbols, and their header."""

from collections.abc import Iterable

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from nbldpc.model import encoder_of

from ..core.parameters import CoreSpec
from ..core.streams.axis import axis_signature, code_bits, outside_reset
from ..core.streams.shuffle import word_layout
from ..nodes.costs import linear_map


def port_signature(core: CoreSpec, width: int, **more: int) -> wiring.Signature:
    """An encoder's stream, with a byte for each of `width` symbols."""
    return axis_signature(tdata=8 * width, tid=core.tag_bits, tdest=code_bits(core), **more)


def _header_layout(core: CoreSpec) -> data.StructLayout:
    return data.StructLayout({"faulty": 1, "tag": core.tag_bits, "code": code_bits(core)})


class Arithmetic(wiring.Component):
    """Messages in on `i` and codewords out on `o`, in words of `width` symbols.

    A message starts only while `open` is set. `i_header` holds from then until the next starts,
    but `faulty` is final only after the last word. `o_header` goes with each word of `o`.
    """

    def __init__(self, core: CoreSpec, width: int) -> None:
        self.field, self.width = core.decoder.code.field, width
        words, header = (
            stream.Signature(word_layout(width, self.field.degree)),
            _header_layout(core),
        )
        ports = {"i": In(words), "i_header": In(header), "o": Out(words), "o_header": Out(header)}
        super().__init__(ports | {"open": Out(1)})


def chosen(values: Iterable[int], header: data.View) -> Value:
    """The one of `values` that belongs to the code that `header` names."""
    return Value.cast(Array(values)[header.code])


class MessageInput(wiring.Component):
    """Feed an `Arithmetic` k symbols for each frame: pad a short one, and cut a long one."""

    def __init__(self, core: CoreSpec, width: int) -> None:
        self._core, self._width = core, width
        super().__init__(
            {
                "s_axis": In(port_signature(core, width)),
                "open": In(1),
                "o": Out(stream.Signature(word_layout(width, core.decoder.code.field.degree))),
                "header": Out(_header_layout(core)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, source, header, code = Module(), self.s_axis, self.header, self._core.decoder.code
        lengths = [encoder_of(spec.code).k // self._width for spec in self._core.decoders]
        index, loading, padding, dropping = (
            Signal(range(max(lengths))),
            Signal(),
            Signal(),
            Signal(),
        )
        given = (source.tdata.word_select(position, 8) for position in range(self._width))
        symbols = Cat(linear_map(code.bit_basis[::-1], byte, code.field.degree) for byte in given)
        m.d.comb += [
            source.tready.eq(outside_reset(dropping | (loading & ~padding & self.o.ready))),
            self.o.valid.eq(loading & (padding | source.tvalid)),
            self.o.payload.symbols.eq(Mux(padding, 0, symbols)),
            self.o.payload.last.eq(index == chosen((words - 1 for words in lengths), header)),
        ]
        with m.If(dropping):
            m.d.sync += dropping.eq(~(source.tvalid & source.tlast))
        with m.Elif(self.open & ~loading & source.tvalid):
            # The side signals are read a clock before their beat is taken.
            wanted = source.tdest if len(lengths) > 1 else Const(0)
            known = wanted < len(lengths)
            m.d.sync += [header.code.eq(Mux(known, wanted, 0)), header.faulty.eq(~known)]
            m.d.sync += [header.tag.eq(source.tid), loading.eq(1)]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += index.eq(index + 1)
            with m.If(self.o.payload.last):
                m.d.sync += [index.eq(0), padding.eq(0), loading.eq(0)]
                with m.If(~padding & ~source.tlast):
                    m.d.sync += [dropping.eq(1), header.faulty.eq(1)]
            with m.Elif(source.tlast):
                m.d.sync += [padding.eq(1), header.faulty.eq(1)]
        return m
