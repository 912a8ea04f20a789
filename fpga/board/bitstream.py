"""Build a board's bitstream around the Verilog file of a generated directory."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from math import isclose
from pathlib import Path

from nbldpc.hw import load_core
from nbldpc.hw.board.design import BAUD, BoardDesign
from nbldpc.hw.board.tester import TesterPlan
from nbldpc.hw.emit.directory import verilog_path
from nbldpc.model import ToolError
from nbldpc.model.basics.checked_calls import checked
from nbldpc.toolchain.process import Progress, silent, work_directory

from ..flow import Flow, smaller_core
from ..nextpnr import DoesNotFitError, check_seed
from ..outcome import Size
from ..timing import Fmax
from .baud import clocks_per_bit
from .boards import BoardTop, board_named


@dataclass(frozen=True, kw_only=True)
class Bitstream(Size):
    """A bitstream that meets timing. The sizes are those of the whole board design.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> _ = nbldpc.generate(nbldpc.configure_core(spec), "core")
    >>> built = nbldpc.build_bitstream("core", board="ulx3s-12f")
    >>> built.fmax_mhz >= built.clock_mhz
    True
    """

    bitstream: Path
    board: str
    device: str
    clock_mhz: float
    fmax_mhz: float
    baud: int
    #: Whether it holds the error-rate tester.
    tester: bool = True
    #: Where the tester's codewords come from: "encoder" or "stored".
    codewords: str | None
    noise_lanes: int
    #: The part of the device that holds `fmax_mhz` below what the critical path allows, if any.
    fmax_capped_by: str | None = None


@checked
def build_bitstream(
    directory: str | Path,
    *,
    board: str,
    clock_mhz: float | None = None,
    baud: int = BAUD,
    tester: bool | None = None,
    codewords: str = "auto",
    seed: int = 1,
    progress: Progress = silent,
) -> Bitstream:
    """Build in build/`board` of `directory`. A design that misses timing gets no bitstream.

    Each board has its own default for `clock_mhz`, and all but the smallest get the `tester`.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> _ = nbldpc.generate(nbldpc.configure_core(spec), "core")
    >>> nbldpc.build_bitstream("core", board="ulx3s-12f").bitstream.suffix
    '.bit'
    """
    directory, model = Path(directory), board_named(board)
    check_seed(seed)
    pll = model.pll_for(model.clock_mhz if clock_mhz is None else clock_mhz)
    clock_hz = round(pll.mhz * 1e6)
    divisor = clocks_per_bit(model.usb_serial, clock_hz, baud)
    core = load_core(directory)
    verilog, top = verilog_path(directory, core.name).read_bytes(), f"{core.name}_board"
    tester = model.tester and not core.loadable if tester is None else tester
    plan = TesterPlan.for_core(core, codewords, tester=tester)

    progress("Writing the board design")
    design = BoardDesign(core, plan, verilog=verilog, clock_hz=clock_hz, divisor=divisor)
    files = model.platform().prepare(BoardTop(design, model.chip, pll), top).files
    pins = f"{top}.{model.chip.pin_file}"
    with work_directory(directory, board) as work:
        (work / "core.v").write_bytes(verilog)
        for name in (f"{top}.il", pins):
            (work / name).write_text(files[name], encoding="utf-8")
        flow = Flow(device=model.chip, work=work, top=top, pins=pins, progress=progress)
        flow.synthesise("core.v", f"{top}.il")
        try:
            flow.implement(advice=smaller_core(core), seed=seed, target_mhz=pll.mhz)
        except DoesNotFitError as error:
            advice = "; --codewords stored leaves the encoder out" * plan.has_encoder
            advice += "; --no-tester leaves the error-rate tester out" * tester
            raise DoesNotFitError(f"{error}{advice}") from None
        fmax = checked_fmax(flow.clocks, pll.mhz)
        bitstream = flow.pack()
    return Bitstream(
        **{figure.name: getattr(flow.result, figure.name) for figure in fields(Size)},
        bitstream=work.with_name(board) / bitstream,
        board=board,
        device=model.chip.part,
        clock_mhz=round(pll.mhz, 2),
        fmax_mhz=fmax.mhz,
        baud=baud,
        tester=tester,
        codewords=plan.codewords,
        noise_lanes=plan.noise_lanes,
        fmax_capped_by=fmax.capped_by,
    )


def checked_fmax(clocks: Mapping[str, Fmax], mhz: float) -> Fmax:
    """That of the design's only clock, which must reach `mhz`."""
    (fmax,) = clocks.values()
    # Where it can, nextpnr works the clock out from the PLL's dividers, so this checks them.
    if not isclose(fmax.target_mhz, mhz, rel_tol=2e-3):
        raise ToolError(f"nextpnr timed the design at {fmax.target_mhz:g} MHz and not at {mhz:g}")
    if fmax.mhz < mhz:
        reachable = fmax.limit is None or fmax.limit.mhz >= mhz
        raise ToolError(
            f"timing is not met: the design reaches {fmax.mhz:g} of {mhz:g} MHz "
            f"({fmax.capped_by or fmax.critical_path}); "
            f"give a lower --clock{' or another --seed' * reachable}"
        )
    return fmax
