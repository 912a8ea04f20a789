"""Between a core's own streams and streams of any width with `tkeep`."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TypeAlias

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..core.streams.axis import axis_signature, outside_reset
from ..core.streams.fitting import MessageBeat
from ..pipeline.words import words_of
from .gearbox import Gearbox

Port: TypeAlias = wiring.PureInterface
_SIDES = ("tuser", "tid", "tdest")


def resized(port: Port, size: int | None = None) -> wiring.Signature:
    """The signature of a source like `port`; with `size`, of so many bytes and with `tkeep`."""
    names = (name for name in ("tdata", "tkeep", *_SIDES) if hasattr(port, name))
    widths = {name: len(getattr(port, name)) for name in names}
    sides = {name: width for name, width in widths.items() if name in _SIDES}
    return axis_signature(**({"tdata": 8 * size, "tkeep": size} | sides if size else widths))


def _side(port: Port) -> Value:
    return Cat(getattr(port, name) for name in _SIDES if hasattr(port, name))


def _offer(m: Module, gearbox: Gearbox, port: Port, wires: Value, values: Value) -> None:
    """Put a register between `gearbox` and `port`, whose `wires` take `values` of its output."""
    register = Signal(len(wires) + 1, reset_less=True)
    m.d.comb += [
        gearbox.o.ready.eq(port.tready | ~port.tvalid),
        Cat(port.tlast, wires).eq(register),
    ]
    with m.If(gearbox.o.ready):
        m.d.sync += port.tvalid.eq(gearbox.o.valid)
        m.d.sync += register.eq(Cat(gearbox.o.payload.last, values))


class ByteInput(wiring.Component):
    """Feed the input `inner` from transfers of `size` bytes. A frame has at most `beats` there.

    A core counts only whole transfers. So a frame that ends inside one, or whose `tkeep` has a
    gap, is filled up with zeros until it is too long for any code, and the core reports that.
    With a `limit`, that stands in for a `tuser` of 0.
    """

    def __init__(self, inner: Port, *, size: int, beats: int, limit: int | None = None) -> None:
        self._beats, self._limit = beats, limit
        super().__init__({"s_axis": In(resized(inner, size)), "m_axis": Out(resized(inner))})

    def elaborate(self, platform: object) -> Module:
        m, source, sink = Module(), self.s_axis, self.m_axis
        keep, width = source.tkeep, len(sink.tdata) // 8
        m.submodules.gearbox = gearbox = Gearbox(
            bits=8, steps=[len(keep)], width=width, side=len(_side(source))
        )
        taken, given = gearbox.i.payload, gearbox.o.payload
        m.d.comb += [
            gearbox.i.valid.eq(source.tvalid),
            source.tready.eq(outside_reset(gearbox.i.ready)),
            taken["items"].eq(source.tdata),
            taken.keep.eq(keep | (~source.tlast).replicate(len(keep))),
            taken.last.eq(source.tlast),
            taken.side.eq(_side(source)),
        ]
        side = given.side
        if self._limit is not None:
            asked = side[: len(source.tuser)]
            side = Cat(Mux(asked.any(), asked, self._limit)[: len(asked)], side[len(asked) :])
        _offer(m, gearbox, sink, Cat(sink.tdata, _side(sink)), Cat(given["items"], side))

        spoiled, sent = Signal(), Signal((self._beats - 1).bit_length() + 1)
        gap = Mux(source.tlast, (keep[1:] & ~keep[:-1]).any(), ~keep.all())
        m.d.comb += gearbox.longer.eq((spoiled | ~given.keep[-1]) & ~sent[-1])
        with m.If(gearbox.i.valid & gearbox.i.ready & gap):
            m.d.sync += spoiled.eq(1)
        with m.If(gearbox.o.valid & gearbox.o.ready):
            with m.If(given.last):
                m.d.sync += [sent.eq(0), spoiled.eq(0)]
            with m.Elif(~sent[-1]):
                m.d.sync += sent.eq(sent + 1)
        return m


class ByteOutput(wiring.Component):
    """Give the frames of the output `inner` in transfers of `size` bytes."""

    def __init__(self, inner: Port, *, size: int) -> None:
        super().__init__({"s_axis": In(resized(inner)), "m_axis": Out(resized(inner, size))})

    def elaborate(self, platform: object) -> Module:
        m, source, sink = Module(), self.s_axis, self.m_axis
        m.submodules.gearbox = gearbox = Gearbox(
            bits=8, steps=[len(source.tdata) // 8], width=len(sink.tkeep), side=len(_side(source))
        )
        taken, given = gearbox.i.payload, gearbox.o.payload
        m.d.comb += [
            gearbox.i.valid.eq(source.tvalid),
            source.tready.eq(gearbox.i.ready),
            taken["items"].eq(source.tdata),
            taken.keep.eq(-1),
            taken.last.eq(source.tlast),
            taken.side.eq(_side(source)),
        ]
        wires = Cat(sink.tdata, sink.tkeep, _side(sink))
        _offer(m, gearbox, sink, wires, Cat(given["items"], given.keep, given.side))
        return m


class MessageOutput(wiring.Component):
    """Give only the message of each codeword of `inner`, packed, in transfers of `size` bytes.

    `plans` has each code's `message_beats`, and a symbol has `degree` bits.
    """

    def __init__(
        self, inner: Port, *, size: int, plans: Sequence[Sequence[MessageBeat]], degree: int
    ) -> None:
        self._plans, self._degree = plans, degree
        super().__init__({"s_axis": In(resized(inner)), "m_axis": Out(resized(inner, size))})

    def elaborate(self, platform: object) -> Module:
        m, source, sink, degree = Module(), self.s_axis, self.m_axis, self._degree
        symbols = [byte[:degree][::-1] for byte in words_of(source.tdata, 8)]
        position = Signal(range(max(map(len, self._plans))))
        whole = MessageBeat(tuple(range(len(symbols))), last=False)
        cases: dict[MessageBeat, list[int]] = defaultdict(list)
        for number, plan in enumerate(self._plans):
            for index, beat in enumerate(plan):
                if beat != whole:
                    cases[beat].append(number << len(position) | index)
        # The message's last transfer is filled up, and so needs no step of its own.
        counts = {len(beat.symbols) for beat in [whole, *cases] if not beat.last} - {0}
        steps = [count * degree for count in sorted(counts, reverse=True)]
        m.submodules.gearbox = gearbox = Gearbox(
            bits=1, steps=steps, width=len(sink.tdata), side=len(_side(source))
        )
        taken, given, finished = gearbox.i.payload, gearbox.o.payload, Signal()
        m.d.comb += [
            gearbox.i.valid.eq(source.tvalid & ~finished),
            source.tready.eq(gearbox.i.ready | finished),
            taken["items"].eq(Cat(symbols)),
            taken.keep.eq(-1),
            taken.side.eq(_side(source)),
        ]
        with m.Switch(Cat(position, getattr(source, "tdest", Const(0, 0)))):
            for beat, places in cases.items():
                with m.Case(*places):
                    chosen = Cat(symbols[k] for k in beat.symbols)
                    m.d.comb += taken["items"][: len(chosen)].eq(chosen)
                    if beat.last:
                        m.d.comb += [taken.last.eq(1), taken.keep.eq((1 << len(chosen)) - 1)]
                    elif beat.symbols:
                        m.d.comb += taken.step.eq(steps.index(len(chosen)))
                    else:
                        m.d.comb += gearbox.i.valid.eq(0)
        with m.If(source.tvalid & source.tready):
            m.d.sync += [position.eq(position + 1), finished.eq(finished | taken.last)]
            with m.If(source.tlast):
                m.d.sync += [position.eq(0), finished.eq(0)]

        packed = Cat(byte[::-1] for byte in words_of(given["items"], 8))
        wires = Cat(sink.tdata, sink.tkeep, _side(sink))
        _offer(m, gearbox, sink, wires, Cat(packed, given.keep[::8], given.side))
        return m
