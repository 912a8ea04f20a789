"""Regroup the items of a frame, bytes or bits, into transfers of another width."""

from collections.abc import Sequence
from math import gcd

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..pipeline.words import words_of


class Gearbox(wiring.Component):
    """Take items of `bits` bits, `steps[step]` at a time, and give them `width` at a time.

    The first of `steps` is the largest. Only a frame's last transfer may lack items, which `keep`
    says; they come out as zeros. `side` goes from a frame's first transfer to all that it gives.
    While `longer` is set, a frame that has ended goes on with empty transfers.

    The slower side moves on every clock, but for a few between frames.
    """

    def __init__(self, *, bits: int, steps: Sequence[int], width: int, side: int) -> None:
        self._bits, self._steps, self._width = bits, steps, width
        taken, given = (
            {"items": bits * count, "keep": count, "last": 1, "side": side}
            for count in (steps[0], width)
        )
        super().__init__(
            {
                "i": In(stream.Signature(data.StructLayout(taken | {"step": range(len(steps))}))),
                "o": Out(stream.Signature(data.StructLayout(given))),
                "longer": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, bits, steps, width = Module(), self._bits, self._steps, self._width
        taken, given = self.i.payload, self.o.payload
        # Items shift in from the top, and only the output has a shifter. `start` is where the
        # oldest lies, in units that every step is made of. One item more than a transfer must be
        # held, to tell whether that is the last; after the end, empty transfers shift in.
        unit, size = gcd(width, *steps), width + steps[0]
        most, stride = steps[0] // unit, width // unit
        held, kept = Signal(size * bits, reset_less=True), Signal(size, reset_less=True)
        start = Signal(range(size // unit + 1), init=size // unit)
        begun, ended = Signal(), Signal()
        side = Signal(len(taken.side), reset_less=True)

        offset = start[: (most - 1).bit_length()]
        present = _window(kept, offset, stride=unit, width=width + 1)
        room = ~self.o.valid | self.o.ready & (stride >= most or start >= most - stride)
        shifts, leaves = room & (ended | self.i.valid), self.o.valid & self.o.ready
        m.d.comb += [
            self.i.ready.eq(room & ~ended),
            self.o.valid.eq(start < most),
            given["items"].eq(_window(held, offset, stride=unit * bits, width=width * bits)),
            given.keep.eq(present[:width]),
            given.last.eq(~present[width] & ~self.longer),
            given.side.eq(side),
        ]

        keep, step = Mux(ended, 0, taken.keep), Mux(ended, 0, taken.step)[: len(taken.step)]
        items = Cat(Mux(keep[k], item, 0) for k, item in enumerate(words_of(taken["items"], bits)))
        with m.If(shifts):
            for register, new, scale in ((held, items, bits), (kept, keep, 1)):
                shifted = (Cat(register[count * scale :], new[: count * scale]) for count in steps)
                m.d.sync += register.eq(Array(shifted)[step])
        added = Value.cast(Array(count // unit for count in steps)[step])
        m.d.sync += start.eq(start + Mux(leaves, stride, 0) - Mux(shifts, added, 0))
        with m.If(~begun):
            m.d.sync += side.eq(taken.side)
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [begun.eq(1), ended.eq(taken.last)]
        with m.If(leaves & given.last):
            m.d.sync += [begun.eq(0), ended.eq(0), start.eq(start.init)]
        return m


def _window(value: Value, offset: Value, *, stride: int, width: int) -> Value:
    """`width` bits of `value`, from bit `offset` × `stride` on."""
    for bit in reversed(range(len(offset))):
        step = stride << bit
        value = Mux(offset[bit], value[step:], value)[: width + step - stride]
    return value[:width]
