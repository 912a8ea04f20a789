"""Positions of a codeword that are not sent: punctured (unknown) and shortened (known zero)."""

import re
from collections.abc import Iterable
from typing import Literal, TypeAlias, get_args

import numpy as np

from ..basics.arrays import Bools, Ints
from ..basics.errors import InputError
from ..screening.arrays import whole_numbers
from .code import Code
from .encoder import Encoder

#: Indices from 0, or text such as "0-5,17".
Positions: TypeAlias = str | Iterable[int]
PositionUnit: TypeAlias = Literal["symbol", "bit"]


class Omissions:
    """Masks over a codeword's channel bits.

    >>> from nbldpc.model import Code, Field
    >>> code = Code.from_dense([[1, 2, 3]], field=Field(4))
    >>> Omissions(code, punctured="2", shortened=[0]).sent.astype(int).tolist()
    [0, 0, 1, 1, 0, 0]
    """

    def __init__(
        self,
        code: Code,
        *,
        punctured: Positions = (),
        shortened: Positions = (),
        unit: PositionUnit = "symbol",
    ) -> None:
        if unit not in get_args(PositionUnit):
            raise InputError(f"--position-unit is {unit!r}; choose symbol or bit")
        self._degree = code.field.degree
        width = code.field.degree if unit == "symbol" else 1
        count = code.frame_bits // width
        self.punctured = np.repeat(position_mask("--punctured", punctured, count, unit), width)
        self.shortened = np.repeat(position_mask("--shortened", shortened, count, unit), width)
        self.sent = ~(self.punctured | self.shortened)
        if (both := self.punctured & self.shortened).any():
            raise InputError(
                f"{unit} {both.argmax() // width} is both punctured and shortened; list it once"
            )
        if not self.sent.any():
            raise InputError("every position is punctured or shortened; list fewer")
        if code.field.characteristic != 2:
            self.check_whole_symbols(str(code.field))

    @property
    def sent_symbols(self) -> Bools:
        """The symbols of which any bit is sent."""
        return np.asarray(self.sent.reshape(-1, self._degree).any(axis=1))

    def check_whole_symbols(self, user: str) -> None:
        """Refuse positions that split a symbol, which `user` cannot take."""
        for mask in (self.punctured, self.shortened):
            if (mask.reshape(-1, self._degree) != mask[:: self._degree, None]).any():
                raise InputError(f"{user} needs whole symbols; puncture and shorten only those")

    def message_bits(self, encoder: Encoder) -> Ints:
        """The codeword's bits that carry the message."""
        degree = encoder.code.field.degree
        bits = (encoder.information[:, None] * degree + np.arange(degree)).ravel()
        if len(stray := np.setdiff1d(np.flatnonzero(self.shortened), bits)):
            raise InputError(
                f"--shortened includes the parity symbol {stray[0] // degree}; shorten only "
                "information positions, which `nbldpc info` lists"
            )
        return np.asarray(bits[~self.shortened[bits]])


def positions_text(positions: Ints) -> str:
    """Rising positions as text, such as "0-5,17"."""
    runs = np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1)
    return ",".join(f"{r[0]}-{r[-1]}" if len(r) > 1 else str(r[0]) for r in runs if len(r))


def position_mask(flag: str, positions: Positions, count: int, unit: str) -> Bools:
    """Which of `count` positions the option `flag` lists."""
    if isinstance(positions, str):
        spans = []
        for part in positions.replace(",", " ").split():
            if not (match := re.fullmatch(r"(\d{1,18})(?:-(\d{1,18}))?", part)):
                raise InputError(f"{flag} has {part!r}; write positions and ranges as in 0-5,17")
            spans.append((int(match[1]), int(match[2] or match[1])))
    else:
        listed = positions if isinstance(positions, np.ndarray) else list(positions)
        if np.asarray(listed).dtype == bool:
            raise InputError(f"{flag} is a mask; give its positions, np.flatnonzero(mask)")
        spans = [(one, one) for one in whole_numbers(flag, listed).ravel().tolist()]
    mask = np.zeros(count, dtype=bool)
    for first, last in spans:
        if not 0 <= first <= last < count:
            span = first if first == last else f"{first}-{last}"
            raise InputError(f"{flag} has {span}; give rising {unit} positions, 0 to {count - 1}")
        mask[first : last + 1] = True
    return mask
