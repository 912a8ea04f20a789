"""A generated core alone on a device: its size, and its clock rate."""

import shutil
from pathlib import Path

from nbldpc.hw import load_core
from nbldpc.hw.emit.directory import verilog_path
from nbldpc.model import InputError
from nbldpc.model.basics.checked_calls import checked
from nbldpc.toolchain.process import Progress, silent, work_directory

from .devices import device_named
from .flow import Flow, smaller_core
from .nextpnr import check_seed
from .outcome import Synthesis

_PLACERS = ("nbldpc", "nextpnr")


@checked
def synthesise(
    directory: str | Path,
    *,
    device: str = "ecp5-45k",
    speed_grade: int | None = None,
    place: bool = True,
    placer: str = "nbldpc",
    stock: bool = False,
    seed: int = 1,
    progress: Progress = silent,
) -> Synthesis:
    """Build the Verilog file in `directory`, out of context. Logs go to build/`device` in it.

    An ECP5 has the `speed_grade` 6, which is the slowest, unless 7 or 8 is asked for.
    With `place` off the design is only packed, and need not fit. The `placer` "nbldpc" serves
    the ECP5, and "nextpnr" takes all the rest. With `stock`, Yosys and nextpnr run as they come.
    A grade and `stock` each add to the name of the logs' folder.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> _ = nbldpc.generate(nbldpc.configure_core(spec), "core")
    >>> nbldpc.synthesise("core", device="ecp5-25k").fmax_mhz > 50
    True
    """
    directory, part = Path(directory), device_named(device, speed_grade)
    check_seed(seed)
    if placer not in _PLACERS:
        raise InputError(f"--placer is {placer!r}; choose from {', '.join(_PLACERS)}")
    core = load_core(directory)
    source = verilog_path(directory, core.name)
    folder = device + (f"-{speed_grade}" if speed_grade else "") + "-stock" * stock
    with work_directory(directory, folder) as work:
        shutil.copyfile(source, work / "core.v")
        flow = Flow(device=part, work=work, top=core.name, stock=stock, progress=progress)
        flow.synthesise("core.v")
        advice = smaller_core(core)
        flow.implement(advice=advice, place=place, own_placer=placer == "nbldpc", seed=seed)
        return flow.result
