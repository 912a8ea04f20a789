"""Between the core's clock, `sync`, and the streams' own: queues, and a reset for both sides.

Amaranth's `AsyncFIFO` is of no use here. It needs an asynchronous reset and initial values, and
only its writer may be reset.
"""

from amaranth import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ..core.streams.axis import axis_payload, outside_reset
from ..core.streams.fitting import CROSSING_DEPTH
from ..pipeline.fifo import Queue
from .widths import Port, resized

#: The streams' clock domain, whose ports are `stream_clk` and `stream_rst`.
STREAM = "stream"
#: After power-up, so many clocks of the slower side drive any stray pulse out of the handshake.
POWER_UP_CLOCKS = 16


class SharedReset(wiring.Component):
    """Turn a reset of either side, however short, into one of both.

    Each side is `stopped` from its own reset, or from when it hears of the other's, until a
    handshake has ended. Only when both are stopped does it `clear` its pointers, which would
    otherwise jump under the other's eyes. The handshake itself has no reset, since one would let
    an old answer pass for a new one; it settles while a reset is held.
    """

    def __init__(self) -> None:
        names = ("core_stopped", "core_clear", "stream_stopped", "stream_clear")
        super().__init__(dict.fromkeys(names, Out(1)))

    def elaborate(self, platform: object) -> Module:
        m = Module()

        def flag(name: str) -> Signal:
            return Signal(name=name, reset_less=True)

        def heard(signal: Signal, domain: str) -> Signal:
            copy = flag(f"{signal.name}_heard")
            m.submodules[f"{signal.name}_crossing"] = FFSynchronizer(signal, copy, o_domain=domain)
            return copy

        # A reset sets these four, and touches nothing else.
        asks, halted = Signal(init=1), Signal(init=1)
        pending, held = Signal(init=1), Signal(init=1)
        order, obeys, cleared = flag("order"), flag("obeys"), flag("cleared")
        asked, ordered, obeyed = heard(asks, STREAM), heard(order, "sync"), heard(obeys, STREAM)

        with m.If(ordered):
            m.d.sync += asks.eq(0)
        m.d.sync += [obeys.eq(ordered), halted.eq(asks | ordered)]

        with m.If(asked):
            m.d[STREAM] += pending.eq(1)
        with m.Elif(order):
            m.d[STREAM] += pending.eq(0)
        # In this order, a simulator that starts them all unknown takes the second branch.
        with m.If(obeyed & ~order):
            m.d[STREAM] += order.eq(0)
        with m.Elif(asked | pending):
            m.d[STREAM] += order.eq(1)
        with m.Elif(cleared):
            m.d[STREAM] += order.eq(0)
        m.d[STREAM] += [cleared.eq(self.stream_clear), held.eq(asked | pending | order | obeyed)]
        m.d.comb += [
            self.core_stopped.eq(halted),
            self.core_clear.eq(ordered),
            self.stream_stopped.eq(held),
            self.stream_clear.eq(order & obeyed),
        ]
        return m


class CrossingQueue(wiring.Component):
    """Carry a stream like `port` from the domain `writer` to `reader`, at the slower one's rate.

    Its pointers cross in Gray code. No reset touches it: each side has its `clear`.
    """

    def __init__(self, port: Port, *, writer: str, reader: str) -> None:
        self._writer, self._reader = writer, reader
        ports = {"s_axis": In(resized(port)), "m_axis": Out(resized(port))}
        super().__init__(ports | {"writer_clear": In(1), "reader_clear": In(1)})

    def elaborate(self, platform: object) -> Module:
        m, source, sink, bits = Module(), self.s_axis, self.m_axis, CROSSING_DEPTH.bit_length()
        width = len(axis_payload(source))
        m.submodules.items = items = Memory(shape=width, depth=CROSSING_DEPTH, init=[])
        write, read = items.write_port(domain=self._writer), items.read_port(domain=self._reader)
        sides = (self._writer, self.writer_clear), (self._reader, self.reader_clear)

        def register(name: str, side: int, value: Value, size: int = bits) -> Signal:
            signal, (domain, clear) = Signal(size, name=name, reset_less=True), sides[side]
            m.d[domain] += signal.eq(value)
            with m.If(clear):
                m.d[domain] += signal.eq(0)
            return signal

        def pointer(name: str, side: int, step: Value) -> tuple[Signal, Signal, Signal]:
            """A count of steps, its Gray code, and that as the other side sees it."""
            following = Signal(bits, name=f"{name}_next")
            count = register(name, side, following)
            gray = register(f"{name}_gray", side, following ^ following[1:])
            m.d.comb += following.eq(count + step)
            caught = register(f"{name}_caught", 1 - side, gray)
            return count, gray, register(f"{name}_heard", 1 - side, caught)

        head, head_gray, head_heard = pointer("head", 0, write.en)
        tail, tail_gray, tail_heard = pointer("tail", 1, read.en)
        stalled = sink.tvalid & ~sink.tready
        m.d.comb += [
            source.tready.eq(head_gray != tail_heard ^ 3 << bits - 2),
            write.en.eq(source.tvalid & source.tready),
            write.addr.eq(head),
            write.data.eq(axis_payload(source)),
            read.en.eq(~stalled & (tail_gray != head_heard)),
            read.addr.eq(tail),
            sink.tvalid.eq(register("offered", 1, stalled | read.en, 1)),
            axis_payload(sink).eq(read.data),
        ]
        return m


class InputGate(wiring.Component):
    """Take nothing while `stopped`, and then drop the rest of any frame that was cut in two."""

    def __init__(self, port: Port) -> None:
        ports = {"s_axis": In(resized(port)), "m_axis": Out(resized(port))}
        super().__init__(ports | {"stopped": In(1)})

    def elaborate(self, platform: object) -> Module:
        m, source, sink = Module(), self.s_axis, self.m_axis
        inside, dropping = Signal(), Signal()
        m.d.comb += [
            source.tready.eq(outside_reset(~self.stopped & (dropping | sink.tready))),
            sink.tvalid.eq(source.tvalid & ~self.stopped & ~dropping),
            axis_payload(sink).eq(axis_payload(source)),
        ]
        with m.If(self.stopped):
            m.d.sync += dropping.eq(inside)
        with m.If(source.tvalid & source.tready):
            m.d.sync += [inside.eq(~source.tlast), dropping.eq(dropping & ~source.tlast)]
        return m


class OutputGate(wiring.Component):
    """Start a frame of up to `beats` transfers only when all of it is here.

    So a reset of the core cannot cut one short: `stopped` drops the frame that is incomplete.
    """

    def __init__(self, port: Port, *, beats: int) -> None:
        # The extra words let the next frame come in while one goes out.
        self._queue = Queue(len(axis_payload(port)), depth=beats + 4, framed=True)
        ports = {"s_axis": In(resized(port)), "m_axis": Out(resized(port))}
        super().__init__(ports | {"stopped": In(1)})

    def elaborate(self, platform: object) -> Module:
        m, source, sink = Module(), self.s_axis, self.m_axis
        m.submodules.queue = queue = self._queue
        m.d.comb += [
            queue.i.valid.eq(source.tvalid & ~self.stopped),
            source.tready.eq(queue.i.ready),
            queue.i.payload.eq(axis_payload(source)),
            queue.last.eq(source.tlast),
            queue.abandon.eq(self.stopped),
            sink.tvalid.eq(queue.o.valid),
            queue.o.ready.eq(sink.tready),
            axis_payload(sink).eq(queue.o.payload),
        ]
        return m
