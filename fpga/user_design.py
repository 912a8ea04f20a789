"""Any Verilog design through the ECP5's flow, to a bitstream."""

import os
import re
import shutil
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from nbldpc.model import InputError, ToolError
from nbldpc.model.basics.checked_calls import checked
from nbldpc.toolchain.process import Progress, silent, work_directory

from .ecp5.device import Ecp5
from .flow import TARGET_MHZ, Flow
from .nextpnr import USUAL_MHZ, check_seed
from .outcome import Synthesis


@dataclass(frozen=True, kw_only=True)
class Build(Synthesis):
    """A whole design's size and speed. `fmax_mhz` is that of its slowest clock.

    >>> figures = {"luts": 900, "flip_flops": 700, "block_rams": 2, "fmax_mhz": 91.5}
    >>> Build(device="ecp5-25k", clocks={"fast": 180.2, "slow": 91.5}, **figures).clocks["fast"]
    180.2
    """

    #: The Fmax in MHz of each clock that has a path from register to register, by name.
    clocks: dict[str, float]
    #: With pins, the MHz that each clock had to reach: its constraint, or else 12.
    required_mhz: dict[str, float] | None = None
    bitstream: Path | None = None


@checked
def build_design(
    sources: Sequence[str | Path],
    directory: str | Path,
    *,
    top: str,
    device: str = "ecp5-45k",
    package: str = "CABGA381",
    speed_grade: int | None = None,
    lpf: str | Path | None = None,
    stock: bool = False,
    seed: int = 1,
    progress: Progress = silent,
) -> Build:
    """Build the module `top` of the Verilog files `sources`, in build/`device` of `directory`.

    With the pins and clocks of an `lpf` file there is a bitstream, unless a clock misses its
    constraint. Without one the design is out of context. With `stock`, Yosys and nextpnr run as
    they come.

    >>> source, body = Path("count.v"), "always @(posedge clk) n <= n + 1;"
    >>> _ = source.write_text(f"module count(input clk, output reg [3:0] n); {body} endmodule")
    >>> built = build_design([source], "out", top="count", device="ecp5-25k")
    >>> built.flip_flops, list(built.clocks)
    (4, ['clk'])
    """
    chip = Ecp5.named(device, package=package)
    chip = chip if speed_grade is None else chip.at_speed(speed_grade)
    check_seed(seed)
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", top):
        raise InputError(f"--top is {top!r}; give a module's name, of letters, digits and _")
    paths = _checked_sources(sources)
    if lpf is not None and not Path(lpf).is_file():
        raise InputError(f"--lpf {lpf} is not a file; check the path")
    name, pins = device + "-stock" * stock, None if lpf is None else "pins.lpf"
    with work_directory(Path(directory), name) as work:
        if lpf is not None:
            shutil.copyfile(lpf, work / "pins.lpf")
        flow = Flow(
            device=chip, work=work, top=top, pins=pins, stock=stock, named=True, progress=progress
        )
        try:
            flow.synthesise(*(os.path.relpath(path, work.resolve()) for path in paths))
        except ToolError as error:
            if f"Module `{top}' not found" in str(error):
                raise InputError(f"none of the files has a module {top}; check --top") from None
            raise
        flow.implement(advice=None, seed=seed, target_mhz=USUAL_MHZ if pins else TARGET_MHZ)
        clocks = {clock: fmax.mhz for clock, fmax in flow.clocks.items()}
        if pins is None:
            return Build(**asdict(flow.result), clocks=clocks)
        required = {clock: round(fmax.target_mhz, 2) for clock, fmax in flow.clocks.items()}
        if late := [
            f"{clock} reaches {fmax.mhz:g} of {required[clock]:g} MHz "
            f"({fmax.capped_by or fmax.critical_path})"
            for clock, fmax in flow.clocks.items()
            if fmax.mhz < required[clock]
        ]:
            raise ToolError(f"timing is not met: {'; '.join(late)}; slow it, or try another --seed")
        bitstream = work.with_name(name) / flow.pack()
    return Build(**asdict(flow.result), clocks=clocks, required_mhz=required, bitstream=bitstream)


def _checked_sources(sources: Sequence[str | Path]) -> list[Path]:
    if isinstance(sources, str) or not sources:
        raise InputError(f"the sources are {sources!r}; give a list of Verilog files")
    paths = list(map(Path, sources))
    for path in paths:
        if not path.is_file():
            raise InputError(f"{path} is not a file; check the path")
        # Yosys goes by the ending, and would run some other files as scripts.
        if path.suffix not in (".v", ".sv"):
            raise InputError(f"{path} is not named as Verilog; give files that end in .v or .sv")
    return [path.parent.resolve() / path.name for path in paths]
