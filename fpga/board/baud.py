"""The serial rates that both a board's FTDI chip and the design's UART can make."""

from itertools import chain
from typing import NamedTuple

from nbldpc.model import InputError

#: A UART samples its last bit 9.5 bits after the start; this leaves most of the margin to the host.
_UART_TOLERANCE = 0.02
#: The chip's driver takes the nearest rate; this near, that counts as the rate that was asked for.
_CHIP_TOLERANCE = 0.03
_FEWEST_CLOCKS_PER_BIT, _SLOWEST_BAUD = 8, 300


class UsbSerial(NamedTuple):
    """An FTDI chip. It divides its `fastest` rate by 1, by 1.5, or by eighths from 2 up."""

    name: str
    fastest: int

    def rates(self) -> list[float]:
        """All that it makes, down to the slowest that a bitstream may use."""
        eighths = chain((8, 12), range(16, 8 * self.fastest // _SLOWEST_BAUD + 1))
        return [8 * self.fastest / divisor for divisor in eighths]


FT231X, FT2232H = UsbSerial("FT231X", 3_000_000), UsbSerial("FT2232H", 12_000_000)
#: A microcontroller, whose firmware passes for an FTDI chip with the slower divider.
BL702 = UsbSerial("BL702", 3_000_000)


def clocks_per_bit(chip: UsbSerial, clock_hz: int, baud: int) -> int:
    """The UART's divisor for the rate that `chip` really makes when it is asked for `baud`.

    >>> clocks_per_bit(FT231X, 50_000_000, 115_200)
    433
    """
    rates = chip.rates()
    made = min(rates, key=lambda rate: abs(rate - min(baud, 2 * chip.fastest)))
    if not made / (1 + _CHIP_TOLERANCE) <= baud <= made / (1 - _CHIP_TOLERANCE):
        culprit = f"the board's {chip.name}"
    elif not _divides(clock_hz, made):
        culprit = f"a clock of {clock_hz / 1e6:g} MHz"
    else:
        return round(clock_hz / made)
    usable = [round(rate) for rate in rates if _divides(clock_hz, rate)]
    above, below = [rate for rate in usable if rate > baud], [r for r in usable if r < baud]
    raise InputError(
        f"{culprit} cannot make --baud {baud}; the nearest that both the {chip.name} and the "
        f"clock can make: {' and '.join(map(str, below[:1] + above[-1:]))}"
    )


def _divides(clock_hz: int, rate: float) -> bool:
    divisor = round(clock_hz / rate)
    enough = divisor >= _FEWEST_CLOCKS_PER_BIT
    return enough and abs(clock_hz / divisor / rate - 1) <= _UART_TOLERANCE
