"""Packets on a stream of bytes: the twins of `protocol.unwrap` and `protocol.wrap`."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.wiring import In, Out

from ..core.streams.shuffle import word_layout
from ..pipeline.block import delay
from ..pipeline.memory import READ_LATENCY, Ram
from .protocol import CRC_BYTES, ESCAPE, FLAG, FLIP, HEADER_BYTES

#: A byte, and whether it ends its packet.
PACKET = stream.Signature(word_layout(1, 8))


class PacketReceiver(wiring.Component):
    """Hold a packet until its checksum has passed, then give out its `length` bytes on `o`.

    One that is damaged, shorter than a header or longer than `longest` is dropped, as is one
    that arrives while `o` is still in use.
    """

    def __init__(self, longest: int) -> None:
        self._depth = longest + CRC_BYTES
        bytes_in = In(stream.Signature(8, always_ready=True))
        super().__init__({"i": bytes_in, "o": Out(PACKET), "length": Out(range(self._depth + 1))})

    def elaborate(self, platform: object) -> Module:
        m, byte = Module(), self.i.payload
        m.submodules.crc = crc = CRC32_ISO_HDLC(data_width=8).create()
        held = Ram(m, "held", widths=[8], depth=self._depth)
        count, escaped, spoilt, giving = Signal.like(self.length), Signal(), Signal(), Signal()
        whole = delay(m, crc.match_detected & (count >= HEADER_BYTES + CRC_BYTES))
        m.d.sync += [crc.start.eq(0), crc.valid.eq(0)]
        with m.If(self.i.valid):
            m.d.sync += escaped.eq(byte == ESCAPE)
            with m.If(byte == FLAG):
                m.d.sync += [count.eq(0), spoilt.eq(0), crc.start.eq(1)]
                with m.If(whole & ~spoilt & ~escaped):
                    m.d.sync += [giving.eq(1), self.length.eq(count - CRC_BYTES)]
            with m.Elif(giving | (count == self._depth)):
                m.d.sync += spoilt.eq(1)
            with m.Elif(byte != ESCAPE):
                m.d.sync += [crc.valid.eq(1), crc.data.eq(Mux(escaped, byte ^ FLIP, byte))]
        held.write(count, [crc.data], enable=crc.valid)
        with m.If(crc.valid):
            m.d.sync += count.eq(count + 1)

        # A byte on every third clock is far more than the line brings.
        address, age = Signal.like(count), Signal(range(READ_LATENCY + 1))
        m.d.comb += self.o.valid.eq(age == READ_LATENCY)
        m.d.comb += self.o.payload.symbols.eq(held.read(address)[0])
        m.d.sync += self.o.payload.last.eq(address + 1 == self.length)
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [age.eq(0), address.eq(address + 1)]
            with m.If(self.o.payload.last):
                m.d.sync += [giving.eq(0), address.eq(0)]
        with m.Elif(giving & ~self.o.valid):
            m.d.sync += age.eq(age + 1)
        return m


class PacketSender(wiring.Component):
    """Give the packets of `i` their checksum, escapes and flags."""

    def __init__(self) -> None:
        super().__init__({"i": In(PACKET), "o": Out(stream.Signature(8))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC32_ISO_HDLC(data_width=8).create()
        byte, plain, position = Signal(8), Signal(), Signal(range(CRC_BYTES))
        escape = ~plain & ((byte == FLAG) | (byte == ESCAPE))
        m.d.comb += [self.o.payload.eq(Mux(escape, ESCAPE, byte)), crc.data.eq(byte)]
        m.d.sync += crc.valid.eq(0)

        def send(value: Value | int, *, as_is: bool = False) -> None:
            m.d.sync += [byte.eq(value), plain.eq(as_is), self.o.valid.eq(1)]

        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [self.o.valid.eq(escape), byte.eq(byte ^ FLIP), plain.eq(1)]
        with m.FSM():
            with m.State("open"), m.If(self.i.valid & ~self.o.valid):
                m.d.comb += crc.start.eq(1)
                send(FLAG, as_is=True)
                m.next = "content"
            with m.State("content"), m.If(self.i.valid & ~self.o.valid):
                m.d.comb += self.i.ready.eq(1)
                m.d.sync += crc.valid.eq(1)
                send(self.i.payload.symbols)
                with m.If(self.i.payload.last):
                    m.next = "checksum"
            with m.State("checksum"), m.If(~self.o.valid):
                send(crc.crc.word_select(position, 8))
                m.d.sync += position.eq(position + 1)
                with m.If(position == CRC_BYTES - 1):
                    m.next = "close"
            with m.State("close"), m.If(~self.o.valid):
                send(FLAG, as_is=True)
                m.next = "open"
        return m
