"""The README's figures, each taken from the data behind a page of the manual."""

from nbldpc.fpga import preset

from .cores import clocks, fixed_clocks, synth, throughput
from .error_rates import preset_loss
from .ledger.figures import Record
from .ledger.pages import block, show, table
from .paper import gap_between
from .silicon import against_classical, design
from .speed import frame_time, peer
from .sum_product import fixed_loss

#: The cores to start from, and what each is for.
STARTERS = {
    "beidou-tiny": "all BeiDou codes, on the smallest FPGA",
    "beidou-fast": "BeiDou B-CNAV3, for speed",
    "beidou-small": "BeiDou, without multipliers",
    "gigabit": "a (2304, 2048) code over GF(16), for speed",
}


def _loss(core: str) -> Record:
    """A preset's loss. For sum-product, it is the highest end of an interval among its codes."""
    if not preset(core).decoder.spectral:
        return preset_loss.record(core)
    names = [spec.code.name for spec in preset(core).decoders]
    rows = [row for row in fixed_loss.records() if row.values["code"] in names]
    worst = max(0, *(row["loss"] + row["margin"] for row in rows))
    return Record({"gap": worst}, any(row.stale for row in rows))


@block
def starters() -> str:
    """Which core to start from."""
    timed = {record.values["core"]: throughput(record) for record in clocks.records()}
    return table(
        [_loss(core) | timed[core] | {"use": use} for core, use in STARTERS.items()],
        {
            "Preset": "`{core}`",
            "For": "{use}",
            "Device": "`{device}`",
            "LUT4": "{luts:,}",
            "Mb/s": "{mbps:,g} at {ebn0} dB",
            "From sum-product": "{gap:.2f} dB",
        },
    )


@block
def headlines() -> str:
    """The other main results."""
    bcnav3 = ("beidou-bcnav3", "gf8-max-log")
    times = frame_time.record(*bcnav3, 2.0, 4096)
    results: list[tuple[Record, str, str]] = [
        (
            throughput(fixed_clocks.record("gigabit", 10, 40)),
            "`gigabit` at [a fixed 10 iterations](docs/choosing.md#throughput)",
            "{mbps:.0f} Mb/s at {fmax_mhz:.0f} MHz",
        ),
        (
            synth.record("qc-837", "xc7") | throughput(fixed_clocks.record("qc-837", 8, 150)),
            "(837, 726) over GF(32), at 8 iterations, not placed",
            "{bits_per_clock:.1f} bits a clock in {luts:,} LUT6; the best "
            "[published](docs/choosing.md#published-cores) soft decoder that we found has 3.1",
        ),
        (
            against_classical(design.record("paper-c1", 2, "joint", "min-max", 3)),
            "The expansion against [a classical core](docs/choosing.md#does-the-expansion-pay)",
            "{gain:.1f} times the bits a clock for each LUT, on a GF(64) code",
        ),
        (
            gap_between("c2-gf4-joint-fixed", "c2-gf16-qspa"),
            "4-bit GF(4) decoder on [a (1000, 861) GF(16) code](docs/paper.md)",
            "{gap:.2f} dB from floating-point sum-product, at FER {fer:.0e}",
        ),
        (
            times | {"rate": round(1e6 / times["simulate"], -2)},
            "[Simulation](docs/simulation.md#speed) of BeiDou B-CNAV3",
            "{rate:,.0f} frames/s on one core",
        ),
        (peer.record(*bcnav3), "The same against Lab-STICC's EMS simulator", "{times:.0f} times"),
        (times, "[Exported C](docs/c.md) on B-CNAV3, one frame a call", "{native:.0f} µs"),
    ]
    rows = [Record({"what": what, "is": show(r, text)}, r.stale) for r, what, text in results]
    return table(rows, {"What": "{what}", "Figure": "{is}"})
