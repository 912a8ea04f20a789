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
    stream_bytes: int | None
    """Bytes in each transfer of both streams, with tkeep; 0 for the core's own."""
    output_format: Literal["codeword", "message"] | str | None
    """Give a byte for each symbol, or only the message's bits, packed."""
    stream_clock: bool | None
    """Put the streams, or the bus, on a clock and reset of their own."""
    bus: Literal["axi-lite", "wishbone"] | str | None
    """Make a peripheral, with frame buffers, registers and a C driver."""
    loadable: bool | None
    """Take the matrix at run time, from `nbldpc program`."""
    max_symbols: int | None
    """Most symbols of a loaded code."""
    max_rows: int | None
    """Most rows of a loaded code."""
    max_edges: int | None
    """Most edges of a loaded code."""
    max_row_weight: int | None
    """Most edges in a row of a loaded code."""
    max_column_weight: int | None
    """Most edges in a column of a loaded code."""
    min_row_weight: int | None
    """Fewest edges in a row; if all have 4, the core is smaller."""
