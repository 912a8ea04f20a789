"""Synthesis with Yosys, then place and route with nextpnr."""

import json
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from nbldpc.hw import CoreSpec, load_core
from nbldpc.hw.directory import verilog_path
from nbldpc.hw.tools import Progress, run, silent, work_directory, yowasp

from .devices import device_named
from .nextpnr import SYNTHESISING, DoesNotFitError, Watcher, check_seed, read_timing

#: The placer works towards this; it is no limit on the result.
_TARGET_MHZ = 150


@dataclass(frozen=True, kw_only=True)
class Synthesis:
    """A core's size and speed. The last two are None where there is no place and route."""

    device: str
    luts: int
    flip_flops: int
    block_rams: int
    fmax_mhz: float | None
    critical_path: str | None


def synthesise(
    directory: str | Path,
    *,
    device: str = "ecp5-45k",
    place: bool = True,
    seed: int = 1,
    progress: Progress = silent,
) -> Synthesis:
    """Build the Verilog file in `directory`, out of context. Logs go to build/`device` in it.

    With `place` off the design is only packed, and need not fit.
    """
    directory = Path(directory)
    device_named(device)
    check_seed(seed)
    core = load_core(directory)
    source = verilog_path(directory, core.name)
    with work_directory(directory, device) as work:
        shutil.copyfile(source, work / "core.v")
        return _build(core, work, device, place, seed, progress)


def _build(
    core: CoreSpec, work: Path, device: str, place: bool, seed: int, progress: Progress
) -> Synthesis:
    part = device_named(device)
    progress(SYNTHESISING)
    script = (
        f"read_verilog core.v; {part.synthesis} -top {core.name}; "
        "tee -q -o cells.json stat -json; write_json netlist.json"
    )
    run([*yowasp("yosys"), "-p", script], log=work / "yosys.log")
    cells = json.loads((work / "cells.json").read_text())["design"]["num_cells_by_type"]

    watcher = Watcher(core, device, progress, must_fit=place)

    def result(fmax: float | None = None, path: str | None = None) -> Synthesis:
        figures = {name: _count(cells | watcher.used, w) for name, w in part.resources.items()}
        return Synthesis(device=device, fmax_mhz=fmax, critical_path=path, **figures)

    if not part.place:
        return result()
    progress("Packing")
    tool, *options = part.place
    options += ["--json", "netlist.json", "--seed", str(seed), "--report", "report.json"]
    options += ["--freq", str(_TARGET_MHZ), "--timing-allow-fail"] if place else ["--pack-only"]
    try:
        run([*yowasp(tool), *options], log=work / "nextpnr.log", watch=watcher)
    except DoesNotFitError as error:
        error.synthesis = result()
        raise
    return result(*read_timing(work / "report.json")) if place else result()


def _count(cells: Mapping[str, int], weights: Mapping[str, int]) -> int:
    return sum(
        number * weight
        for cell, number in cells.items()
        for pattern, weight in weights.items()
        if fnmatchcase(cell, pattern)
    )
