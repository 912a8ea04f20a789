"""How many values make a frame, and which lines and arrays fit that."""

import math
from dataclasses import dataclass
from typing import TypeAlias

from ...basics.arrays import Reals

#: Where a frame lies in its file, for messages, and its values. Hard bits are booleans.
Frame: TypeAlias = tuple[str, Reals]
LENGTH_CURE = "check the code and any --punctured or --shortened positions"


@dataclass(frozen=True, kw_only=True)
class FrameSize:
    """The symbols and bits that a frame sends, and the values before it, if others surround it."""

    symbols: int
    bits: int
    q: int
    skip: int | None = None

    @property
    def degree(self) -> int:
        """The bits in a symbol."""
        return (self.q - 1).bit_length()

    def shape(self, meaning: str | None) -> tuple[int, ...]:
        """The shape of one frame's values."""
        if meaning in ("likelihoods", "costs"):
            return (self.symbols, self.q)
        return (self.symbols if meaning == "symbols" else self.bits,)

    def cure(self, found: int, needed: int) -> str:
        """What to do about a line or row of `found` values."""
        if found != needed and found in (self.q, self.symbols * self.q):
            return f"for {self.q} to a symbol, give --frame-format likelihoods or costs"
        if found == self.symbols != needed:
            return "for decimal symbols, give --frame-format symbols"
        if found > needed and found % needed == 0:
            return f"give each of {found // needed} frames its own row, or {LENGTH_CURE}"
        if found > needed and self.skip is None:
            return (
                f"drop a header of N values, and any padding, with --skip-bits N; or {LENGTH_CURE}"
            )
        return LENGTH_CURE

    def fits(self, found: int, length: int) -> bool:
        """Whether a line or row of `found` values holds a frame of `length`."""
        return found == length if self.skip is None else found >= self.skip + length

    def is_by_bit_plane(self, found: tuple[int, ...]) -> bool:
        """Whether an array ends in the axes (r, n), which keep a symbol's bits apart."""
        return 1 < self.degree != self.symbols > 1 and found[-2:] == (self.degree, self.symbols)

    def record_length(self, found: tuple[int, ...], shape: tuple[int, ...]) -> int | None:
        """How many of the values of an array of shape `found` go to each frame, if it fits."""
        length, total, row = math.prod(shape), math.prod(found), math.prod(found[1:])
        whole = length + (self.skip or 0)
        if len(shape) == 2 and len(found) > 1 and self.skip is None:
            by_symbol = found[1:] in (shape, shape[1:], (length,))
            return length if by_symbol and total % length == 0 else None
        if self.is_by_bit_plane(found) and length == self.bits:
            return None
        if len(found) > 1 and self.fits(row, length):
            return row
        if len(found) == 1 and total % whole == 0:
            return whole
        is_single = total == whole or (
            len(found) == 1 and self.fits(total, length) and total < 2 * whole
        )
        return total if found and is_single else None
