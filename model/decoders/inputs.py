"""What a decoder is given: checked, brought to its units, and tested for saying enough.

Frames are (frames, n·r) bit LLRs or (frames, n, q) symbol costs, in natural-log units.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Bools, Costs, Floats, Ints
from ..basics.errors import InputError
from ..codes.code import Code
from .rules import normalise
from .specification import FLOAT_CHANNEL_MAX, DecoderSpec


def checked_llrs(spec: DecoderSpec, llrs: ArrayLike) -> Floats:
    """`llrs` as a (frames, n·r) array, or an error that says what is wrong with them."""
    frames = _shaped("LLRs", llrs, spec.code.frame_bits)
    if np.count_nonzero(np.isnan(frames)):
        frame, bit = np.argwhere(np.isnan(frames))[0]
        raise InputError(f"llrs[{frame}, {bit}] is NaN; write 0 for a bit that was not received")
    return frames if frames.dtype.kind == "f" else frames.astype(np.float32)


def checked_costs(spec: DecoderSpec, costs: ArrayLike) -> Floats:
    """`costs` as a (frames, n, q) array in which each symbol's least cost is 0."""
    frames = _shaped("costs", costs, spec.code.n, spec.code.q)
    values: Floats = frames.astype(np.float32 if frames.dtype == np.float32 else float, copy=False)
    least = values.min(axis=-1, keepdims=True)
    if not np.isfinite(least).all():
        frame, symbol, _ = np.argwhere(~np.isfinite(least))[0]
        raise InputError(
            f"costs[{frame}, {symbol}] must hold a finite cost, and neither NaN nor -inf; "
            "give equal costs for a symbol that was not received"
        )
    with np.errstate(over="ignore"):
        return np.asarray(values - least)


def likelihood_costs(spec: DecoderSpec, likelihoods: ArrayLike) -> Floats:
    """The costs of (frames, n, q) likelihoods; in fixed point, rounded to whole steps."""
    values = _shaped("likelihoods", np.asarray(likelihoods, dtype=float), spec.code.n, spec.code.q)
    bad = ~(np.isfinite(values) & (values >= 0)).all(axis=-1) | ~values.any(axis=-1)
    if bad.any():
        frame, symbol = np.argwhere(bad)[0]
        raise InputError(
            f"likelihoods[{frame}, {symbol}] must be finite, not negative and not all zero; "
            "give probabilities, not their logarithms"
        )
    with np.errstate(divide="ignore"):
        costs = np.minimum(normalise(-np.log(values)), FLOAT_CHANNEL_MAX)
    return np.rint(costs / spec.llr_step) * spec.llr_step if spec.fixed else costs


def cost_bytes(spec: DecoderSpec, costs: ArrayLike) -> Ints:
    """(frames, n, q) costs as the unsigned bytes that a core takes, in the order of the stream."""
    steps = np.minimum(spec.quantise_costs(checked_costs(spec, costs)), 255)
    return np.ascontiguousarray(steps[..., np.argsort(_places(spec))], dtype=np.uint8)


def byte_costs(spec: DecoderSpec, steps: ArrayLike) -> Floats:
    """The costs that a core's (frames, n, q) input bytes stand for."""
    values = _shaped("cost bytes", steps, spec.code.n, spec.code.q)
    _check_range("cost bytes", values, 255)
    return values[..., _places(spec)] * float(spec.llr_step)


def checked_syndromes(spec: DecoderSpec, syndromes: ArrayLike, frames: int) -> Ints:
    """`syndromes` as (frames, rows) bytes. A single one serves for every frame."""
    values = _shaped("syndromes", syndromes, spec.code.rows)
    _check_range("syndromes", values, spec.code.q - 1)
    if len(values) not in (1, frames):
        raise InputError(
            f"there are {len(values)} syndromes for {frames} frames; give one for each frame"
        )
    return np.broadcast_to(values.astype(np.uint8), (frames, spec.code.rows))


def in_decoder_units(spec: DecoderSpec, frames: Floats) -> Costs:
    """Checked LLRs or costs, limited, and in fixed point quantised."""
    if not spec.fixed:
        return np.clip(frames, -FLOAT_CHANNEL_MAX, FLOAT_CHANNEL_MAX).astype(float)
    return (spec.quantise if frames.ndim == 2 else spec.quantise_costs)(frames).astype(np.int64)


def erased_frames(spec: DecoderSpec, frames: Floats) -> Bools:
    """Whether each frame of checked LLRs or costs speaks of fewer bits than a message has.

    Every LLR but 0 speaks of a bit. A symbol whose least cost is shared by t values speaks of
    r - ⌊log2 t⌋ bits, so a flat one of none, and costs made from LLRs count as those LLRs do.
    In a field of characteristic p, read digits and log_p.
    """
    silent, field = np.abs(in_decoder_units(spec, frames)) <= spec.faintest, spec.code.field
    if frames.ndim == 2:
        known = np.count_nonzero(~silent, axis=1)
    else:
        ties = np.count_nonzero(silent, axis=-1)
        powers = field.characteristic ** np.arange(1, field.degree + 1)
        known = np.count_nonzero(ties[..., None] < powers, axis=(1, 2))
    return says_too_little(spec, known)


def says_too_little(spec: DecoderSpec, known: Ints) -> Bools:
    """Whether frames that speak of `known` bits are erased."""
    # The rank of a long code takes time, and most frames say so much that a bound will do.
    enough = _most_message_bits(spec.code)
    erased: Bools = known < enough
    return known < spec.known_bits_needed if np.count_nonzero(erased) else erased


@lru_cache(maxsize=16)
def _most_message_bits(code: Code) -> int:
    """Rows that start in different columns are independent."""
    return (code.n - len(np.unique(code.columns[code.row_start[:-1]]))) * code.field.degree


def _places(spec: DecoderSpec) -> Ints:
    """Each symbol's channel bits read as a number, the first sent most significant."""
    return np.argsort(spec.code.field.span(spec.code.bit_basis[::-1]))


def _shaped(noun: str, given: ArrayLike, *shape: int) -> Costs:
    values = np.asarray(given)
    if values.dtype.kind not in "fiu":
        raise InputError(f"{noun} must be real numbers, not {values.dtype}")
    frames = values[None] if values.ndim <= len(shape) else values
    if frames.shape[1:] != shape:
        sizes = ", ".join(map(str, shape))
        raise InputError(f"the {noun} have shape {values.shape}; this code needs (frames, {sizes})")
    return frames


def _check_range(noun: str, values: Costs, largest: int) -> None:
    if values.dtype.kind == "f" or values.min(initial=0) < 0 or values.max(initial=0) > largest:
        raise InputError(f"{noun} must be integers from 0 to {largest}")
