"""Does the expansion pay in silicon? Cores for C1, C2 and BeiDou, each beside the classical one."""

from nbldpc.explore import explore
from nbldpc.hw import configure_core
from nbldpc.model import configure
from nbldpc.model.basics.options import Settings

from .ledger import digests
from .ledger.figures import JOBS, SCRATCH, Record, Values, figure
from .ledger.pages import block, table
from .subjects import code_named

DEVICE, ITERATIONS = "ecp5-85k", 20


def _rests_on(code: str, subfield: int, local_code: str, algorithm: str, bits: int) -> object:
    """The decoder and the core before tuning, and the search that tunes them."""
    options: Settings = {"subfield": subfield, "local_code": local_code, "algorithm": algorithm}
    spec = configure(code_named(code), message_bits=bits, iterations=ITERATIONS, **options)
    search = digests.sources("sim/search/tuning.py", "sim/search/pattern.py")
    return [digests.verilog(configure_core(spec)), digests.flow(DEVICE), search]


@figure(
    rests_on=_rests_on,
    cases=[
        ("paper-c1", 2, "joint", "min-max", 3),
        ("paper-c1", 4, "checks", "min-max", 3),
        ("paper-c1", 64, "joint", "min-max", 3),
        ("paper-c2", 2, "joint", "min-max", 4),
        ("paper-c2", 4, "checks", "min-max", 4),
        ("paper-c2", 16, "joint", "min-max", 4),
        ("beidou-bcnav1-sf3", 8, "joint", "max-log", 3),
        ("beidou-bcnav1-sf3", 64, "joint", "max-log", 3),
    ],
)
def design(code: str, subfield: int, local_code: str, algorithm: str, bits: int) -> Values:
    """`nbldpc explore` for the `ecp5-85k`, with 20 iterations, at FER 1e-3, or 1e-2 on C1."""
    (found,) = explore(
        code_named(code),
        SCRATCH / f"explore-{code}",
        subfields=[subfield],
        local_codes=[local_code],
        algorithms=[algorithm],
        message_bits=[bits],
        iterations=ITERATIONS,
        fer=1e-2 if code == "paper-c1" else 1e-3,  # GF(64) is slow to simulate on C1
        device=DEVICE,
        place=False,
        allow_large=True,
        jobs=JOBS,
    )
    return {key: getattr(found, key) for key in ("luts", "block_rams", "bits_per_clock", "ebn0")}


def against_classical(row: Record) -> Record:
    """A design with its bits a clock for each LUT, as a multiple of its code's classical core's."""
    designs = [other for other in design.records() if other.values["code"] == row.values["code"]]
    classical = max(designs, key=lambda other: other["subfield"])
    ours, theirs = (each["bits_per_clock"] / each["luts"] for each in (row, classical))
    return classical | row | {"gain": ours / theirs, "gap": row["ebn0"] - classical["ebn0"]}


@block
def designs() -> str:
    """Expanded and classical cores."""
    return table(
        map(against_classical, design.records()),
        {
            "Code": "`{code}`",
            "Decoder": "{bits}-bit GF({subfield}) `{local_code}` {algorithm}",
            "LUT4": "{luts:,}",
            "Bits a clock for each LUT": "{gain:.1f}×",
            "Eb/N0": "{ebn0:.2f}",
        },
    )
