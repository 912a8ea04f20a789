"""The Gaussian channel as a table that turns one uniform number into one quantised LLR.

A core sees only 2^`llr_bits` levels, so the board draws the level itself, by Walker's alias
method. That needs no multiplier and approximates no curve: each level gets its probability,
rounded to a multiple of 2^-64. The Gaussian tail is that small at 9.1 standard deviations.
"""

from itertools import pairwise
from math import erfc, inf, sqrt

from nbldpc.model import DecoderSpec, InputError, encoder_of

UNIFORM_BITS = 64


def level_weights(spec: DecoderSpec, ebn0: float) -> list[int]:
    """How many uniform numbers give each level, in two's complement, when BPSK carries a 0."""
    rate = encoder_of(spec.code).k / spec.code.n
    if not (rate and -100 <= ebn0 <= 100):
        raise InputError(f"Eb/N0 is {ebn0} dB; give -100 to 100, for a code with k above 0")
    # The LLR is Gaussian, and its variance is twice its mean.
    mean, levels = 4 * rate * 10 ** (ebn0 / 10), range(-spec.llr_max, spec.llr_max + 1)
    edges = [-inf, *((level + 0.5) * spec.llr_step for level in levels[:-1]), inf]
    scaled = [(edge - mean) / (2 * sqrt(mean)) for edge in edges]
    weights = [0] * (1 << spec.llr_bits)
    for level, (low, high) in zip(levels, pairwise(scaled), strict=True):
        # Subtracting within the nearer tail keeps the digits of a tiny probability.
        twice = erfc(low) - erfc(high) if low > 0 else erfc(-high) - erfc(-low)
        weights[level] = round(twice * 2 ** (UNIFORM_BITS - 1))
    weights[weights.index(max(weights))] += (1 << UNIFORM_BITS) - sum(weights)
    return weights


def alias_table(weights: list[int]) -> list[int]:
    """One 64-bit word for each level: another level in its top bits, and below it a threshold.

    A uniform number's top bits choose a word. If its other bits are below the threshold, the
    level is the word's address; if not, it is the word's other level.

    >>> [hex(word) for word in alias_table([3 << 62, 1 << 62])]
    ['0x0', '0x4000000000000000']
    """
    share, left = (1 << UNIFORM_BITS) // len(weights), dict(enumerate(weights))
    words = [0] * len(weights)
    while left:
        level = min(left, key=left.__getitem__)
        other = max(left, key=left.__getitem__)
        weight = left.pop(level)
        if weight == share:
            words[level] = level * share
        else:
            words[level] = other * share + weight
            left[other] -= share - weight
    return words
