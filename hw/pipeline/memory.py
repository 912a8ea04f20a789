"""Memories, and the stack that turns a row back to front."""

from collections.abc import Iterable, Mapping, Sequence

from amaranth import Cat, Module, Mux, Shape, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from .block import Block, Wires, assign, delay, flatten
from .timed import Timed

#: Clocks from an address to its registered data. Block RAM is too slow to feed logic directly.
READ_LATENCY = 2
#: A register that clears cannot move into the RAM, so blanking takes one more.
BLANKING_LATENCY = READ_LATENCY + 1
#: The origin of the times of a row that has been turned back to front.
ROW_END = "the end of the row"


def padded(depth: int) -> int:
    """Round up to a power of two if that is cheap: it keeps a multiplexer off the RAM's output."""
    whole = 1 << (depth - 1).bit_length()
    return whole if whole <= 1.4 * depth else depth


def _style(attribute: str, depth: int, width: int) -> dict[str, str]:
    """Ask for block RAM where a synthesiser might spend a hundred look-up tables instead."""
    return {attribute: "block"} if depth >= 128 and depth * width >= 2048 else {}


class Ram:
    """A memory of words made of fields, with one write port.

    Nothing may depend on a word that is read in the clock that writes it. Saying so to synthesis
    saves a bypass as wide as the word. With `block`, even a small one asks for block RAM.
    """

    def __init__(
        self, m: Module, name: str, *, widths: Sequence[int], depth: int, block: bool = False
    ) -> None:
        self._m, self._widths = m, list(widths)
        attrs = {"no_rw_check": 1, **_style("ram_style", depth, sum(widths))}
        attrs |= {"ram_style": "block"} if block else {}
        self._memory = Memory(shape=sum(widths), depth=padded(depth), init=[], attrs=attrs)
        m.submodules[name] = self._memory

    def write(self, address: Value, fields: Wires, *, enable: Value) -> None:
        """Store `fields` at the end of each clock in which `enable` is set."""
        port = self._memory.write_port()
        self._m.d.comb += [port.addr.eq(address), port.data.eq(Cat(flatten(fields)))]
        self._m.d.comb += port.en.eq(enable)

    def read(self, address: Value, *, enable: Value | None = None) -> list[Value]:
        """The fields, `READ_LATENCY` clocks later. With `enable`, only its clocks count."""
        m, port = self._m, self._memory.read_port()
        fields = [Signal(width, name="field", reset_less=True) for width in self._widths]
        m.d.comb += port.addr.eq(address)
        if enable is None:
            m.d.sync += Cat(fields).eq(port.data)
        else:
            m.d.comb += port.en.eq(enable)
            with m.If(enable):
                m.d.sync += Cat(fields).eq(port.data)
        return list(fields)

    def read_or_zero(self, address: Value, *, blank: Value) -> list[Value]:
        """The fields, `BLANKING_LATENCY` clocks later; zeros if `blank` came with the address."""
        blank = delay(self._m, blank, READ_LATENCY)
        return delay(self._m, [Mux(blank, 0, field) for field in self.read(address)])

    def fetch(
        self, address: Timed[Value], *, blank: Timed[Value] | None = None
    ) -> Timed[list[Value]]:
        """`read`, or with `blank` `read_or_zero`, as soon as the address exists."""
        if blank is None:
            return Timed(self._m, self.read(address.value), address.time + READ_LATENCY)
        fields = self.read_or_zero(address.value, blank=blank.at(address.time))
        return Timed(self._m, fields, address.time + BLANKING_LATENCY)


def read_rom(
    m: Module,
    name: str,
    layout: ShapeLike,
    words: Iterable[int | Mapping[str, object]],
    address: Value,
) -> Value | data.View:
    """Word `address` of a table, `READ_LATENCY` clocks later."""
    table = list(words)
    attrs = _style("rom_style", len(table), Shape.cast(layout).width)
    memory = Memory(shape=layout, depth=padded(len(table)), init=table, attrs=attrs)
    m.submodules[name] = memory
    port = memory.read_port()
    word = Signal(layout, name=f"{name}_word", reset_less=True)
    m.d.comb += port.addr.eq(address)
    m.d.sync += word.eq(port.data)
    return word


class RowReverser(Block):
    """Give each row's words back, last first, starting `latency` clocks after its last went in.

    A row is at most `longest` consecutive `i_valid` words, ended by `i_last`. The next row must
    not end within fewer clocks than this one has words. `o_first` marks the first word out.
    """

    MIN_LATENCY = 1 + READ_LATENCY
    new_origin = ROW_END

    def __init__(self, widths: Sequence[int], *, longest: int, latency: int = MIN_LATENCY) -> None:
        super().__init__({"i_valid": In(1), "i_last": In(1), "o_valid": Out(1), "o_first": Out(1)})
        m, wait = self.m, latency - self.MIN_LATENCY
        self.i = [Signal(width, name="i") for width in widths]
        self.o = [Signal(width, name="o") for width in widths]
        self.latency = latency
        bits = (2 * longest + wait).bit_length()
        stack = Ram(m, "stack", widths=widths, depth=1 << bits)

        def position(valid: Value) -> Value:
            count = Signal(bits)
            with m.If(valid):
                m.d.sync += count.eq(count + 1)
            return count

        written = position(self.i_valid)
        stack.write(written, self.i, enable=self.i_valid)

        valid, last = delay(m, self.i_valid, wait, reset=True), delay(m, self.i_last, wait)
        top = position(valid) if wait else written
        reading, first, next_bottom = Signal(), Signal(), Signal(bits)
        address, bottom = Signal(bits, reset_less=True), Signal(bits, reset_less=True)
        m.d.sync += [address.eq(address - 1), first.eq(valid & last)]
        with m.If(valid & last):
            m.d.sync += [reading.eq(1), address.eq(top)]
            m.d.sync += [bottom.eq(next_bottom), next_bottom.eq(top + 1)]
        with m.Elif(address == bottom):
            m.d.sync += reading.eq(0)
        m.d.comb += assign(self.o, stack.read(address))
        flags = delay(m, [reading, first], READ_LATENCY, reset=True)
        m.d.comb += assign([self.o_valid, self.o_first], flags)
