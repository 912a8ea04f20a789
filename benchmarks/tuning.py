"""The cores that `tune` chooses for a device, placed and routed there."""

from nbldpc.explore import tune_core
from nbldpc.fpga import synthesise
from nbldpc.hw import generate
from nbldpc.model import configure
from nbldpc.model.basics.options import as_flag
from nbldpc.sim.rates.workers import open_workers

from .defaults import default_loss
from .ledger import digests
from .ledger.figures import JOBS, SCRATCH, Values, figure
from .ledger.pages import block, table
from .subjects import PEG_CODES, code_named

DEVICE = "ecp5-25k"


@figure(
    rests_on=lambda code: [
        digests.decoder(configure(code_named(code))),
        digests.sources("sim/search", "explore/race.py", "explore/sizing.py", "fpga/usage.py"),
        digests.sources("hw/core/estimate.py"),
        digests.flow(DEVICE),
    ],
    cases=[
        "peg-48-24-gf4",
        "peg-100-50-gf32",
        "peg-96-16-gf64",
        "peg-96-22-gf64",
        "peg-120-60-gf64",
        "peg-200-100-gf16",
        "peg-16-8-gf256",
    ],
)
def tuned(code: str) -> Values:
    """`nbldpc tune --within 0.1 --device ecp5-25k`, then `generate` and `synth` with seed 1.

    The throughput is `tune`'s estimate, at the routed clock. The default's loss is by its measure.
    """
    found = tune_core(configure(code_named(code)), 0.1, device=DEVICE, jobs=JOBS)
    core, chosen = found.core, found.decoders.chosen
    assert core and chosen and found.usage and found.mbps and found.mhz, found.shortfall
    generate(core, SCRATCH / f"tuned-{code}")
    built = synthesise(SCRATCH / f"tuned-{code}", device=DEVICE)
    assert built.fmax_mhz
    with open_workers(jobs=JOBS) as workers:
        default = default_loss(code_named(code), workers)
    spec, loss = chosen.spec, chosen.loss
    return {
        "default_loss": default,
        "decoder": f"{spec.message_bits}-bit GF({spec.subfield}) {spec.algorithm}",
        "core": " ".join(as_flag(*option) for option in found.parallelism.items()),
        "loss": loss.db,
        "margin": loss.high - loss.db,
        "estimated_luts": found.usage.luts,
        "luts": built.luts,
        "fmax_mhz": built.fmax_mhz,
        "mbps": found.mbps * built.fmax_mhz / found.mhz,
    }


@block
def tuned_cores() -> str:
    """What `tune --device` chooses."""
    rows = []
    for row in tuned.records():
        counts = PEG_CODES[str(row.values["code"])][2]
        rows.append(row | {"weights": ",".join(f"{w}:{count}" for w, count in counts.items())})
    columns = {"Code": "{code}", "Column weights": "`{weights}`"}
    columns |= {"Default's loss": "{default_loss:.2f}", "Chosen": "{decoder}, `{core}`"}
    columns |= {
        "Loss": "{loss:.2f}±{margin:.2f}",
        "LUT4 (estimate)": "{luts:,} ({estimated_luts:,})",
    }
    return table(rows, columns | {"Mb/s": "{mbps:.3g}"})
