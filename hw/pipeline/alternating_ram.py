"""A memory that is read and written on every clock, from two RAMs that have one port each."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.memory import Memory

from .block import delay


class AlternatingRam:
    """A `Ram` in which a clock's read and write must differ in their address's lowest bit.

    Otherwise the read gives no valid word. The largest RAMs of small FPGAs have a single port.
    """

    def __init__(self, m: Module, name: str, *, widths: Sequence[int], depth: int) -> None:
        self._m = m
        self._reading, self._writing = (Signal(range(depth), name=n) for n in ("read", "write"))
        self._word, self._enable = Signal(sum(widths), name="word"), Signal(name="enable")
        halves = []
        for parity in (0, 1):
            half = Memory(shape=sum(widths), depth=depth // 2, init=[], attrs={"single_port": 1})
            m.submodules[f"{name}{parity}"] = half
            write, read = half.write_port(), half.read_port()
            m.d.comb += [
                write.en.eq(self._enable & (self._writing[0] == parity)),
                write.data.eq(self._word),
                write.addr.eq(Mux(write.en, self._writing[1:], self._reading[1:])),
                read.addr.eq(write.addr),
                read.en.eq(~write.en),
            ]
            halves.append(read.data)
        self._fields = [Signal(width, name="field", reset_less=True) for width in widths]
        m.d.sync += Cat(self._fields).eq(Mux(delay(m, self._reading[0]), halves[1], halves[0]))

    def write(self, address: Value, fields: Sequence[Value], *, enable: Value) -> None:
        """Store `fields` at the end of each clock in which `enable` is set."""
        self._m.d.comb += [self._writing.eq(address), self._word.eq(Cat(fields))]
        self._m.d.comb += self._enable.eq(enable)

    def read(self, address: Value) -> list[Value]:
        """The fields, `READ_LATENCY` clocks later."""
        self._m.d.comb += self._reading.eq(address)
        return list(self._fields)
