"""What a decoder is given: checked, brought to its units, and tested for saying enough.

Frames are (frames, n·r) bit LLRs or (frames, n, q) symbol costs, in natural-log units.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Bools, Costs, Floats, Ints, Reals
from ..basics.errors import InputError, warn_of_input
from ..codes.code import Code
from ..screening.arrays import as_frames, field_elements, real_numbers, whole_numbers
from ..screening.signs import CodewordTest, doubt_on_costs, doubt_on_llrs, refuse_wrapped
from .decoded import Decoded
from .rules import normalise
from .specification import FLOAT_CHANNEL_MAX, DecoderSpec


def checked_llrs(spec: DecoderSpec, llrs: ArrayLike) -> Floats:
    """`llrs` as a (frames, n·r) array, in which masked ones are 0, or an error."""
    frames = as_frames("LLRs", real_numbers("LLRs", llrs, masked_as=0), spec.code.frame_bits)
    if frames.dtype.kind != "f":
        refuse_wrapped(frames, codeword_test(spec.code))
        return frames.astype(np.float32)
    if np.count_nonzero(np.isnan(frames)):
        frame, bit = np.argwhere(np.isnan(frames))[0]
        raise InputError(f"llrs[{frame}, {bit}] is NaN; write 0 for a bit that was not received")
    return frames


def checked_costs(spec: DecoderSpec, costs: ArrayLike) -> Floats:
    """`costs` as a (frames, n, q) array in which each symbol's least cost is 0."""
    frames = symbol_values(spec, "costs", costs)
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
    values = symbol_values(spec, "likelihoods", likelihoods, booleans=True).astype(float)
    bad = ~(np.isfinite(values) & (values >= 0)).all(axis=-1) | ~values.any(axis=-1)
    if bad.any():
        frame, symbol = np.argwhere(bad)[0]
        raise InputError(
            f"likelihoods[{frame}, {symbol}] must be finite, not negative and not all zero; "
            "for logarithms, give their negatives to decode_costs"
        )
    with np.errstate(divide="ignore"):
        costs = np.minimum(normalise(-np.log(values)), FLOAT_CHANNEL_MAX)
    return np.rint(costs / spec.llr_step) * spec.llr_step if spec.fixed else costs


def cost_bytes(spec: DecoderSpec, costs: ArrayLike) -> Ints:
    """(frames, n, q) costs as the unsigned bytes that a core takes, in the order of the stream."""
    steps = np.minimum(spec.quantise_costs(checked_costs(spec, costs)), 255)
    return np.ascontiguousarray(steps[..., np.argsort(_positions(spec))], dtype=np.uint8)


def byte_costs(spec: DecoderSpec, steps: ArrayLike) -> Floats:
    """The costs that a core's (frames, n, q) input bytes stand for."""
    values = whole_numbers("cost bytes", symbol_values(spec, "cost bytes", steps), 256)
    return values[..., _positions(spec)] * float(spec.llr_step)


def checked_syndromes(spec: DecoderSpec, syndromes: ArrayLike, frames: int) -> Ints:
    """`syndromes` as (frames, rows) bytes. A single one serves for every frame."""
    symbols = field_elements("syndromes", syndromes, spec.code.field)
    values = as_frames("syndromes", symbols, spec.code.rows)
    if len(values) not in (1, frames):
        raise InputError(
            f"there are {len(values)} syndromes for {frames} frames; give one for each frame"
        )
    return np.broadcast_to(values.astype(np.uint8), (frames, spec.code.rows))


def warn_if_misread(code: Code, frames: Reals, decoded: Decoded | None = None) -> None:
    """Issue an `InputWarning` if LLRs or costs, as they were given, look like something else.

    Such frames fail or fall to a constant word, so any other result in `decoded` clears them.
    """
    if decoded is not None and len(frames):
        symbols, converged, _ = decoded
        if converged[0] and symbols[0, 0] != symbols[0, -1]:  # The usual case takes no time.
            return
        if (converged & (symbols != symbols[:, :1]).any(axis=1)).any():
            return
    if frames.ndim == 3:
        if doubt := doubt_on_costs(frames):
            warn_of_input(f"the costs look like {doubt.likeness}; {doubt.cure}")
    elif doubt := doubt_on_llrs(frames, codeword_test(code)):
        warn_of_input(
            "all or nearly all of the LLRs have one sign, and they look like "
            f"{doubt.likeness}; {doubt.cure}"
        )


def codeword_test(code: Code) -> CodewordTest:
    """Whether each frame of hard bits is a codeword. One that leaves positions out is none."""

    def is_codeword(bits: Bools) -> Bools:
        if bits.shape[1] != code.frame_bits:
            return np.zeros(len(bits), dtype=bool)
        return code.is_codeword(code.from_bits(bits))

    return is_codeword


def symbol_values(
    spec: DecoderSpec, noun: str, given: ArrayLike, *, booleans: bool = False
) -> Reals:
    """`given` as a plain (frames, n, q) array."""
    return as_frames(noun, real_numbers(noun, given, booleans=booleans), spec.code.n, spec.code.q)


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


def _positions(spec: DecoderSpec) -> Ints:
    """Each symbol's channel bits read as a number, the first sent most significant."""
    return np.argsort(spec.code.field.span(spec.code.bit_basis[::-1]))
