"""Hold wide values back in a RAM, where a line of registers would be too large."""

from amaranth import Module, Signal

from .block import Nest, each, flatten
from .memory import READ_LATENCY, Ram
from .timed import Time, Timed

#: A shorter wait, or one of fewer bits, is cheaper in registers.
_FEWEST_CLOCKS, _FEWEST_BITS = 8, 8


def waited(m: Module, name: str, values: Timed[Nest], time: Time) -> Timed[Nest]:
    """`values` at `time`."""
    clocks, widths = time.since(values.time), [len(field) for field in flatten(values.value)]
    if clocks < _FEWEST_CLOCKS or sum(widths) < _FEWEST_BITS:
        return values.until(time)
    lag = clocks - READ_LATENCY
    bits = lag.bit_length()
    ram = Ram(m, name, widths=widths, depth=1 << bits)
    head, tail = Signal(bits, init=lag), Signal(bits)
    m.d.sync += [head.eq(head + 1), tail.eq(tail + 1)]
    ram.write(head, values.value, enable=1)
    fields = iter(ram.read(tail))
    return Timed(m, each(lambda _: next(fields), values.value), time)
