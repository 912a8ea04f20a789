"""Does the expansion serve majority-logic decoding, as the paper remarks?

Each decoder's factors are tuned on one stream of noise, and its threshold is found on another.
"""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

from nbldpc.model import Code, DecoderSpec, Field, configure, load_code
from nbldpc.model.basics.options import Settings
from nbldpc.sim import Channel, required_ebn0
from nbldpc.sim.rates.batch import run_batch

from .ledger import digests
from .ledger.figures import Values, figure
from .ledger.pages import block, table

FER, ERRORS, STEP = 0.05, 25, 0.25
TUNING_FRAMES = 32
COMMON: Settings = {
    "schedule": "flooding",
    "arithmetic": "float",
    "local_code": "checks",
    "iterations": 20,
}
#: The values that each factor may take.
CHOICES = {
    "scale": [2.0**power for power in range(-5, 2)],
    "psi": [0.0, *(2.0**power for power in range(-5, 1))],
    "delta": [0.25, 0.5, 1.0],
}


def geometry_code() -> Code:
    """The cyclic (255, 175) code of the lines of EG(2, 16), of weight 16, over GF(16).

    Column j has the label α^j, so that the labels mix the views.
    """
    plane, field = Field(256), Field(16)
    line = plane.log[plane.add[2, [0, *plane.power(17 * np.arange(15))]]]  # α + GF(16)
    rows = np.repeat(np.arange(255), 16)
    columns = (rows + np.tile(line, 255)) % 255
    return Code.from_edges(
        rows, columns, field.power(columns), n=255, field=field, bit_map="tower", name="eg-255"
    )


@cache
def errors(spec: DecoderSpec, ebn0: float) -> tuple[int, int]:
    """The wrong frames and the wrong bits among the tuning frames."""
    outcomes = run_batch(spec, Channel(), ebn0, seed=1, count=TUNING_FRAMES)
    return int(outcomes.frame_error.sum()), int(outcomes.bit_errors.sum())


def neighbours(spec: DecoderSpec) -> list[DecoderSpec]:
    """The decoders one step away in one factor, or in both the scale and ψ, which trade off."""
    moves = [("scale",), ("psi",), ("delta",), ("scale", "psi")][
        : 4 if spec.has_local_checks else 1
    ]
    found = []
    for names, step in product(moves, (-1, 1)):
        positions = {name: CHOICES[name].index(getattr(spec, name)) + step for name in names}
        if all(0 <= position < len(CHOICES[name]) for name, position in positions.items()):
            changes: Settings = {
                name: CHOICES[name][position] for name, position in positions.items()
            }
            found.append(replace(spec, **changes))
    return found


def tuned(spec: DecoderSpec, ebn0: float) -> tuple[DecoderSpec, float]:
    """Go up from `ebn0` until most frames decode, and there descend to the fewest errors."""
    while errors(spec, ebn0)[0] > TUNING_FRAMES // 2:
        ebn0 += 2 * STEP
    while (best := min([spec, *neighbours(spec)], key=lambda s: errors(s, ebn0))) != spec:
        spec = best
    return spec, ebn0


def untuned(code: str, subfield: int, algorithm: str) -> DecoderSpec:
    """Where the search for the factors starts."""
    factors = {"scale": 0.125 if subfield == 16 else 0.5, "delta": 1.0, "psi": 0.125}
    options: Settings = COMMON | (factors if algorithm == "majority-logic" else {"scale": 1.0})
    matrix = geometry_code() if code == "eg-255" else load_code(code)
    return configure(matrix, algorithm=algorithm, subfield=subfield, **options)


@figure(
    rests_on=lambda *case: digests.decoder(untuned(*case)),
    cases=[
        (code, *decoder)
        for code in ("eg-255", "paper-c2")
        for decoder in ((16, "fft-qspa"), (16, "majority-logic"), (4, "majority-logic"))
    ],
)
def majority_logic(code: str, subfield: int, algorithm: str) -> Values:
    """`required_ebn0` for FER 0.05, with flooding and 20 iterations. Majority logic's factors come
    from a search in powers of two, on 32 frames of other noise.
    """
    spec, start = untuned(code, subfield, algorithm), 3.0
    if algorithm == "majority-logic":
        spec, start = tuned(spec, 3.5)
    found = required_ebn0(spec, FER, errors=ERRORS, step=STEP, start=start, seed=2, jobs=1)
    return {"ebn0": found.ebn0, "low": found.low, "high": found.high, "scale": spec.scale}


@block
def majority_logic_thresholds() -> str:
    """Sum-product, and majority logic on the original graph and over GF(4)."""
    columns = {"Code": "{code}", "Decoder": "GF({subfield}) {algorithm}"}
    return table(majority_logic.records(), columns | {"Eb/N0 for FER 0.05": "{ebn0:.1f}"})
