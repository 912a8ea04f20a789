"""Two tables without a header, as standards print them: each row's columns, then its values."""

import numpy as np

from nbldpc.model.basics.arrays import Bools, Ints
from nbldpc.model.basics.options import divisors

from ..catalogue import catalogue, catalogue_code
from ..source import Caution
from .raw_matrix import RawMatrix
from .tokens import Tokens

#: The most numbers that a line of a printed page holds.
_WIDEST = 48


def looks_like_tables(tokens: Tokens) -> bool:
    """Whether the first half lists every column, and none twice in a row, of a wide matrix."""
    if not _has_equal_halves(tokens) or len(tokens.lines) < 4:
        return False
    rows, columns, _ = _entries(tokens)
    n = int(columns.max()) + 1
    is_listed = columns.min() == 0 and len(np.unique(columns)) == n
    if is_listed and _repeats(rows, columns):
        # With several rows on each line, the sign is that all columns occur about equally often.
        kept = _is_entry(tokens)
        counts, widths = np.bincount(columns[kept], minlength=n), np.bincount(rows[kept])
        return bool(n >= widths.max() and counts.min() >= max(2, counts.max() - 1))
    # As a dense matrix with fewer rows than columns, the same numbers make a code too.
    is_no_dense_code = len(tokens.lines) >= tokens.widths.min() or n > 2 * tokens.widths.max()
    return is_listed and is_no_dense_code and n > max(rows[-1] + 1, tokens.widths.max())


def read_tables(tokens: Tokens) -> RawMatrix:
    """The matrix. Columns count from 0 if a 0 occurs, and else from 1."""
    if not _has_equal_halves(tokens):
        raise tokens.error(
            len(tokens), "the table of values differs in shape from that of columns; complete both"
        )
    rows, columns, positions = _entries(tokens)
    values = len(tokens) // 2 + positions
    if _repeats(rows, columns):
        raise tokens.error(
            0,
            "holds tables of columns and of values, with a column twice on one line; put one row "
            "on each line, without padding, or give --layout dense if this is H itself",
        )
    if across := _rows_across(rows, columns):
        doubt = f"each line looks like {across} rows side by side; if it is, give each its own line"
        tokens.source.note(Caution(f"{tokens.source.name}: {doubt}"))
    return RawMatrix(
        origin=tokens.source.name,
        layout="tables",
        shape=(int(rows[-1]) + 1, int(columns.max()) + 1),
        rows=rows,
        columns=columns,
        numbers=tokens.values[values],
        lines=tokens.line_of(values),
    )


def _has_equal_halves(tokens: Tokens) -> bool:
    half = len(tokens.widths) // 2
    return np.array_equal(tokens.widths[:half], tokens.widths[half:])


def _repeats(rows: Ints, columns: Ints) -> bool:
    return len(np.unique(rows * (int(columns.max()) + 1) + columns)) < len(columns)


def _rows_across(rows: Ints, columns: Ints) -> int | None:
    """How many rows a line seems to hold: joining rows makes 4-cycles, which designers avoid."""
    widths = np.bincount(rows)
    if np.ptp(widths) or (width := int(widths[0])) > _WIDEST:
        return None
    lines = columns.reshape(-1, width)
    if (np.diff(lines) > 0).all() or _shared_pairs(lines) < 3:
        return None
    cuts = (across for across in divisors(width) if width >= 3 * across)
    return next((k for k in cuts if not _shared_pairs(lines.reshape(-1, width // k))), None)


def _shared_pairs(lines: Ints) -> int:
    """How often two columns meet in a row after they have met in another."""
    first, second = (np.sort(lines)[:, side] for side in np.triu_indices(lines.shape[1], 1))
    return first.size - len(np.unique(first * (int(lines.max()) + 1) + second))


def _is_entry(tokens: Tokens) -> Bools:
    """Where the two tables do not both hold 0, with which a page's last column is padded."""
    return np.asarray(tokens.values.reshape(2, -1).any(axis=0))


def _entries(tokens: Tokens) -> tuple[Ints, Ints, Ints]:
    """Each entry's row, column and position. A line is one row, or several of a known code."""
    degrees, every = tokens.widths[: len(tokens.widths) // 2], np.arange(len(tokens) // 2)
    unpadded = every[_is_entry(tokens)]
    for known in map(catalogue_code, catalogue()):
        for positions in (
            positions for positions in (every, unpadded) if len(positions) == known.edges
        ):
            columns = _from_zero(tokens.values[positions])
            listed = np.split(columns, known.row_start[1:-1])
            wanted = np.split(known.columns, known.row_start[1:-1])
            if sorted(map(sorted, listed)) == sorted(map(sorted, wanted)):
                return known.edge_rows, columns, positions
    return np.repeat(np.arange(len(degrees)), degrees), _from_zero(tokens.values[every]), every


def _from_zero(columns: Ints) -> Ints:
    return columns.astype(np.int64) - min(max(int(columns.min()), 0), 1)
