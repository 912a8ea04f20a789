"""The boards that `build_bitstream` knows, and the clock and pins around the design."""

from dataclasses import dataclass
from importlib import import_module

from amaranth import ClockDomain, Elaboratable, Module
from amaranth.build import Platform
from amaranth.lib import io
from amaranth.lib.cdc import ResetSynchronizer

from nbldpc.hw.board.design import CLOCK_MHZ, BoardDesign
from nbldpc.model import InputError

from ..ecp5.device import Ecp5
from ..family import Chip, Pll
from ..gowin import GW2A_18
from ..ice40 import UP5K
from .baud import BL702, FT231X, FT2232H, UsbSerial

_CLOCK_RANGE_MHZ = (10, 200)


@dataclass(frozen=True)
class BoardModel:
    """A board whose pins are those of the class at `path` in amaranth-boards."""

    path: str
    chip: Chip
    #: What lies between its USB port and its FPGA.
    usb_serial: UsbSerial
    #: Its clock, unless another is asked for.
    clock_mhz: float = CLOCK_MHZ
    #: Whether it has room for the error-rate tester beside a useful core.
    tester: bool = True

    def platform(self) -> Platform:
        """A new one."""
        module, name = self.path.split(".")
        return getattr(import_module(f"amaranth_boards.{module}"), name)()

    def pll_for(self, mhz: float) -> Pll:
        """The dividers that make `mhz` from the board's oscillator.

        >>> BOARDS["ulx3s"].pll_for(62.5)
        Pll(mhz=62.5, reference=2, feedback=5, output=10)
        """
        low, high = _CLOCK_RANGE_MHZ
        if not low <= mhz <= high:
            raise InputError(f"--clock is {mhz:g}; give {low} to {high} MHz")
        input_mhz = self.platform().default_clk_frequency / 1e6
        legal = (pll for pll in self.chip.pll_settings(input_mhz) if low <= pll.mhz <= high)
        options = sorted(legal, key=lambda pll: round(abs(pll.mhz - mhz), 6))
        if abs(options[0].mhz - mhz) > 0.01:
            first, second, *_ = dict.fromkeys(round(pll.mhz, 2) for pll in options)
            raise InputError(
                f"the PLL cannot make --clock {mhz:g} from {input_mhz:g} MHz; "
                f"the nearest are {first:g} and {second:g}"
            )
        return options[0]


def _ulx3s(size: int) -> BoardModel:
    return BoardModel(f"ulx3s.ULX3S_{size}F_Platform", Ecp5.of(f"LFE5U-{size}F"), FT231X)


def _ecpix5(size: int) -> BoardModel:
    chip = Ecp5.of(f"LFE5UM5G-{size}F", package="CABGA554")
    return BoardModel(f"ecpix5.ECPIX5{size}Platform", chip, FT2232H)


#: A name without a size is the largest.
BOARDS = {
    "ulx3s": _ulx3s(85),
    **{f"ulx3s-{size}f": _ulx3s(size) for size in (12, 25, 45, 85)},
    "ecpix5": _ecpix5(85),
    **{f"ecpix5-{size}f": _ecpix5(size) for size in (45, 85)},
    "icebreaker": BoardModel(
        "icebreaker.ICEBreakerPlatform", UP5K, FT2232H, clock_mhz=24.0, tester=False
    ),
    "tang-primer-20k": BoardModel(
        "tang_primer_20k.TangPrimer20kPlatform", GW2A_18, BL702, clock_mhz=54.0
    ),
}


def board_named(name: str) -> BoardModel:
    """The board with this name."""
    if name not in BOARDS:
        raise InputError(f"there is no board {name!r}; choose from {', '.join(BOARDS)}")
    return BOARDS[name]


class BoardTop(Elaboratable):
    """`design` on a board's USB serial port, held in reset until the PLL has locked."""

    def __init__(self, design: BoardDesign, chip: Chip, pll: Pll) -> None:
        self._design, self._chip, self._pll = design, chip, pll

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        m.submodules.design = design = self._design
        uart = platform.request("uart", dir="-")
        m.submodules.rx = rx = io.Buffer("i", uart.rx)
        m.submodules.tx = tx = io.Buffer("o", uart.tx)
        m.d.comb += [design.rx.eq(rx.i), tx.o.eq(design.tx)]
        if ("esp32", 0) in platform.resources:
            # The ULX3S may reboot if its ESP32's boot pin is left low.
            m.submodules.boot = boot = io.Buffer("o", platform.request("esp32", dir="-").gpio0)
            m.d.comb += boot.o.eq(1)

        m.domains.sync = ClockDomain()
        pin = platform.request(platform.default_clk, dir="-")
        locked = self._chip.add_pll(m, pin, platform.default_clk_frequency / 1e6, self._pll)
        m.submodules.reset = ResetSynchronizer(~locked)
        return m
