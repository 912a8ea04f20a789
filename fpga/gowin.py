"""Gowin's GW2A, through nextpnr's Himbächel back end and Project Apicula."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import ClassVar

from amaranth import ClockSignal, Const, Instance, Module, Signal, Value
from amaranth.lib import io

from .family import Capacity, Chip, Packing, Pll, Rams
from .netlist import Cell, Netlist
from .nextpnr import Nextpnr
from .timing import ClockLimit, HiddenDelays

# The PLL's ranges are those of Gowin's "GW2A series of FPGA Products Data Sheet" for the grade
# C8/I7, as Apicula has them.
_DETECTOR_MHZ, _OSCILLATOR_MHZ, _FASTEST_MHZ = 3, (500, 1250), 625
_OUTPUT_DIVIDERS = (2, 4, 8, 16, 32, 48, 64, 80, 96, 112, 128)
#: No tool has a multiplier's delay. This is twice the 2.4 ns quoted from its input registers.
_MULTIPLIER_NS = 4.8
#: The slowest of nextpnr's delays through a look-up table.
_LUT_NS = 0.57
_SMALL_LUTS = ("LUT1", "LUT2", "LUT3")


@dataclass(frozen=True, kw_only=True)
class Gowin(Chip):
    """`die` is Apicula's name for the silicon in `part`."""

    die: str

    pin_file: ClassVar[str] = "cst"
    typical_mhz: ClassVar[float] = 140
    resources: ClassVar[Mapping[str, Mapping[str, int]]] = {
        "luts": {"LUT4": 1, "ALU": 1, "RAM16SDP4": 4},
        "flip_flops": {"DFF": 1},
        "block_rams": {"BSRAM": 1},
        "dsps": {"MULT9X9": 1, "MULT18X18": 1, "MULT36X36": 4},
    }
    cell_names: ClassVar[Mapping[str, str]] = {
        "LUT4": "LUTs",
        "ALU": "adder bits",
        "DFF": "flip-flops",
        "BSRAM": "block RAMs",
        "RAM16SDP4": "distributed RAMs",
        "MULT18X18": "multipliers",
    }

    def synthesis(self, top: str, *, stock: bool = False) -> str:
        return f"synth_gowin -family gw2a {'' if stock else '-nowidelut '}-top {top}"

    def without_pins(self) -> str:
        return "delete t:IBUF t:OBUF; delete -port A:top x:* %i"

    def nextpnr(self, pins: str | None) -> list[str]:
        target = ["--device", self.part, "--vopt", f"family={self.die}"]
        return ["nextpnr-himbaechel-gowin", *target, *(["--vopt", f"cst={pins}"] if pins else [])]

    def prepare(self, netlist: Netlist, nextpnr: Nextpnr, *, place: bool) -> None:
        """Make every look-up table a LUT4: nextpnr 0.11 times no path through a smaller one."""
        for cell in netlist.of_type(*_SMALL_LUTS):
            inputs = int(cell["type"][-1])
            table = cell["parameters"]["INIT"][-(1 << inputs) :].zfill(1 << inputs)
            cell["type"], cell["parameters"]["INIT"] = "LUT4", table * (16 >> inputs)
        netlist.save()

    def clock_limit(self, cells: Iterable[Cell]) -> ClockLimit:
        return ClockLimit(_FASTEST_MHZ, "the PLL")

    def hidden_delays(self, netlist: Netlist) -> dict[str, HiddenDelays]:
        """nextpnr times no multiplier, nor what it adds before flip-flops and around carries."""
        added = {cell["type"] for cell in netlist.of_type("ALU", *_SMALL_LUTS)} | {"LUT4"}
        return dict.fromkeys(added, HiddenDelays(through=_LUT_NS)) | {
            name: HiddenDelays(through=_MULTIPLIER_NS * (2 if "36" in cell["type"] else 1))
            for name, cell in netlist.cells.items()
            if cell["type"].startswith("MULT")
        }

    def pll_settings(self, input_mhz: float) -> list[Pll]:
        """The clock is the input × `feedback` / `reference`; the oscillator, `output` × that."""
        low, high = _OSCILLATOR_MHZ
        return [
            Pll(mhz, reference, feedback, output)
            for reference in range(1, min(64, int(input_mhz / _DETECTOR_MHZ)) + 1)
            for feedback in range(1, 65)
            if (mhz := input_mhz * feedback / reference) < _FASTEST_MHZ
            for output in _OUTPUT_DIVIDERS
            if low < mhz * output < high
        ]

    def add_pll(self, m: Module, pin: io.PortLike, input_mhz: float, pll: Pll) -> Value:
        m.submodules.clock = clock = io.Buffer("i", pin)
        locked = Signal()
        unused = {"RESET": 1, "RESET_P": 1, "CLKFB": 1, "FBDSEL": 6, "IDSEL": 6, "ODSEL": 6}
        unused |= {"PSDA": 4, "DUTYDA": 4, "FDLY": 4}
        m.submodules.pll = Instance(
            "rPLL",
            *(("i", port, Const(0, width)) for port, width in unused.items()),
            p_DEVICE=self.die,
            p_FCLKIN=f"{input_mhz:g}",
            p_IDIV_SEL=pll.reference - 1,
            p_FBDIV_SEL=pll.feedback - 1,
            p_ODIV_SEL=pll.output,
            i_CLKIN=clock.i,
            o_CLKOUT=ClockSignal(),
            o_LOCK=locked,
        )
        return locked

    def packing(self, top: str) -> Packing:
        routed, bitstream = "routed.json", f"{top}.fs"
        arguments = ["-d", self.die, "-o", bitstream, routed]
        return Packing(["--write", routed], "gowin_pack", arguments, bitstream)


GW2A_18 = Gowin(
    name="gw2a-18",
    part="GW2A-LV18PG256C8/I7",
    die="GW2A-18",
    capacity=Capacity(
        luts=20736,
        flip_flops=15552,
        block_rams=Rams(46, ((512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1))),
        dsps=48,
        lut_price=1.5,
    ),
)
