"""Send frames through a peripheral's bus, and collect its results."""

from collections.abc import Sequence
from pathlib import Path

from nbldpc.hw import CoreSpec
from nbldpc.hw.core.loadable.traffic import Traffic
from nbldpc.hw.core.streams.beats import Packet
from nbldpc.hw.system.accesses import accesses, replies_read
from nbldpc.hw.system.buses import BUSES
from nbldpc.hw.system.registers import RegisterMap
from nbldpc.toolchain.process import Progress, silent

from .exchange import Replies, clocks_between, pacing, play


def bus_exchange(
    verilog: Path,
    core: CoreSpec,
    requests: Traffic,
    expected: Sequence[Packet],
    *,
    patience: int,
    idle: float = 0,
    backpressure: float = 0,
    stream_rate: float | None = None,
    seed: int = 0,
    waves: Path | None = None,
    progress: Progress = silent,
) -> Replies:
    """As `exchange`. The `expected` replies say how much to read, and what the counters must be."""
    layout, bus = RegisterMap(core), BUSES[core.bus]
    steps = accesses(layout, requests, expected)
    driven = [f"{bus.prefix}_{name}" for name in bus.driven]
    job = {"bus": core.bus, "quiet": driven, "accesses": steps}
    lines = play(
        verilog,
        core.name,
        "bus_bench",
        job | pacing(patience, idle, backpressure, seed, stream_rate),
        ports=["irq", *driven, *(f"{bus.prefix}_{name}" for name in bus.answered)],
        frames=len(expected),
        waves=waves,
        progress=progress,
    )
    packets = replies_read(layout, [(line["name"], line["value"]) for line in lines])
    reads = (step for step in steps if step.kind == "read")
    faults = [
        f"the register {step.name} is {line['value']:#x} in the RTL and {step.data:#x} in the model"
        for step, line in zip(reads, lines, strict=False)
        if line["value"] != step.data and not step.name.startswith(("RESULT", "OUTPUT"))
    ]
    if len(packets) == len(expected) and lines[-1]["name"] != steps[-1].name:
        faults.append("the bus stopped answering")
    timed = [line for line in lines if line["name"] in ("RESULT", "STATUS")]
    return Replies(packets, clocks_between(timed, since=lambda x: x["name"] == "STATUS"), faults)
