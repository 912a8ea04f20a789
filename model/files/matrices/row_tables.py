"""Two tables without a header, as standards print them: each row's columns, then its values."""

import numpy as np

from nbldpc.model.basics.arrays import Ints

from ..catalogue import catalogue, catalogue_code
from .raw_matrix import RawMatrix
from .tokens import Tokens


def looks_like_tables(tokens: Tokens) -> bool:
    """Whether the first half lists every column, and none twice in a row, of a wide matrix."""
    if not _has_equal_halves(tokens) or len(tokens.lines) < 4:
        return False
    rows, columns = _places(tokens)
    n = int(columns.max()) + 1
    is_listed = columns.min() == 0 and len(np.unique(columns)) == n
    is_distinct = len(np.unique(rows * n + columns)) == len(columns)
    # As a dense matrix with fewer rows than columns, the same numbers make a code too.
    is_no_dense_code = len(tokens.lines) >= tokens.widths.min() or n > 2 * tokens.widths.max()
    return (
        is_listed
        and is_distinct
        and is_no_dense_code
        and n > max(rows[-1] + 1, tokens.widths.max())
    )


def read_tables(tokens: Tokens) -> RawMatrix:
    """The matrix. Columns count from 0 if a 0 occurs, and else from 1."""
    if not _has_equal_halves(tokens):
        raise tokens.error(
            len(tokens), "the table of values differs in shape from that of columns; complete both"
        )
    rows, columns = _places(tokens)
    return RawMatrix(
        origin=tokens.source.name,
        layout="tables",
        shape=(int(rows[-1]) + 1, int(columns.max()) + 1),
        rows=rows,
        columns=columns,
        numbers=tokens.values[len(rows) :],
        lines=tokens.line_of(len(rows) + np.arange(len(rows))),
    )


def _has_equal_halves(tokens: Tokens) -> bool:
    half = len(tokens.widths) // 2
    return np.array_equal(tokens.widths[:half], tokens.widths[half:])


def _places(tokens: Tokens) -> tuple[Ints, Ints]:
    """Each entry's row and column. A line is one row, unless it holds several of a known code."""
    degrees = tokens.widths[: len(tokens.widths) // 2]
    columns = tokens.values[: degrees.sum()].astype(np.int64)
    columns -= min(max(int(columns.min()), 0), 1)
    for known in map(catalogue_code, catalogue()):
        if known.edges == len(columns):
            listed = np.split(columns, known.row_start[1:-1])
            wanted = np.split(known.columns, known.row_start[1:-1])
            if sorted(map(sorted, listed)) == sorted(map(sorted, wanted)):
                return known.edge_rows, columns
    return np.repeat(np.arange(len(degrees)), degrees), columns
