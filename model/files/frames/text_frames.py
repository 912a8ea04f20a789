"""Frames written as lines of numbers."""

import math
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ...basics.arrays import Floats
from ..number_lines import counts_up, number_lines
from ..source import Source
from .frame_size import LENGTH_CURE, Frame, FrameSize


def text_frames(
    source: Source, size: FrameSize, shape: tuple[int, ...], *, is_symbols: bool
) -> Iterator[Frame]:
    """Yield frames that each take a row, or a row for each value or for each symbol's values."""
    length = math.prod(shape)
    whole = length + (size.skip or 0)
    parts: list[Floats] = []
    per_symbol = 1 if is_symbols else shape[1] if len(shape) == 2 else size.degree
    width = line = pieced = 0
    for line, values in _joined_by_line(number_lines(source, whole), size, length):
        could_be_data = len(values) < 8 or (is_symbols and values[-1] < size.q)
        if not (width or could_be_data) and size.fits(len(values), length) and counts_up(values):
            source.skip_title(line, f"{values[0]:g}, {values[1]:g}, …")
            continue
        is_part = len(values) in (1, per_symbol) and whole % len(values) == 0
        width = width or (len(values) if is_part else whole)
        if width == whole and size.fits(len(values), length):
            yield f", line {line}", values
            continue
        if len(values) != width:
            cure = size.cure(len(values), whole)
            if len(values) < whole:
                cure += ", and give one frame on each line"
            elif 1.5 * width < len(values) <= 2 * width:
                cure = f"if commas are decimal marks, put ; between values; or else {cure}"
            raise source.error(line, f"{len(values)} values, but {width} are needed; {cure}")
        parts.append(values)
        if len(parts) * width == whole:
            yield f", frame ending at line {line}", np.concatenate(parts)
            parts.clear()
            pieced += 1
    if left := len(parts) * width:
        is_symbol_count = len(shape) == 1 and not is_symbols and left % size.symbols == 0
        cure = "give any --frame-format (symbols, likelihoods, costs), or " * is_symbol_count
        raise source.error(
            line, f"ends after {left} of a frame's {whole} values; {cure}{LENGTH_CURE}"
        )
    if 1 < width == pieced:
        source.note(
            f"{source.name}: read each row as one symbol's values; if each of the {width} columns "
            "is a frame, transpose it"
        )


def _joined_by_line(
    rows: Iterator[tuple[int, Floats]], size: FrameSize, length: int
) -> Iterator[tuple[int, Floats]]:
    """Short rows that share a line, and together make a frame, are one row."""
    for line, group in groupby(rows, key=lambda row: row[0]):
        parts = [values for _, values in group]
        if len(parts[0]) < length and size.fits(sum(map(len, parts)), length):
            parts = [np.concatenate(parts)]
        yield from ((line, values) for values in parts)
