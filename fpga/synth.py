"""Synthesis with Yosys, then placement, and routing with nextpnr."""

import json
import shutil
from collections.abc import Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from nbldpc.hw import load_core
from nbldpc.hw.emit.directory import verilog_path
from nbldpc.model import InputError
from nbldpc.model.basics.checked_calls import checked
from nbldpc.toolchain.process import Progress, run, silent, work_directory, yowasp

from .clock_limits import ICE40_HX_LIMIT, ecp5_limit
from .devices import FLATTEN, device_named
from .ecp5.flow import pin_cells, speed_up_rams
from .netlist import Netlist
from .nextpnr import SYNTHESISING, DoesNotFitError, Watcher, check_seed, read_timing
from .outcome import Synthesis

#: nextpnr works towards this; it is no limit on the result.
_TARGET_MHZ = 150
#: The slowest, which nextpnr assumes.
_ECP5_SPEED_GRADE = "6"
_PLACERS = ("nbldpc", "nextpnr")


@checked
def synthesise(
    directory: str | Path,
    *,
    device: str = "ecp5-45k",
    place: bool = True,
    placer: str = "nbldpc",
    stock: bool = False,
    seed: int = 1,
    progress: Progress = silent,
) -> Synthesis:
    """Build the Verilog file in `directory`, out of context. Logs go to build/`device` in it.

    With `place` off the design is only packed, and need not fit. The `placer` "nbldpc" serves
    ECP5 designs without special cells; "nextpnr" takes all the rest.
    With `stock`, Yosys and nextpnr run as they come, in build/`device`-stock.
    """
    directory, part = Path(directory), device_named(device)
    check_seed(seed)
    if placer not in _PLACERS:
        raise InputError(f"--placer is {placer!r}; choose from {', '.join(_PLACERS)}")
    core = load_core(directory)
    source = verilog_path(directory, core.name)
    with work_directory(directory, device + "-stock" * stock) as work:
        shutil.copyfile(source, work / "core.v")
        progress(SYNTHESISING)
        script = part.stock_synthesis if stock else f"{part.synthesis}; {FLATTEN}"
        cells = _run_yosys(work, script.format(top=core.name))
        watcher = Watcher(core, device, progress, must_fit=place)

        def size() -> Synthesis:
            used = cells | watcher.used
            counts: dict[str, Any] = {k: _count(used, w) for k, w in part.resources.items()}
            return Synthesis(device=device, **counts)

        if not part.place:
            return size()
        tool, *target = part.place
        nextpnr = [*yowasp(tool), *target, "--json", "netlist.json"]
        goals = ["--seed", str(seed), "--freq", str(_TARGET_MHZ), "--timing-allow-fail"]
        options = [*goals, "--report", "report.json"] if place else ["--pack-only"]
        limit = ICE40_HX_LIMIT
        try:
            if part.ecp5_part:
                netlist = Netlist(work / "netlist.json")
                if not stock:
                    speed_up_rams(netlist)
                if place and placer == "nbldpc" and not stock:
                    pin_cells(
                        netlist, nextpnr, watcher, part.ecp5_part, seed=seed, progress=progress
                    )
                limit = ecp5_limit(netlist.all_cells(), _ECP5_SPEED_GRADE)
                del netlist  # nextpnr needs the memory
            run([*nextpnr, *options], log=work / "nextpnr.log", watch=watcher)
        except DoesNotFitError as error:
            error.synthesis = size()
            raise
        if not place:
            return size()
        fmax, path, cap = read_timing(work / "report.json", limit)
        return replace(size(), fmax_mhz=fmax, critical_path=path, fmax_capped_by=cap)


def _run_yosys(work: Path, synthesis: str) -> dict[str, int]:
    """Turn core.v into netlist.json, and return the number of cells of each type."""
    script = (
        f"read_verilog core.v; {synthesis}; "
        "tee -q -o cells.json stat -json; write_json netlist.json"
    )
    run([*yowasp("yosys"), "-p", script], log=work / "yosys.log")
    return dict(json.loads((work / "cells.json").read_text())["design"]["num_cells_by_type"])


def _count(cells: Mapping[str, int], weights: Mapping[str, int]) -> int:
    return sum(
        number * weight
        for cell, number in cells.items()
        for pattern, weight in weights.items()
        if fnmatchcase(cell, pattern)
    )
