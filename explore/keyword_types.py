"""Written by tests/keyword_types.py from the declared options, for editors."""
# ruff: noqa
# fmt: off

from collections.abc import Sequence
from typing import Literal, TypedDict


class SweptKeywords(TypedDict, total=False):
    subfields: Sequence[int] | None
    """Order of the subfield; q gives the classical decoder."""
    algorithms: Sequence[Literal["min-max", "max-log", "qspa", "fft-qspa", "ems", "majority-logic"] | str] | None
    """Check-node rule."""
    local_codes: Sequence[Literal["joint", "checks"] | str] | None
    """How a symbol's views are made to agree."""
    message_bits: Sequence[int] | None
    """Width of a message cost."""
    lanes: Sequence[int] | None
    """Rows of a circulant decoded side by side."""
    folds: Sequence[int] | None
    """Clocks for each edge: more make a smaller core."""
    slices: Sequence[int] | None
    """Edges of a row on each clock, in another engine; 0 for none."""
