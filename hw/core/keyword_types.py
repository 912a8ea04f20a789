"""Written by tests/keyword_types.py from the declared options, for editors."""
# ruff: noqa
# fmt: off

from typing import Literal, TypedDict


class CoreKeywords(TypedDict, total=False):
    name: str | None
    """The top module's name."""
    engines: int | None
    """Whole decoders, which take frames in turn."""
    lanes: int | None
    """Rows of a circulant decoded side by side."""
    fold: int | None
    """Clocks for each edge: more make a smaller core."""
    syndrome_lanes: int | None
    """Edges that the stopping test takes on each clock."""
    beat_symbols: int | None
    """Symbols in each stream transfer."""
    compress: bool | None
    """Store messages by the row: less RAM, more logic."""
    input_buffer: bool | None
    """Take in a frame while decoding one."""
    tag_bits: int | None
    """Width of the frame tag, tid."""
    encoder: bool | None
    """Write an encoder core as well."""
    operating_ebn0: float | None
    """The Eb/N0 at which the core is meant to work."""
    slices: int | None
    """Edges of a row on each clock, in another engine; 0 for none."""
    places: int | None
    """Frames that share a sliced pipeline."""
    input: Literal["bits", "symbols"] | str | None
    """Take bit LLRs, or q costs for each symbol."""
    soft_output: bool | None
    """Give posterior bit LLRs as well."""
