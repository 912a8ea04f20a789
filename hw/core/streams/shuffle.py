"""Between symbols in their natural order and words that hold one symbol for each lane."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from nbldpc.hw.pipeline.block import assign

from ..parameters import CoreSpec


def word_layout(symbols: int, bits: int) -> data.StructLayout:
    """Some symbols of `bits` bits, and whether they end their frame."""
    return data.StructLayout({"symbols": symbols * bits, "last": 1})


class Shuffle(wiring.Component):
    """Take in a circulant's worth of symbols, then give them out regrouped.

    With S = Z / lanes, word w has the symbols w, w + S, w + 2S, …. The stream on the other side
    has `beat_symbols` consecutive symbols. `to_lanes` says which of the two is the output.
    """

    def __init__(self, core: CoreSpec, *, bits: int, to_lanes: bool) -> None:
        self._core, self._bits, self._to_lanes = core, bits, to_lanes
        sides = [
            stream.Signature(word_layout(n, bits)) for n in (core.beat_symbols, core.word_symbols)
        ]
        super().__init__({"i": In(sides[not to_lanes]), "o": Out(sides[to_lanes])})

    def elaborate(self, platform: object) -> Module:
        m, core, bits = Module(), self._core, self._bits
        if core.block_size == 1:
            wiring.connect(m, wiring.flipped(self.i), wiring.flipped(self.o))
            return m
        size, width, stride = core.block_size, core.beat_symbols, core.block_size // core.lanes
        held = [Signal(bits, name="held", reset_less=True) for _ in range(size)]
        packed = self.i.payload.symbols
        new = [packed.word_select(k, bits) for k in range(len(packed) // bits)]
        if self._to_lanes:
            steps = size // width, stride
            filled, drained = held[width:] + new, held[1:] + held[-1:]
            m.d.comb += self.o.payload.symbols.eq(Cat(held[::stride]))
        else:
            steps = stride, size // width
            filled = [held[t + 1] if (t + 1) % stride else new[t // stride] for t in range(size)]
            drained = held[width:] + held[-width:]
            m.d.comb += self.o.payload.symbols.eq(Cat(held[:width]))

        count, ends_frame = Signal(range(max(steps))), Signal(reset_less=True)
        finished = count == Mux(self.o.valid, steps[1] - 1, steps[0] - 1)
        m.d.comb += [self.i.ready.eq(~self.o.valid), self.o.payload.last.eq(ends_frame & finished)]
        with m.If(Mux(self.o.valid, self.o.ready, self.i.valid)):
            m.d.sync += count.eq(Mux(finished, 0, count + 1))
            m.d.sync += self.o.valid.eq(self.o.valid ^ finished)
            with m.If(self.o.valid):
                m.d.sync += assign(held, drained)
            with m.Else():
                m.d.sync += [*assign(held, filled), ends_frame.eq(self.i.payload.last)]
        return m
