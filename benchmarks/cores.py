"""The cores' area, clock rate and throughput."""

import json
import subprocess
from dataclasses import asdict
from functools import cache
from pathlib import Path

from nbldpc.fpga import build_bitstream, count_gates, synthesise
from nbldpc.hw import DecoderCore, generate
from nbldpc.sim.rtl import verify
from nbldpc.toolchain.process import yowasp

from .ledger import digests
from .ledger.figures import SCRATCH, Record, Values, figure
from .ledger.pages import block, table
from .subjects import core_named

#: No frame converges at this Eb/N0, so each runs to its limit.
HOPELESS = -3.0
#: These cores are placed only for the picture of trade_off.py.
COMPARED = [
    *((core, "ecp5-25k") for core in ("sf3-sums-64", "sf3-sums-16", "sf3-sums-8", "c2-gf2")),
    *((core, "ecp5-45k") for core in ("c2-sums-16", "c2-sums-4")),
]
_SIZE = {"LUTs": "{luts:,}", "Flip-flops": "{flip_flops:,}", "Block RAMs": "{block_rams}"}


@cache
def generated(core: str, *, encoder: bool = False) -> Path:
    """The core's directory, freshly generated."""
    folder = SCRATCH / (core + "-encoder" * encoder)
    generate(core_named(core, encoder=encoder), folder, allow_large=True)
    return folder


def verilog(core: str, *_: object) -> str:
    """The digest of the core's Verilog."""
    return digests.verilog(core_named(core))


@figure(
    rests_on=lambda core, device: [verilog(core), digests.flow(device)],
    cases=[
        ("beidou-small", "ecp5-25k"),
        ("beidou-small", "xc7"),
        ("beidou-strong", "ecp5-25k"),
        ("beidou-tiny", "ice40-up5k"),
        ("beidou-fast", "ecp5-85k"),
        ("gigabit", "ecp5-85k"),
        ("fast", "ecp5-85k"),
        ("qc-837", "xc7"),
        ("paper-c1", "ecp5-85k"),
        ("paper-c2", "ecp5-85k"),
        ("gf256-over-gf16", "ecp5-85k"),
        ("gf256-sums-64", "ecp5-25k"),
        *COMPARED,
    ],
)
def synth(core: str, device: str) -> Values:
    """`nbldpc synth`, with seed 1."""
    return asdict(synthesise(generated(core), device=device))


@figure(
    rests_on=lambda core, device: [verilog(core), digests.flow(device, stock=True)],
    cases=[
        ("beidou-small", "ecp5-25k"),
        ("beidou-strong", "ecp5-25k"),
        ("paper-c1", "ecp5-85k"),
        ("paper-c2", "ecp5-85k"),
    ],
)
def stock(core: str, device: str) -> Values:
    """`nbldpc synth --stock`, with seed 1."""
    return asdict(synthesise(generated(core), device=device, stock=True))


@figure(
    rests_on=lambda core: [verilog(core), digests.sources("fpga/gate_count.py")], cases=["qc-837"]
)
def gates(core: str) -> Values:
    """`nbldpc synth --gates`."""
    return asdict(count_gates(generated(core)))


def _verified(core: str, ebn0: float, frames: int, iterations: int | None = None) -> Values:
    run = verify(generated(core), ebn0=ebn0, count=frames, iterations=iterations)
    if run.mismatches or not run.cycles_per_frame:
        raise SystemExit(f"{core}: {run.first_mismatch}")
    return {"clocks": run.cycles_per_frame, "bits": run.bits_per_frame, "mean": run.mean_iterations}


@figure(
    rests_on=verilog,
    cases=[
        ("beidou-small", 2.45, 200),
        ("beidou-strong", 2.25, 200),
        ("beidou-tiny", 1.7, 20),
        ("beidou-fast", 1.75, 400),
        ("gf256-sums-64", 2.65, 100),
        ("gigabit", 4.4, 300),
        ("fast", 4.35, 300),
        ("qc-837", 4.5, 300),
        ("paper-c1", 4.6, 8),
        ("paper-c2", 4.0, 50),
        ("c1-6-slices", 4.6, 60),
        ("c2-6-slices", 4.0, 200),
        ("sf2-4-slices", 2.2, 400),
    ],
)
def clocks(core: str, ebn0: float, frames: int) -> Values:
    """The `cycles_per_frame` of `nbldpc verify --ebn0 EBN0 --count FRAMES`."""
    return _verified(core, ebn0, frames)


@figure(
    rests_on=verilog,
    cases=[
        ("gigabit", 10, 40),
        ("qc-837", 8, 150),
        ("c1-6-slices", 5, 30),
        ("c2-6-slices", 10, 50),
        ("sf2-4-slices", 10, 150),
    ],
)
def fixed_clocks(core: str, iterations: int, frames: int) -> Values:
    """The `cycles_per_frame` of `nbldpc verify`, on frames that never converge."""
    return _verified(core, HOPELESS, frames, iterations)


@figure(
    rests_on=verilog,
    cases=[
        ("beidou-small", 8),
        ("beidou-small", 50),
        ("beidou-strong", 50),
        ("beidou-tiny", 20),
        ("beidou-fast", 20),
        ("gf256-sums-64", 20),
        ("fast", 10),
        ("paper-c1", 50),
        ("paper-c2", 50),
    ],
)
def planned_clocks(core: str, iterations: int) -> Values:
    """The datasheet's clocks from frame to frame, which the tests hold to the RTL's."""
    spec = core_named(core)
    period = DecoderCore(spec).timing[0].period(iterations)
    return {"clocks": period, "bits": spec.decoder.code.frame_bits}


@figure(
    rests_on=lambda core: [
        digests.verilog(core_named(core, encoder=True), encoder=True),
        digests.flow("ecp5-25k", stock=True),
    ],
    cases=["gigabit", "beidou-small"],
)
def encoder(core: str) -> Values:
    """`synth_ecp5 -nowidelut`, then `nextpnr-ecp5 --25k --out-of-context --freq 150`."""
    folder, top = generated(core, encoder=True), core_named(core).encoder_name
    script = f"read_verilog {top}.v; synth_ecp5 -nowidelut -top {top} -json netlist.json"
    flags = "--25k --out-of-context --freq 150 --timing-allow-fail --report report.json"
    for command in (
        [*yowasp("yosys"), "-p", script],
        [*yowasp("nextpnr-ecp5"), "--json", "netlist.json", *flags.split()],
    ):
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    report = json.loads((folder / "report.json").read_text())
    return {
        "luts": report["utilization"]["TRELLIS_COMB"]["used"],
        "flip_flops": report["utilization"]["TRELLIS_FF"]["used"],
        "fmax_mhz": min(clock["achieved"] for clock in report["fmax"].values()),
    }


@figure(
    rests_on=lambda core, *_: [
        verilog(core),
        digests.sources("hw/board", "hw/encoder", "fpga/board"),
        digests.flow("ecp5-85k"),
    ],
    cases=[
        ("beidou-small", "ulx3s", 50),
        ("beidou-small", "ecpix5", 100),
        ("beidou-tiny", "icebreaker", 36),
    ],
)
def bitstream(core: str, board: str, clock: int) -> Values:
    """`nbldpc bitstream --board BOARD --clock CLOCK`, with seed 1."""
    built = asdict(build_bitstream(generated(core), board=board, clock_mhz=clock))
    return {key: built[key] for key in ("luts", "flip_flops", "block_rams", "fmax_mhz")}


def _of(core: object, records: list[Record]) -> list[Record]:
    return [record for record in records if record.values["core"] == core]


def _rounded(mbps: float) -> float:
    return float(f"{mbps:.3g}")


def throughput(timed: Record) -> Record:
    """A record of clocks with its bits a clock, and its Mb/s if the core has been placed."""
    timed |= {"bits_per_clock": timed["bits"] / timed["clocks"]}
    for built in _of(timed.values["core"], synth.records()):
        if built.values["fmax_mhz"]:
            return built | timed | {"mbps": _rounded(timed["bits_per_clock"] * built["fmax_mhz"])}
    return timed


@block
def core_sizes() -> str:
    """Area and clock rate, beside the stock flow's."""
    rows = []
    for row in synth.records():
        if (row.values["core"], row.values["device"]) in COMPARED:
            continue
        for plain in _of(row.values["core"], stock.records()):
            if plain.values["device"] == row.values["device"]:
                row |= Record({"stock_mhz": plain["fmax_mhz"]}, plain.stale)
        rows.append(row)
    clock = {"DSPs": "{dsps}", "MHz": "{fmax_mhz:.0f}", "Stock MHz": "{stock_mhz:.0f}"}
    return table(rows, {"Core": "`{core}`", "Device": "`{device}`", **_SIZE, **clock})


@block
def core_throughputs() -> str:
    """With early stopping, and at the most iterations at which each core was timed."""
    rows = []
    for row in map(throughput, clocks.records()):
        for fixed in _of(row.values["core"], planned_clocks.records() + fixed_clocks.records()):
            values = throughput(fixed).values
            row |= Record({f"fixed_{key}": value for key, value in values.items()}, fixed.stale)
        rows.append(row)
    return table(
        rows,
        {
            "Core": "`{core}`",
            "Eb/N0": "{ebn0}",
            "Clocks": "{clocks:,.0f}",
            "Mb/s": "{mbps:,g}",
            "Fixed iterations": "{fixed_iterations}",
            "Clocks then": "{fixed_clocks:,.0f}",
            "Bits a clock": "{fixed_bits_per_clock:#.2g}",
            "Mb/s then": "{fixed_mbps:.3g}",
        },
    )


@block
def bitstreams() -> str:
    """Whole board designs."""
    first = {"Core": "`{core}`", "Board": "`{board}`", "`--clock`": "{clock}"}
    return table(bitstream.records(), {**first, "Fmax": "{fmax_mhz:.0f}", **_SIZE})
