"""A UART with eight data bits, no parity and one stop bit. A bit lasts `divisor` clocks."""

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ..pipeline.block import delay


class UartReceiver(wiring.Component):
    """Sample each bit in its middle. `o` cannot wait; a byte without its stop bit is dropped."""

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"rx": In(1, init=1), "o": Out(stream.Signature(8, always_ready=True))})

    def elaborate(self, platform: object) -> Module:
        m, line = Module(), Signal()
        m.submodules.synchroniser = FFSynchronizer(self.rx, line, init=1, reset_less=False)
        timer, remaining = Signal(range(self._divisor)), Signal(range(11))
        # Waiting for an edge, and not a level, keeps the end of a break from making a byte.
        fell = delay(m, line, reset=True) & ~line
        m.d.sync += [timer.eq(timer - 1), self.o.valid.eq(0)]
        with m.If(remaining == 0):
            m.d.sync += timer.eq(self._divisor // 2 - 1)
            with m.If(fell):
                m.d.sync += remaining.eq(10)
        with m.Elif(timer == 0):
            m.d.sync += [timer.eq(self._divisor - 1), remaining.eq(remaining - 1)]
            with m.If(remaining == 1):
                m.d.sync += self.o.valid.eq(line)
            with m.Elif((remaining == 10) & line):  # a glitch, and no start bit
                m.d.sync += remaining.eq(0)
            with m.Else():
                m.d.sync += self.o.payload.eq(Cat(self.o.payload[1:], line))
        return m


class UartSender(wiring.Component):
    """Send each byte of `i`, least significant bit first."""

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"i": In(stream.Signature(8)), "tx": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m, bits = Module(), Signal(8)
        timer, remaining = Signal(range(self._divisor)), Signal(range(11))
        m.d.comb += self.i.ready.eq(remaining == 0)
        m.d.sync += timer.eq(timer - 1)
        with m.If(self.i.ready):
            m.d.sync += timer.eq(self._divisor - 1)
            with m.If(self.i.valid):
                m.d.sync += [self.tx.eq(0), bits.eq(self.i.payload), remaining.eq(10)]
        with m.Elif(timer == 0):
            m.d.sync += [timer.eq(self._divisor - 1), remaining.eq(remaining - 1)]
            m.d.sync += Cat(self.tx, bits).eq(Cat(bits, 1))
        return m
