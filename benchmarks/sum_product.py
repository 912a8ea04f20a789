"""Fixed-point sum-product against floating point, on the same frames."""

from dataclasses import replace
from math import log, sqrt

import numpy as np

from nbldpc.model import DecoderSpec, ReferenceDecoder, configure
from nbldpc.model.basics.arrays import Bools, Ints
from nbldpc.sim import Channel, noisy_frames, required_ebn0, simulate
from nbldpc.sim.rates.batch import run_batch

from .ledger import digests
from .ledger.figures import JOBS, Values, figure
from .ledger.pages import block, table
from .subjects import code_named

_BATCH = 50_000
#: The slope of a curve is taken over this many dB.
_STRIDE = 0.25


def _both(code: str, iterations: int) -> tuple[DecoderSpec, DecoderSpec]:
    """The decoders in fixed and in floating point. They visit the rows in the same order."""
    fixed, floating = (
        configure(code_named(code), algorithm="fft-qspa", arithmetic=kind, iterations=iterations)
        for kind in ("fixed", "float")
    )
    return fixed, replace(floating, row_order=fixed.row_order)


def _outcomes(spec: DecoderSpec, ebn0: float, frames: int) -> tuple[Bools, Ints]:
    """Whether each frame is lost, and its iterations."""
    batches = [
        run_batch(spec, Channel(), ebn0, seed=1, first=first, count=min(_BATCH, frames - first))
        for first in range(0, frames, _BATCH)
    ]
    return np.hstack([b.frame_error for b in batches]), np.hstack([b.iterations for b in batches])


@figure(
    rests_on=lambda code, *_: digests.decoder(*_both(code, 20)),
    cases=[
        ("beidou-bcnav1-sf2", 1.5, 200_000),
        ("beidou-bcnav1-sf3", 2.1, 300_000),
        ("beidou-bcnav2", 2.0, 300_000),
        ("beidou-bcnav3", 1.7, 200_000),
        ("peg-48-24-gf4", 4.0, 1_000_000),
        ("peg-100-50-gf32", 2.2, 300_000),
        ("peg-96-16-gf64", 2.1, 300_000),
        ("peg-96-22-gf64", 1.7, 200_000),
        ("peg-120-60-gf64", 1.9, 200_000),
        ("peg-200-100-gf16", 2.3, 200_000),
        ("peg-16-8-gf256", 3.2, 300_000),
        ("peg-32-16-gf256", 2.6, 150_000),
    ],
)
def fixed_loss(code: str, start: float, frames: int) -> Values:
    """Both decoders take the same frames, with 20 iterations, near the Eb/N0 at which fixed point
    has FER 1e-3. The loss is the logarithm of the ratio of their errors, over the slope of
    log FER in the 0.25 dB below. Its interval comes from the frames that only one of them loses.
    """
    fixed, floating = _both(code, 20)
    ebn0 = round(required_ebn0(fixed, 1e-3, errors=40, step=0.2, start=start, jobs=JOBS).ebn0, 2)
    ours, theirs = (_outcomes(spec, ebn0, frames)[0] for spec in (fixed, floating))
    (below,) = simulate(fixed, ebn0 - _STRIDE, max_errors=300, jobs=JOBS).points
    errors, least = int(ours.sum()), int(theirs.sum())
    fall, ratio = log(below.fer * frames / errors), log(errors / least)
    variance = (ours != theirs).sum() / (errors * least)
    variance += (ratio / fall) ** 2 * (1 / errors + 1 / below.frame_errors)
    loss, margin = (_STRIDE * value / fall for value in (ratio, 1.96 * sqrt(variance)))
    return {"ebn0": ebn0, "fixed": errors, "float": least, "loss": loss, "margin": margin}


@block
def fixed_losses() -> str:
    """What the default widths lose."""
    columns = {"Code": "{code}", "Eb/N0": "{ebn0:.2f}", "Loss, dB": "{loss:.3f}±{margin:.3f}"}
    return table(fixed_loss.records(), columns)


@figure(
    rests_on=lambda code, *_: digests.decoder(*_both(code, 50)),
    cases=[("beidou-bcnav1-sf3", 2.7, 4_000_000), ("peg-200-100-gf16", 2.9, 2_000_000)],
)
def fixed_floor(code: str, ebn0: float, frames: int) -> Values:
    """Errors on the same frames, with 50 iterations. The floating-point kernel has half-precision
    messages and a floor on probabilities, so the reference decodes again, in double precision,
    each frame that either kernel loses or takes over 20 iterations for: `double` is its errors.
    """
    fixed, floating = _both(code, 50)
    (ours, our_turns), (theirs, turns) = (_outcomes(s, ebn0, frames) for s in (fixed, floating))
    hard = np.flatnonzero(ours | theirs | (np.maximum(our_turns, turns) > 20)).tolist()
    again = [noisy_frames(fixed.code, Channel(), ebn0, seed=1, first=k, count=1) for k in hard]
    sent, llrs = (np.vstack(parts) for parts in zip(*again, strict=True))
    double = (ReferenceDecoder(floating).decode(llrs).symbols != sent).any(axis=1)
    return {"fixed": int(ours.sum()), "float": int(theirs.sum()), "double": int(double.sum())}


@block
def fixed_floors() -> str:
    """Errors where floating point has a FER near 1e-5."""
    columns = {"Code": "{code}", "Eb/N0": "{ebn0}", "Frames": "{frames:,}", "Fixed": "{fixed}"}
    return table(fixed_floor.records(), columns | {"Float": "{float}", "Double": "{double}"})
