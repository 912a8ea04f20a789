"""Figures 3 and 4 of the paper, and the gaps of its Section V.

V. B. Wijekoon, E. Viterbo and Y. Hong, "Decoding of NB-LDPC codes over Subfields".
"""

from dataclasses import dataclass
from functools import cache
from itertools import count
from math import ceil
from pathlib import Path

from nbldpc.model import DecoderSpec, configure, load_code
from nbldpc.model.basics.options import Settings
from nbldpc.sim import Channel, Results, Threshold, plot
from nbldpc.sim.rates.points import Limits
from nbldpc.sim.rates.run import Run
from nbldpc.sim.rates.threshold import crossing
from nbldpc.sim.rates.workers import open_workers

from .error_rates import GAP, gap
from .ledger import digests
from .ledger.figures import JOBS, SCRATCH, Record, Values, figure
from .ledger.pages import block, table

RESULTS = digests.ROOT / "docs" / "results"
PICTURES = {"c1": "figure-3.png", "c2": "figure-4.png"}
STEP, ERRORS = 0.1, 20


@dataclass(frozen=True)
class Curve:
    """A decoder, the Eb/N0 at which its curve starts, and the FER down to which it runs."""

    name: str
    label: str
    options: Settings
    start: float
    depth: float

    @property
    def code(self) -> str:
        """`c1` or `c2`."""
        return self.name[:2]

    @property
    def spec(self) -> DecoderSpec:
        """The decoder."""
        return configure(load_code(f"paper-{self.code}"), iterations=50, **self.options)

    @property
    def path(self) -> Path:
        """The results file that holds its counts."""
        return RESULTS / f"{self.name}.json"


def papers(subfield: int, algorithm: str, *factors: float) -> Settings:
    """The paper's set-up, with its (δ, ψ) on an expanded graph."""
    local = {"local_code": "checks", "delta": factors[0], "psi": factors[1]} if factors else {}
    plain = {"arithmetic": "float", "schedule": "flooding", "scale": 1.0}
    return {"subfield": subfield, "algorithm": algorithm, **plain, **local}


def fixed(local_code: str) -> Settings:
    """What the hardware computes over GF(4), with nbldpc's defaults."""
    return {"subfield": 4, "local_code": local_code}


# FFT-QSPA computes the same messages as the log-domain QSPA, and is faster.
_CURVES = [
    Curve("c1-gf64-qspa", "GF(64) QSPA", papers(64, "fft-qspa"), 3.9, 1e-3),
    Curve("c1-gf64-min-max", "GF(64) min-max", papers(64, "min-max"), 4.0, 1e-2),
    Curve("c1-gf64-max-log", "GF(64) max-log", papers(64, "max-log"), 4.4, 1e-2),
    Curve("c1-gf8-qspa", "GF(8) QSPA", papers(8, "fft-qspa", 0.75, 0.25), 4.1, 1e-3),
    Curve("c1-gf8-min-max", "GF(8) min-max", papers(8, "min-max", 0.0, 0.3), 4.2, 1e-3),
    Curve("c1-gf4-qspa", "GF(4) QSPA", papers(4, "fft-qspa", 0.75, 0.25), 4.2, 1e-3),
    Curve("c1-gf4-min-max", "GF(4) min-max", papers(4, "min-max", 0.0, 0.4), 4.3, 1e-3),
    Curve("c1-gf4-joint", "GF(4) min-max, joint", papers(4, "min-max"), 4.0, 1e-3),
    Curve("c1-gf4-joint-fixed", "GF(4) min-max, joint, fixed point", fixed("joint"), 4.0, 1e-3),
    Curve("c1-gf4-checks-fixed", "GF(4) min-max, checks, fixed point", fixed("checks"), 4.3, 1e-3),
    Curve("c2-gf16-qspa", "GF(16) QSPA", papers(16, "fft-qspa"), 3.3, 1e-4),
    Curve("c2-gf16-min-max", "GF(16) min-max", papers(16, "min-max"), 3.4, 1e-4),
    Curve("c2-gf16-max-log", "GF(16) max-log", papers(16, "max-log"), 3.6, 1e-4),
    Curve("c2-gf4-qspa", "GF(4) QSPA", papers(4, "fft-qspa", 0.5, 0.25), 3.5, 1e-4),
    Curve("c2-gf4-min-max", "GF(4) min-max", papers(4, "min-max", 0.0, 0.3), 3.6, 1e-4),
    Curve("c2-gf2-qspa", "GF(2) SPA", papers(2, "fft-qspa", 0.5, 0.25), 3.7, 1e-4),
    Curve("c2-gf2-min-max", "GF(2) min-sum", papers(2, "min-max", 0.5, 0.25), 3.7, 1e-4),
    Curve("c2-gf4-joint", "GF(4) min-max, joint", papers(4, "min-max"), 3.4, 1e-4),
    Curve("c2-gf4-joint-fixed", "GF(4) min-max, joint, fixed point", fixed("joint"), 3.4, 1e-4),
    Curve("c2-gf4-checks-fixed", "GF(4) min-max, checks, fixed point", fixed("checks"), 3.6, 1e-4),
]
CURVES = {curve.name: curve for curve in _CURVES}

#: A curve, the curve that it is measured from, and what Section V says of the gap in dB.
GAPS = [
    ("c1-gf8-qspa", "c1-gf64-qspa", "within 0.2, at 1e-4"),
    ("c1-gf4-qspa", "c1-gf64-qspa", "0.3, at 1e-4"),
    ("c1-gf64-min-max", "c1-gf64-qspa", "about 0.08"),
    ("c1-gf64-max-log", "c1-gf64-qspa", "about 0.55, at 1e-3"),
    ("c1-gf8-min-max", "c1-gf8-qspa", "0.06"),
    ("c1-gf4-min-max", "c1-gf4-qspa", "about 0.1"),
    ("c1-gf64-max-log", "c1-gf4-min-max", "above 0"),
    ("c1-gf4-joint", "c1-gf64-qspa", ""),
    ("c1-gf4-joint-fixed", "c1-gf64-qspa", ""),
    ("c1-gf4-checks-fixed", "c1-gf64-qspa", ""),
    ("c2-gf4-qspa", "c2-gf16-qspa", "under 0.3, at 1e-4"),
    ("c2-gf16-min-max", "c2-gf16-qspa", "about 0.1"),
    ("c2-gf4-min-max", "c2-gf4-qspa", "about 0.1"),
    ("c2-gf16-max-log", "c2-gf16-qspa", "close to 0.4, at 1e-4"),
    ("c2-gf16-max-log", "c2-gf4-min-max", "about 0"),
    ("c2-gf2-qspa", "c2-gf16-qspa", "0.5"),
    ("c2-gf2-min-max", "c2-gf2-qspa", "0.05"),
    ("c2-gf4-joint", "c2-gf16-qspa", ""),
    ("c2-gf4-joint-fixed", "c2-gf16-qspa", ""),
    ("c2-gf4-checks-fixed", "c2-gf16-qspa", ""),
]


@figure(rests_on=lambda name: digests.decoder(CURVES[name].spec), cases=CURVES)
def curve(name: str) -> Values:
    """`simulate` in steps of 0.1 dB, each point to 20 errors or 20 / the deepest FER frames."""
    chosen = CURVES[name]
    progress = SCRATCH / f"{name}-{digests.decoder(chosen.spec)}.json"
    run, frames = Run(chosen.spec, Channel(), 0, output=progress), ceil(ERRORS / chosen.depth)
    with open_workers(jobs=JOBS) as workers:
        for ebn0 in (chosen.start + index * STEP for index in count()):
            run.measure(ebn0, Limits(max_errors=ERRORS, max_frames=frames), workers)
            # Where errors come cheaply, take more of them.
            more = Limits(max_errors=4 * ERRORS, max_frames=frames // 20)
            if run.measure(ebn0, more, workers).fer <= chosen.depth:
                break
    Results.load(progress).save(chosen.path)
    drawn = [c for c in _CURVES if c.code == chosen.code and c.path.exists()]
    results, labels = [Results.load(c.path) for c in drawn], [c.label for c in drawn]
    plot(results, RESULTS / PICTURES[chosen.code], labels=labels)
    return {"counts": f"docs/results/{name}.json"}


@cache
def _threshold(name: str, fer: float) -> Threshold:
    found = crossing(Results.load(CURVES[name].path).points, fer)
    assert found is not None, f"{name} does not reach FER {fer}"
    return found


def gap_between(name: str, base: str) -> Record:
    """The gap from one curve to another, at the deepest FER to which both were run."""
    fer = max(CURVES[name].depth, CURVES[base].depth)
    labels = {"label": CURVES[name].label, "base": CURVES[base].label}
    where: Values = {"code": CURVES[name].code.upper(), "fer": fer}
    found = gap(_threshold(name, fer), _threshold(base, fer))
    return curve.record(base) | curve.record(name) | labels | where | found


@block
def paper_gaps() -> str:
    """Our gaps beside the paper's."""
    return table(
        [gap_between(name, base) | {"stated": stated} for name, base, stated in GAPS],
        {
            "Decoder": "{code} {label}",
            "Gap from": "{base}",
            "Paper, dB": "{stated}",
            "Ours, dB (95% interval)": GAP,
            "At FER": "{fer:.0e}",
        },
    )
