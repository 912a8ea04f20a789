"""Tell values that are no LLRs from those of a real all-zero codeword.

Both have one sign, and both decode to the zero word at once. But a weak LLR is often wrong, so
real ones that come near zero also cross it.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ..basics.arrays import Bools, Floats, Reals
from ..basics.errors import InputError

#: Whether each frame of hard bits is a codeword.
CodewordTest: TypeAlias = Callable[[Bools], Bools]

#: Infinite LLRs and costs become this, which is beyond full scale in every decoder.
CERTAIN_LLR = 1e6
NEARLY_ALL = 0.9
#: Even in a short frame, each value of a bit takes this share.
_MANY = 0.15
#: The frames that are looked at.
_SAMPLE = 16
_WIDTHS = (8, 16, 32, 64)
_UNSIGNED = "`Code.to_bits` is unsigned, so write 1.0 - 2.0 * bits"


class Doubt(NamedTuple):
    """What values look like, and how a program can mend them."""

    likeness: str
    cure: str


def refuse_wrapped(llrs: Reals, is_codeword: CodewordTest) -> None:
    """Refuse (frames, bits) integers whose negative values have wrapped to large positive ones."""
    if not llrs.size or llrs.min() < 0:
        return
    largest = int(llrs.max())
    width = 8 * llrs.itemsize if llrs.dtype.kind == "u" else largest.bit_length()
    if width not in _WIDTHS or largest.bit_length() < width:
        return
    signed = llrs.astype(f"u{width // 8}").view(f"i{width // 8}")
    sizes = np.abs(signed.astype(float))
    if llrs.dtype.kind == "i" and (np.ptp(sizes) or signed.max() < 0):
        return  # Of signed types, only ±x is sure to have been widened after it wrapped.
    # Offset values gather round the middle of the range, and wrapped ones at its ends.
    is_wrapped, is_offset = (
        is_codeword(bits[:_SAMPLE]).all() for bits in (signed < 0, signed >= 0)
    )
    if is_wrapped if is_wrapped != is_offset else sizes.mean() < 1 << width - 2:
        raise InputError(
            f"the LLRs have wrapped: {largest} stands for {largest - (1 << width)}; use "
            f"llrs.astype(np.int{width}), or if 0 is stored as {1 << width - 1}, subtract "
            f"{1 << width - 1}.0; {_UNSIGNED}"
        )


def rare_sign(values: Reals) -> int:
    """The sign, -1 or 1, that hardly any of the values have; 0 if both are common, as in LLRs.

    A density can exceed 1, so the best of each symbol's costs may be negative. Over GF(4) that is
    a quarter of the values, but a small part of their total size.
    """
    heard = values[np.abs(values) > 0].astype(float)
    sizes = np.minimum(np.abs(heard), CERTAIN_LLR)
    for sign in (-1, 1) if len(heard) else ():
        is_usual = sign * heard < 0
        share, weight = is_usual.mean(), sizes @ is_usual / sizes.sum()
        if share >= NEARLY_ALL or (share >= 0.7 and weight >= 0.95):
            return sign
    return 0


def doubt_on_llrs(llrs: Reals, is_codeword: CodewordTest) -> Doubt | None:
    """What (frames, bits) values of nearly one sign look like, if not LLRs, and the cure."""
    llrs = llrs[:_SAMPLE].astype(float)
    # A simulation of the zero word comes here with every frame, and has errors of ordinary size.
    errors = np.count_nonzero(llrs < 0)
    is_noisy = 0.005 * llrs.size < errors < 0.15 * llrs.size and llrs.max() < -40 * llrs.min()
    if is_noisy or not (sign := rare_sign(llrs)):
        return None
    if sign > 0:
        could_be_sent = is_codeword(np.ones(llrs[:1].shape, dtype=bool)).all()
        if could_be_sent and not doubt_on_llrs(-llrs, is_codeword):
            return None
        return Doubt("logarithms, or a zero word of the other sign", "an LLR is ln P(0) - ln P(1)")
    values = llrs[np.isfinite(llrs)]
    if not len(values) or (least := values.min()) == (largest := values.max()):
        return None
    if largest == 1 and ((values == 0) | (values == 1)).all():
        return Doubt("hard bits", "give 4.0 - 8.0 * bits")
    weak = (values < 0.25) & ((values != 0) | (largest <= 1))
    if min(weak.mean(), (values > 0.75).mean()) >= _MANY and (values < -1e-6).mean() < 0.005:
        if largest <= 2:
            return Doubt("probabilities", "for p = P(bit = 1), give np.log((1 - p) / p)")
        # Ratios for 0 and for 1 mirror each other, as priors and those of unsent bits do not.
        sizes = np.abs(np.log(values.clip(min=1e-300)))
        if 0.5 < np.median(sizes[values < 1]) / np.median(sizes[values > 1]) < 2:
            return Doubt("likelihood ratios", "give their logarithms")
    if least >= 0 and (values == np.rint(values)).all():
        middle = 1 << int(largest).bit_length() - 1
        is_soft = least == 0 and ((values > 0) & (values < middle)).mean() > 0.05
        is_soft = is_soft and not _is_one_bell(values)
        if _is_balanced(values < middle) and (is_soft or middle in (1 << 7, 1 << 15)):
            return Doubt(
                "offset integers", f"give values - {middle}.0, negated if high means bit 1"
            )
    if _is_balanced(values > (mean := values.mean())):
        is_high, high, low = llrs > mean, values[values > mean], values[values <= mean]
        # Known bits are large too, but carry none of the others' noise.
        is_noise_alike = np.ptp(low) / 2 <= np.ptp(high) < high.mean() / 4
        ratio = high.mean() / low.mean() if low.mean() > 0 else 0
        if is_noise_alike and any(0.7 < ratio / (2**width - 1) < 1.4 for width in _WIDTHS):
            return Doubt("numbers that have wrapped", _UNSIGNED)
        # A short frame on two levels may be a codeword by chance.
        has_levels = high.min() - low.max() > (largest - least) / 10 and llrs.shape[1] >= 32
        if has_levels and (is_codeword(is_high) | is_codeword(~is_high)).any():
            return Doubt("a codeword on two levels", "give LLRs, positive for 0 and negative for 1")
    return None


def stop_at_zero(values: Reals, q: int) -> bool:
    """Whether values run down to zero without crossing it, as symbols and their costs do.

    So do strong LLRs among which some bits were not sent, which only a file leaves out.
    """
    sizes = np.minimum(values, CERTAIN_LLR)
    is_soft = len(np.unique(sizes)) > 2
    return bool(is_soft and sizes.min() > -1e-6 and (sizes < sizes.mean() / 50).mean() > 0.5 / q)


def are_likelihoods(values: Floats, q: int) -> bool:
    """Whether each symbol's q values are scaled as only likelihoods are: their sum or peak is 1."""
    symbols = values.reshape(-1, q)
    scaled = (np.abs(symbols.sum(axis=1) - 1) < 0.02) | (symbols.max(axis=1) == 1)
    is_flat = (symbols == symbols[:, :1]).all(axis=1)
    # Hard decisions, as costs of 0 and 1, peak at 1 too.
    is_hard_cost = ((symbols == 1).sum(axis=1) == q - 1) & (q > 2)
    return bool((symbols >= 0).all() and (scaled | is_flat).all() and not is_hard_cost.all())


def doubt_on_costs(costs: Reals) -> Doubt | None:
    """What (frames, n, q) values look like, if not costs, and how to mend them."""
    values, q = costs[:_SAMPLE].astype(float), costs.shape[-1]
    if (values == values[..., :1]).all() or (values.min(axis=-1) == 0).all():
        return None
    if are_likelihoods(values, q):
        return Doubt("likelihoods", "give them to decode_likelihoods")
    if (values <= 0).all() and are_likelihoods(np.exp(values), q):
        return Doubt("log-likelihoods", "negate them")
    return None


def _is_one_bell(values: Floats) -> bool:
    """Whether a tail just reaches 0. One Gaussian's kurtosis is 3, and that of two is less."""
    squares = (values - values.mean()) ** 2
    return bool((values == 0).mean() < 0.04 and (squares**2).mean() > 2.4 * squares.mean() ** 2)


def _is_balanced(bits: Bools) -> bool:
    return bool(_MANY <= bits.mean() <= 1 - _MANY)
