"""Widen a stream."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..core.streams.shuffle import word_layout


class Gather(wiring.Component):
    """Join each `count` words of `bits` bits into one, the first lowest, at full rate."""

    def __init__(self, count: int, bits: int) -> None:
        self._count, self._bits = count, bits
        narrow, wide = (stream.Signature(word_layout(words, bits)) for words in (1, count))
        super().__init__({"i": In(narrow), "o": Out(wide)})

    def elaborate(self, platform: object) -> Module:
        m, held, position = Module(), self.o.payload, Signal(range(self._count))
        m.d.comb += self.i.ready.eq(self.o.ready | ~self.o.valid)
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(self.i.valid & self.i.ready):
            full = position == self._count - 1
            m.d.sync += [
                held.symbols.eq(Cat(held.symbols[self._bits :], self.i.payload.symbols)),
                held.last.eq(self.i.payload.last),
                position.eq(Mux(full, 0, position + 1)),
                self.o.valid.eq(full),
            ]
        return m
