"""What a loadable core costs, against the fixed one on the same code."""

from nbldpc.fpga import synthesise
from nbldpc.hw import CoreSpec, configure_core, generate
from nbldpc.hw.core.parameters import adjust_core
from nbldpc.model.basics.options import Settings

from .ledger import digests
from .ledger.figures import SCRATCH, Values, figure
from .ledger.pages import block, table
from .subjects import core_named, decoder_named

_DEVICE, _ITERATIONS = "ecp5-25k", 4
#: Cores of sum-product, by their code and options. Any other name is a preset's.
_SUMS: dict[str, tuple[str, Settings]] = {
    "sums-fold-64": ("beidou-bcnav1-sf3", {"fold": 64, "input_buffer": False}),
    "sums-fold-1": ("peg-48-24-gf4", {}),
}


def _fixed(core: str) -> CoreSpec:
    if core not in _SUMS:
        return core_named(core)
    code, options = _SUMS[core]
    return configure_core(decoder_named(code, "fixed-fft-qspa"), **options)


def _core(core: str, min_row_weight: int) -> CoreSpec:
    options = {"loadable": True, "min_row_weight": min_row_weight} if min_row_weight else {}
    return adjust_core(_fixed(core), {}, options)


@figure(
    rests_on=lambda *case: [digests.verilog(_core(*case)), digests.flow(_DEVICE)],
    cases=[
        ("beidou-small", 0),
        ("beidou-small", 1),
        ("sums-fold-64", 0),
        ("sums-fold-64", 1),
        ("sums-fold-1", 0),
        ("sums-fold-1", 1),
        ("sums-fold-1", 4),
    ],
)
def loadable(core: str, min_row_weight: int) -> Values:
    """`nbldpc synth --device ecp5-25k`, with seed 1, and the datasheet's clocks for 4 iterations.

    A `min_row_weight` of 0 stands for the fixed core.
    """
    folder = SCRATCH / f"{core}-loadable-{min_row_weight}"
    (timing,) = generate(_core(core, min_row_weight), folder).timing
    built = synthesise(folder, device=_DEVICE)
    return {"luts": built.luts, "fmax_mhz": built.fmax_mhz, "clocks": timing.period(_ITERATIONS)}


@block
def loadable_cores() -> str:
    """Each loadable core beside its fixed one."""
    rows = []
    for row in (row for row in loadable.records() if row["min_row_weight"]):
        fixed = loadable.record(str(row.values["core"]), 0)
        share = row["fmax_mhz"] / row["clocks"] / (fixed["fmax_mhz"] / fixed["clocks"])
        rows.append(fixed | row | {"share": share, "area": row["luts"] / fixed["luts"]})
    first = {"Core": "`{core}`", "`--min-row-weight`": "{min_row_weight}"}
    return table(rows, {**first, "LUTs": "{area:.0%}", "Throughput": "{share:.0%}"})
