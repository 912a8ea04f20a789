"""Catch a misread file by its result: a matrix that is no plausible LDPC code."""

import numpy as np

from nbldpc.model.basics.arrays import Bools, Ints

from .raw_matrix import RawMatrix

#: The share of non-zero entries from which a matrix has hardly any zeros.
_FULL = 0.8
#: In a matrix with fewer cells, as in a worked example, that happens by chance.
_FEW_CELLS = 16


def doubt_about(matrix: RawMatrix, *, is_generator: bool, is_transposed: bool) -> str | None:
    """The most telling fault of the matrix, with its likely cause and the cure."""
    (rows, n), numbers = matrix.shape, matrix.numbers
    is_full = len(numbers) >= _FULL * rows * n and rows * n >= _FEW_CELLS
    for column in (0, n - 1):
        if _counts(matrix.rows, numbers, matrix.columns == column, rows):
            return (
                f"column {column + 1} counts the rows, like an index; if it is one, remove it, as "
                "pandas does with index=False"
            )
    if _counts(matrix.columns, numbers, matrix.rows == 0, n) and rows > 1 and not is_full:
        return "row 1 counts the columns, like a header; if it is one, remove it"
    if n == 1 or (rows == 1 and not is_generator):
        return (
            f"has a single {'column' if n == 1 else 'row'}, like a matrix that was flattened; give "
            "each row on a line, or in brackets, of its own"
        )
    if n <= 3 and rows > n and is_full:
        kind = "integer" if n == 3 else "pattern"
        return (
            f"has only {n} columns, like a list of entries; if it is one, count rows and columns "
            f"from 1, and start it with the lines '%%MatrixMarket matrix coordinate {kind} "
            f"general' and 'ROWS COLUMNS {rows}'"
        )
    if is_full and not is_generator:
        values, counts = np.unique_counts(numbers)
        if 2 * counts.max() > len(numbers) and (common := values[counts.argmax()]) != 1:
            return f"has hardly any zeros, but mostly {common}s; if those are zeros, write -1"
        return (
            "has hardly any zeros; if it lists columns and then values give --layout tables, if "
            "shifts --circulant SIZE, and if it is G --generator"
        )
    if rows > n:
        return (
            f"has more rows ({rows}) than columns ({n}), like a matrix on its side; if it is, "
            f"{'drop' if is_transposed else 'give'} --transpose"
        )
    if not is_generator and (empty := np.setdiff1d(np.arange(n), matrix.columns)).size:
        return (
            f"has {len(empty)} of {n} columns empty, such as column {empty[0] + 1}, so no check "
            "protects them; look for rows that are missing, or broken over several lines"
        )
    return None


def _counts(positions: Ints, numbers: Ints, chosen: Bools, length: int) -> bool:
    """Whether the chosen entries of a row or a column run 0, 1, 2, … or 1, 2, 3, …"""
    offsets = numbers[chosen] - positions[chosen]
    is_whole = length >= 4 and len(offsets) >= length - 1
    return is_whole and any(
        (offsets == first).all() and len(offsets) >= length - 1 + first for first in (0, 1)
    )
