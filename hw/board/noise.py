"""Random numbers, and the quantised LLRs of a Gaussian channel made from them."""

from amaranth import Cat, EnableInserter, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..pipeline.block import delay
from ..pipeline.memory import READ_LATENCY, Ram
from .noise_table import UNIFORM_BITS
from .protocol import SEED_BYTES


class Uniform(wiring.Component):
    """`lanes` uniform 64-bit numbers on each clock, while `run` is set.

    Each lane is Blackman and Vigna's xoroshiro128+, of period 2^128 - 1. `load` shifts `seed`
    into the top of the lanes' states, and `spill` out of the bottom.
    """

    def __init__(self, lanes: int) -> None:
        self._lanes = lanes
        controls = {"run": In(1), "load": In(1), "seed": In(8), "spill": Out(8)}
        super().__init__(controls | {"o": Out(stream.Signature(lanes * UNIFORM_BITS))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        states = Signal(8 * SEED_BYTES * self._lanes, reset_less=True)
        sums, following = [], []
        for lane in range(self._lanes):
            a, b = (states.word_select(2 * lane + half, UNIFORM_BITS) for half in range(2))
            mixed = a ^ b
            sums.append((a + b)[:UNIFORM_BITS])
            following += [a.rotate_left(24) ^ mixed ^ mixed.shift_left(16)[:UNIFORM_BITS]]
            following += [mixed.rotate_left(37)]
        m.d.comb += self.spill.eq(states[:8])
        m.d.sync += self.o.valid.eq(self.run)
        with m.If(self.load):
            m.d.sync += states.eq(Cat(states[8:], self.seed))
        with m.Elif(self.run & (self.o.ready | ~self.o.valid)):
            m.d.sync += [states.eq(Cat(following)), self.o.payload.eq(Cat(sums))]
        return m


class AliasSampler(wiring.Component):
    """Turn `lanes` uniform numbers into as many levels of `bits` bits, as `alias_table` says.

    `write` stores `word` at `address` of that table. The whole pipeline waits for `o.ready`.
    """

    def __init__(self, lanes: int, bits: int) -> None:
        self._lanes, self._bits = lanes, bits
        super().__init__(
            {
                "write": In(1),
                "address": In(bits),
                "word": In(UNIFORM_BITS),
                "i": In(stream.Signature(lanes * UNIFORM_BITS)),
                "o": Out(stream.Signature(lanes * bits)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, split = Module(), UNIFORM_BITS - self._bits
        table = Ram(m, "table", widths=[split, self._bits], depth=1 << self._bits)
        table.write(self.address, [self.word], enable=self.write)
        levels = []
        for lane in range(self._lanes):
            number = self.i.payload.word_select(lane, UNIFORM_BITS)
            threshold, other = table.read(number[split:])
            number = delay(m, number, READ_LATENCY)
            levels.append(Mux(*delay(m, [number[:split] < threshold, number[split:], other])))
        m.d.comb += [
            self.i.ready.eq(self.o.ready),
            self.o.valid.eq(delay(m, self.i.valid, READ_LATENCY + 1, reset=True)),
            self.o.payload.eq(Cat(levels)),
        ]
        return EnableInserter(self.o.ready | self.write)(m)
