"""Build a board's bitstream around the Verilog file of a generated directory."""

import json
import re
from dataclasses import dataclass
from math import isclose
from pathlib import Path

from nbldpc.hw import load_core
from nbldpc.hw.board.design import BAUD, CLOCK_MHZ, BoardDesign
from nbldpc.hw.board.tester import TesterPlan
from nbldpc.hw.emit.directory import verilog_path
from nbldpc.model import ToolError
from nbldpc.model.basics.checked_calls import checked
from nbldpc.toolchain.process import Progress, run, silent, work_directory, yowasp

from ..clock_limits import ClockLimit, ecp5_limit
from ..devices import FLATTEN
from ..ecp5.flow import pin_cells, speed_up_rams, synthesis_script
from ..netlist import Netlist
from ..nextpnr import SYNTHESISING, DoesNotFitError, Fmax, Watcher, check_seed, read_timing
from .baud import clocks_per_bit
from .boards import BoardTop, platform_named, pll_for, usb_serial_of


@dataclass(frozen=True, kw_only=True)
class Bitstream:
    """A bitstream that meets timing. The sizes are those of the whole board design."""

    bitstream: Path
    board: str
    device: str
    clock_mhz: float
    fmax_mhz: float
    baud: int
    luts: int
    flip_flops: int
    block_rams: int
    #: Where the tester's codewords come from: "encoder" or "stored".
    codewords: str
    noise_lanes: int
    #: The part of the device that holds `fmax_mhz` below what the critical path allows, if any.
    fmax_capped_by: str | None = None


@checked
def build_bitstream(
    directory: str | Path,
    *,
    board: str,
    clock_mhz: float = CLOCK_MHZ,
    baud: int = BAUD,
    codewords: str = "auto",
    seed: int = 1,
    progress: Progress = silent,
) -> Bitstream:
    """Build in build/`board` of `directory`. A design that misses timing gets no bitstream."""
    directory, platform = Path(directory), platform_named(board)
    check_seed(seed)
    pll = pll_for(platform.default_clk_frequency / 1e6, clock_mhz)
    clock_hz = round(pll.mhz * 1e6)
    divisor = clocks_per_bit(usb_serial_of(board), clock_hz, baud)
    core = load_core(directory)
    verilog, top = verilog_path(directory, core.name).read_bytes(), f"{core.name}_board"
    plan = TesterPlan.for_core(core, codewords)

    progress("Writing the board design")
    design = BoardDesign(core, plan, verilog=verilog, clock_hz=clock_hz, divisor=divisor)
    platform.add_file("core.v", verilog)
    # Preparing, unlike building, does not ask for the tool that loads the board.
    files = platform.prepare(BoardTop(design, pll), top).files
    script = f"{synthesis_script(f'-top {top}')}; {FLATTEN}"
    files[f"{top}.ys"] = re.sub(r"synth_ecp5 .*", script, files[f"{top}.ys"])
    synthesis, placement, packing = (
        [*yowasp(tool), *(word for word in words if word not in ("-q", "--quiet"))]
        for tool, (_, *words) in zip(
            ("yosys", "nextpnr-ecp5", "ecppack"),
            json.loads(files[f"build_{top}.json"])["commands"],
            strict=True,
        )
    )
    # Given to `prepare`, these would yield to AMARANTH_nextpnr_opts in the environment.
    placement += ["--seed", str(seed), "--report", "report.json", "--timing-allow-fail"]

    with work_directory(directory, board) as work:
        for name, content in files.items():
            (work / name).write_bytes(content.encode() if isinstance(content, str) else content)
        progress(SYNTHESISING)
        run(synthesis, log=work / "yosys.log")
        watcher = Watcher(core, f"{board} ({platform.device})", progress, must_fit=True)
        netlist = Netlist(work / f"{top}.json")
        speed_up_rams(netlist)
        limit = ecp5_limit(netlist.all_cells(), platform.speed)
        try:
            unwritten = placement[: placement.index("--textcfg")]
            pin_cells(netlist, unwritten, watcher, platform.device, seed=seed, progress=progress)
            del netlist  # nextpnr needs the memory
            run(placement, log=work / "nextpnr.log", watch=watcher)
        except DoesNotFitError as error:
            advice = "; --codewords stored leaves the encoder out" * plan.has_encoder
            raise DoesNotFitError(f"{error}{advice}") from None
        fmax = _checked_fmax(work / "report.json", limit, pll.mhz)
        progress("Packing the bitstream")
        run(packing, log=work / "ecppack.log")
    return Bitstream(
        bitstream=work.with_name(board) / f"{top}.bit",
        board=board,
        device=platform.device,
        clock_mhz=round(pll.mhz, 2),
        fmax_mhz=fmax.mhz,
        baud=baud,
        luts=watcher.used["TRELLIS_COMB"],
        flip_flops=watcher.used["TRELLIS_FF"],
        block_rams=watcher.used["DP16KD"],
        codewords="encoder" if plan.has_encoder else "stored",
        noise_lanes=plan.noise_lanes,
        fmax_capped_by=fmax.capped_by,
    )


def _checked_fmax(report: Path, limit: ClockLimit, mhz: float) -> Fmax:
    fmax = read_timing(report, limit)
    # nextpnr works the clock out from the PLL's dividers, so this checks them.
    (derived,) = (clock["constraint"] for clock in json.loads(report.read_text())["fmax"].values())
    if not isclose(derived, mhz, rel_tol=1e-3):
        raise ToolError(f"nextpnr timed the design at {derived:g} MHz and not at {mhz:g}")
    if fmax.mhz < mhz:
        raise ToolError(
            f"timing is not met: the design reaches {fmax.mhz:g} of {mhz:g} MHz "
            f"({fmax.capped_by or fmax.critical_path}); "
            f"give a lower --clock{' or another --seed' * (limit.mhz >= mhz)}"
        )
    return fmax
