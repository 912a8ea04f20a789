"""Send frames through a Verilog module's AXI4-Stream ports, and collect its replies."""

import json
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import find_libpython
from cocotb_tools import config
from cocotb_tools.check_results import get_results

from nbldpc.hw.core.loadable.traffic import Load, Traffic
from nbldpc.hw.core.streams.beats import Packet
from nbldpc.hw.system.crossing import POWER_UP_CLOCKS
from nbldpc.model import InputError, ToolError
from nbldpc.model.files.storage import atomic_writer
from nbldpc.toolchain.process import Progress, log_excerpt, run, silent

from .environment import tool_environment
from .verilator import build_simulator

_CLOCKS = ("clk", "rst", "stream_clk", "stream_rst")


class Replies(NamedTuple):
    """What came back, and the core's clock, from the start or a load, on which each reply ended."""

    packets: list[Packet]
    cycles: list[int]
    #: A sentence on anything else that the ports did wrong.
    faults: Sequence[str] = ()


def exchange(
    verilog: Path,
    top: str,
    requests: Traffic,
    *,
    patience: int,
    idle: float = 0,
    backpressure: float = 0,
    reset_after: Sequence[int] = (),
    stream_rate: float | None = None,
    seed: int = 0,
    waves: Path | None = None,
    progress: Progress = silent,
) -> Replies:
    """Run the bench from a random initial state, until no reply comes for `patience` clocks.

    `idle` and `backpressure` are the shares of time for which the source and the sink pause.
    With `reset_after`, each request follows a reset that cut other traffic off after so many
    clocks. If the streams have their own clock, it runs at `stream_rate` times the core's.
    """
    loads = [item for item in requests if isinstance(item, Load)]
    job = {
        "requests": [
            asdict(item) | ({"tdata": item.tdata.hex()} if isinstance(item, Packet) else {})
            for item in requests
        ],
        "reset_after": list(reset_after),
    }
    lines = play(
        verilog,
        top,
        "stream_bench",
        job | pacing(patience, idle, backpressure, seed, stream_rate),
        ports=["?_axis_*", *["program_t*", "loaded"] * bool(loads)],
        frames=len(requests) - len(loads),
        waves=waves,
        progress=progress,
    )
    cycles = clocks_between(lines, since=lambda line: "loaded" in line)
    states = [line["loaded"] for line in lines if "loaded" in line]
    faults = [
        f"`loaded` is {state:d} after load {number}"
        for number, (state, load) in enumerate(zip(states, loads, strict=False), start=1)
        if state != load.loaded
    ]
    lines = [{k: v for k, v in x.items() if k != "cycle"} for x in lines if "loaded" not in x]
    gaps = [number for number, line in enumerate(lines, start=1) if not line.pop("packed")]
    # A side signal that changed within a frame matches no expected value.
    sides = ({k: v if type(v) is int else -1 for k, v in x.items() if k != "tdata"} for x in lines)
    data = (bytes.fromhex(line["tdata"]) for line in lines)
    packets = [Packet(d, **side) for d, side in zip(data, sides, strict=True)]
    faults += [f"frame {number}: tkeep has a gap" for number in gaps]
    return Replies(packets, cycles, faults)


def clocks_between(
    lines: Sequence[Mapping[str, Any]], *, since: Callable[[Mapping[str, Any]], bool]
) -> list[int]:
    """The `cycle` of each other line, counted from the last one that marks the end of a load."""
    origin, cycles = 0, []
    for line in lines:
        if since(line):
            origin = line["cycle"]
        else:
            cycles.append(line["cycle"] - origin)
    return cycles


def pacing(
    patience: int, idle: float, backpressure: float, seed: int, stream_rate: float | None
) -> dict[str, float | None]:
    """The part of a job that says how the bench is clocked, pauses and waits."""
    for flag, share in (("--idle", idle), ("--backpressure", backpressure)):
        if not 0 <= share <= 0.95:
            raise InputError(f"{flag} is {share}; give a share of the time from 0 to 0.95")
    patience = round((patience + 5000) / (1 - max(idle, backpressure)))
    pauses = {"idle": idle, "backpressure": backpressure, "seed": seed}
    return {**pauses, "patience": patience, "stream_rate": stream_rate, "power_up": POWER_UP_CLOCKS}


def play(
    verilog: Path,
    top: str,
    bench: str,
    job: Mapping[str, Any],
    *,
    ports: Sequence[str],
    frames: int,
    waves: Path | None,
    progress: Progress,
) -> list[dict[str, Any]]:
    """Give `job` to the module `bench` of this package, and return the lines that it records.

    Each has a `cycle`, which counts from the end of the reset.
    """
    with tempfile.TemporaryDirectory(prefix="nbldpc-") as folder:
        work = Path(folder)
        progress("Compiling the Verilog with Verilator")
        build_simulator([verilog], top, work, ports=[*_CLOCKS, *ports], waves=waves is not None)
        (work / "job.json").write_text(json.dumps(job))
        done = 0

        def report(line: str) -> None:
            nonlocal done
            if line.strip() == "reply":
                done += 1
                if 10 * done // frames > 10 * (done - 1) // frames:
                    progress(f"Simulating: {done} of {frames} frames")

        progress(f"Simulating: 0 of {frames} frames")
        module = f"{__package__}.{bench}"
        run_bench(module, top, work, seed=job["seed"], waves=bool(waves), watch=report)
        if waves is not None:
            with (
                (work / "dump.vcd").open("rb") as dump,
                atomic_writer(waves, overwrite=False) as out,
            ):
                shutil.copyfileobj(dump, out)
        start, *lines = map(json.loads, (work / "replies.jsonl").read_text().splitlines())
    return [line | {"cycle": int(line["cycle"] - start["cycle"])} for line in lines]


def run_bench(
    module: str,
    top: str,
    work: Path,
    *,
    seed: int = 0,
    waves: bool = False,
    watch: Callable[[str], None] = silent,
) -> None:
    """Run the cocotb tests of `module` on the simulator in `work`, passing `watch` each line.

    cocotb's own runner is of no use here: it lets the user's environment overrule its arguments.
    """
    if (library := find_libpython.find_libpython()) is None:
        raise ToolError(
            "cocotb needs Python's shared library; install it, for example with "
            "`sudo apt install libpython3-dev`, or use a Python built with --enable-shared"
        )
    log, results = work / "cocotb.log", work / "results.xml"
    env = tool_environment() | {
        "GPI_USERS": f"{library};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(sys.path),
        "PATH": os.pathsep.join([*os.get_exec_path(), str(config.libs_dir)]),
        "COCOTB_TOPLEVEL": top,
        "COCOTB_TEST_MODULES": module,
        "COCOTB_RESULTS_FILE": str(results),
        "COCOTB_TRUST_INERTIAL_WRITES": "1",
        # Rewriting the assertions of every imported module would take seconds.
        "COCOTB_REWRITE_ASSERTION_FILES": "",
    }
    start = ["+verilator+rand+reset+2", f"+verilator+seed+{seed % (2**31 - 1) + 1}"]
    run([str(work / top), *["--trace"] * waves, *start], log=log, env=env, watch=watch)
    if not results.exists() or get_results(results) != (1, 0):
        raise ToolError(f"the simulation stopped early:\n{log_excerpt(log)}")
