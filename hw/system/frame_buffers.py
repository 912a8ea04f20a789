"""A frame in RAM on each side of a decoder, between a processor's words and the streams."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ..core.streams.fitting import BUS_BYTES
from ..pipeline.memory import Ram
from .buses import LANE_BITS
from .widths import Port, resized


class InputBuffer(wiring.Component):
    """While `free`, store the `strobes` of `data` at `word`. On `send`, give `data` bytes.

    It does not drive the side signals of `m_axis`.
    """

    def __init__(self, port: Port, *, words: int) -> None:
        self._words = words
        taken = {"word": range(words), "data": 8 * BUS_BYTES, "strobes": BUS_BYTES, "send": 1}
        ports = {name: In(shape) for name, shape in taken.items()}
        super().__init__(ports | {"free": Out(1, init=1), "m_axis": Out(resized(port))})

    def elaborate(self, platform: object) -> Module:
        m, sink = Module(), self.m_axis
        m.submodules.frame = frame = Memory(
            shape=len(self.data), depth=self._words, init=[], attrs={"no_rw_check": 1}
        )
        write, read = frame.write_port(granularity=8), frame.read_port()
        index = Signal(range(self._words), reset_less=True)
        final = Signal(LANE_BITS + len(index), reset_less=True)  # the last byte's address
        reading, fetched, advance = Signal(), Signal(), sink.tready | ~sink.tvalid
        ends, word = Signal(2, reset_less=True), Signal(len(self.data), reset_less=True)
        at_end = index == final[LANE_BITS:]
        partial = Cat(1, *(final[:LANE_BITS] >= lane for lane in range(1, BUS_BYTES)))
        m.d.comb += [
            write.en.eq(self.strobes),
            write.addr.eq(self.word),
            write.data.eq(self.data),
            read.en.eq(advance),
            read.addr.eq(index),
            sink.tdata.eq(word),
            sink.tlast.eq(ends[1]),
            sink.tkeep.eq(Mux(sink.tlast, partial, -1)),
        ]
        with m.If(advance):
            m.d.sync += [fetched.eq(reading), sink.tvalid.eq(fetched)]
            m.d.sync += [word.eq(read.data), ends.eq(Cat(at_end, ends[0]))]
            with m.If(reading):
                m.d.sync += [index.eq(index + 1), reading.eq(~at_end)]
        with m.If(self.send):
            m.d.sync += [self.free.eq(0), reading.eq(1), index.eq(0), final.eq(self.data - 1)]
        with m.Elif(sink.tvalid & sink.tready & sink.tlast):
            m.d.sync += self.free.eq(1)
        return m


class OutputBuffer(wiring.Component):
    """Store a frame of `s_axis`, and be `done`, with its `length` in bytes, until `release`.

    `data` is its `word`, `READ_LATENCY` clocks later.
    """

    def __init__(self, port: Port, *, words: int) -> None:
        self._words = words
        given = {"done": 1, "length": range(BUS_BYTES * words + 1), "data": 8 * BUS_BYTES}
        ports = {"s_axis": In(resized(port)), "word": In(range(words)), "release": In(1)}
        super().__init__(ports | {name: Out(shape) for name, shape in given.items()})

    def elaborate(self, platform: object) -> Module:
        m, source = Module(), self.s_axis
        frame = Ram(m, "frame", widths=[len(self.data)], depth=self._words)
        arrives = source.tvalid & source.tready
        frame.write(self.length[LANE_BITS:], [source.tdata], enable=arrives)
        m.d.comb += [source.tready.eq(~self.done), self.data.eq(Cat(frame.read(self.word)))]
        with m.If(arrives):
            m.d.sync += [self.length.eq(self.length + sum(source.tkeep))]
            m.d.sync += self.done.eq(source.tlast)
        with m.If(self.release):
            m.d.sync += [self.length.eq(0), self.done.eq(0)]
        return m
