"""Measure how far received frames bear out a decoded word, and what their scale should be."""

import numpy as np

from ..basics.arrays import Floats, Ints
from ..codes.code import Code
from ..codes.encoder import encoder_of
from ..screening.signs import CERTAIN_LLR

#: Bits of evidence that frames read the wrong way reach at most about once in a thousand.
CONVINCING = 10.0
#: The mean magnitude of LLRs on channels that a code can serve, and a good one to aim at.
_USUAL_STRENGTHS, _GOOD_STRENGTH = (1.5, 12.0), 4.0


def evidence(code: Code, frames: Floats, symbols: Ints) -> Floats:
    """For each frame, -log2 of a bound on the chance that noise fits any codeword so well.

    This is Chernoff's bound for one random word, times the number of codewords. It is the best
    over several scales, so the frames' own scale does not matter.
    """
    margins = _margins(frames)
    unit = margins.sum(axis=1) / np.maximum(np.count_nonzero(margins, axis=1), 1)
    scaled = frames / np.where(unit > 0, unit, 1).reshape(-1, *[1] * (frames.ndim - 1))
    if frames.ndim == 2:
        scaled = scaled * (1 - 2.0 * code.to_bits(symbols))
    else:
        scaled = scaled - np.take_along_axis(scaled, symbols[..., None].astype(int), axis=-1)
    surprises = []
    for scale in (1, 2, 4, 8, 16):
        odds = np.exp(np.minimum(-scale * scaled, 80))
        surprises.append(-np.log2((1 + odds) / 2 if frames.ndim == 2 else odds.mean(axis=-1)))
    return np.asarray(np.sum(surprises, axis=-1).max(axis=0) - encoder_of(code).k * np.log2(code.q))


def scale_guesses(frames: Floats) -> list[float]:
    """Factors that may bring these frames to natural-log units, the likeliest first.

    For LLRs, the second and fourth moments give a BPSK signal's amplitude A and the noise's
    variance V, and so the factor 2A/V. Under fading they do not, and a usual size must do.
    """
    margins = _margins(frames).astype(float)
    margins = margins[margins > 0]
    if not len(margins):
        return []
    strength, (weakest, strongest) = margins.mean(), _USUAL_STRENGTHS
    guesses = [] if weakest <= strength <= strongest else [_GOOD_STRENGTH / strength]
    power, fourth = (np.mean((margins / strength) ** order) for order in (2, 4))
    if frames.ndim == 2 and (signal := np.sqrt(max(1.5 * power**2 - 0.5 * fourth, 0))):
        fitted = 2 * np.sqrt(signal) / max(power - signal, 1e-9)
        guesses.insert(0, np.clip(fitted, weakest, 2 * _GOOD_STRENGTH) / strength)
    return [float(guess) for guess in guesses]


def _margins(frames: Floats) -> Floats:
    """How far each bit's or symbol's best value leads; 0 where it was not measured but known."""
    if frames.ndim == 2:
        margins = np.abs(frames)
    else:
        least = np.partition(frames, 1, axis=-1)
        margins = least[..., 1] - least[..., 0]
    return np.where(margins < CERTAIN_LLR, margins, 0)
