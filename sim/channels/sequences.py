"""The chips of cyclic code-shift keying (CCSK), as text of 0s and 1s."""

import hashlib
from functools import cache

import numpy as np

from nbldpc.model.basics.arrays import Ints
from nbldpc.model.basics.errors import InputError

_STARTS = 64


def check_sequence(sequence: str) -> None:
    """Refuse chips whose rotations could not be told apart."""
    if stray := set(sequence) - {"0", "1"}:
        raise InputError(f"--sequence has {min(stray)!r}; give the chips as 0s and 1s")
    if (period := (sequence * 2).find(sequence, 1)) < len(sequence):
        raise InputError(
            f"--sequence repeats after {period} chips, so different symbols would be sent alike; "
            "give one whose rotations all differ"
        )


@cache
def default_sequence(length: int) -> str:
    """Chips whose rotations correlate little: the best of some descents from fixed starts.

    It uses only integers, so every machine finds the same.

    >>> sorted(default_sequence(4)) in (list("0001"), list("0111"))  # orthogonal rotations
    True
    """
    digests = (hashlib.shake_128(bytes([start])).digest(length) for start in range(_STARTS))
    starts = (1 - 2 * (np.array(list(digest), dtype=np.int64) & 1) for digest in digests)
    _, chips = min(map(_descend, starts))
    return chips


def _descend(chips: Ints) -> tuple[int, str]:
    """Flip the chip that helps most, until none does."""
    positions = np.arange(len(chips))
    ahead, behind = ((positions[:, None] + way * positions[1:]) % len(chips) for way in (1, -1))

    def penalty(correlations: Ints) -> Ints:
        # A coherent receiver is harmed less by a negative correlation than by a positive one.
        return np.asarray(np.square(np.square(correlations + 1)).sum(axis=-1))

    while True:
        correlations = chips @ chips[ahead]
        flipped = penalty(correlations - 2 * chips[:, None] * (chips[ahead] + chips[behind]))
        if flipped.min() >= penalty(correlations):
            return int(penalty(correlations)), "".join("01"[int(chip < 0)] for chip in chips)
        chips[flipped.argmin()] *= -1
