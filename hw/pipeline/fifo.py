"""Queues between streams."""

from amaranth import Module, Mux, Signal
from amaranth.hdl import ShapeLike
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from .block import delay


class SkidBuffer(wiring.Component):
    """Register a stream in both directions, at full rate. Reset leaves zeros on its output."""

    def __init__(self, shape: ShapeLike) -> None:
        super().__init__({"i": In(stream.Signature(shape)), "o": Out(stream.Signature(shape))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spare, full = Signal.like(self.i.payload, reset_less=True), Signal()
        m.d.comb += self.i.ready.eq(~full)
        with m.If(~full):
            m.d.sync += spare.eq(self.i.payload)
        with m.If(self.o.ready | ~self.o.valid):
            m.d.sync += [self.o.valid.eq(full | self.i.valid), full.eq(0)]
            with m.If(full | self.i.valid):
                m.d.sync += self.o.payload.eq(Mux(full, spare, self.i.payload))
        with m.Elif(self.i.valid):
            m.d.sync += full.eq(1)
        return m


class Queue(wiring.Component):
    """Hold at least `depth` items in RAM, at full rate, with a register after the RAM.

    Amaranth's `SyncFIFOBuffered` drives its output straight from block RAM, whose delay leaves
    no time for logic, and has synthesis add a bypass for reads that never happen.

    If `framed`, items come out only once the `last` of their frame has gone in. Until then they
    can be dropped with `abandon`, in a clock in which none is offered.
    """

    def __init__(self, shape: ShapeLike, *, depth: int, framed: bool = False) -> None:
        self._shape, self._bits, self._framed = shape, max(2, depth.bit_length()), framed
        ports = {"i": In(stream.Signature(shape)), "o": Out(stream.Signature(shape))}
        super().__init__(ports | ({"last": In(1), "abandon": In(1)} if framed else {}))

    def elaborate(self, platform: object) -> Module:
        m, bits = Module(), self._bits
        m.submodules.items = items = Memory(
            shape=self._shape, depth=1 << bits, init=[], attrs={"no_rw_check": 1}
        )
        write, read = items.write_port(), items.read_port()
        head, tail, fetched = Signal(bits), Signal(bits), Signal()
        item = Signal(self._shape, reset_less=True)
        advance, full = self.o.ready | ~self.o.valid, Signal()
        m.d.comb += [
            self.i.ready.eq(~full),
            write.en.eq(self.i.valid & self.i.ready),
            write.addr.eq(head),
            write.data.eq(self.i.payload),
            read.en.eq(advance),
            read.addr.eq(tail),
            self.o.payload.eq(item),
        ]
        with m.If(write.en):
            m.d.sync += [head.eq(head + 1), full.eq((head + 2)[:bits] == tail)]
        whole = Signal(bits) if self._framed else head
        if self._framed:
            with m.If(write.en & self.last):
                m.d.sync += whole.eq(head + 1)
            with m.If(self.abandon & (head != whole)):
                m.d.sync += [head.eq(whole), full.eq(0)]
        with m.If(advance):
            m.d.sync += [fetched.eq(whole != tail), self.o.valid.eq(fetched), item.eq(read.data)]
            with m.If(whole != tail):
                m.d.sync += [tail.eq(tail + 1), full.eq(0)]
        return m


class CreditQueue(wiring.Component):
    """Make a stream `o` of a pipeline that cannot stall, such as the reading of a memory.

    While items are `wanted`, `ask` is set on each clock on which one more is sure to find room.
    That item must be on `i` `latency` clocks later. An item can pass on every clock.
    """

    def __init__(self, shape: ShapeLike, *, latency: int) -> None:
        self._shape, self._latency = shape, latency
        ports = {"wanted": In(1), "ask": Out(1), "i": In(shape), "o": Out(stream.Signature(shape))}
        super().__init__(ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # A credit also spends three clocks in the queue and one in the counter. The queue's size
        # is a power of two, less one.
        credits = (1 << (self._latency + 4).bit_length()) - 1
        m.submodules.queue = queue = Queue(self._shape, depth=credits)
        wiring.connect(m, queue.o, wiring.flipped(self.o))
        underway = Signal(range(credits + 1))
        m.d.sync += underway.eq(underway + self.ask - (self.o.valid & self.o.ready))
        m.d.comb += [
            self.ask.eq(self.wanted & (underway != credits)),
            queue.i.valid.eq(delay(m, self.ask, self._latency, reset=True)),
            queue.i.payload.eq(self.i),
        ]
        return m
