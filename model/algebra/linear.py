"""Dense and sparse linear algebra over a small field, on bytes.

galois has the dense half, but takes seconds to start, and every `encode` would pay for that.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..basics.arrays import Ints
from .field import Field


@cache
def products(field: Field) -> Ints:
    """The multiplication table as bytes."""
    return field.mul.astype(np.uint8)


def add(field: Field, a: Ints, b: Ints) -> Ints:
    """a + b, element by element."""
    total: Ints = a ^ b if field.characteristic == 2 else field.add[a, b].astype(np.uint8)
    return total


def outer(field: Field, column: Ints, row: Ints) -> Ints:
    """The outer product. Whole lines of the table are copied, which beats single look-ups."""
    table = products(field)
    if len(column) < field.order:
        return table[column].take(row, axis=1)
    return table.take(row, axis=1).take(column, axis=0)


def matmul(field: Field, a: Ints, b: Ints) -> Ints:
    """The matrix product a·b."""
    total: Ints = np.zeros((len(a), b.shape[1]), dtype=np.uint8)
    for column, row in zip(a.T, b, strict=True):
        total = add(field, total, outer(field, column, row))
    return total


def row_reduce(field: Field, matrix: Ints, width: int | None = None) -> tuple[Ints, Ints]:
    """The reduced row echelon form and its pivots, which are among the first `width` columns."""
    reduced = np.array(matrix, dtype=np.uint8, order="C")
    pivots: list[int] = []
    for column in range(reduced.shape[1] if width is None else width):
        top = len(pivots)
        if top == len(reduced):
            break
        found = top + int(reduced[top:, column].argmax())
        if not reduced[found, column]:
            continue
        row = products(field)[field.inv[reduced[found, column]]].take(reduced[found, column:])
        reduced[found] = reduced[top]
        hit = np.flatnonzero(reduced[:, column])
        change = outer(field, field.neg[reduced[hit, column]], row)
        reduced[hit, column:] = add(field, reduced[hit, column:], change)
        reduced[top, column:] = row
        pivots.append(column)
    return reduced, np.array(pivots, dtype=np.int64)


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """The ranges of these starts and lengths, one after another."""
    offsets = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    return np.asarray(offsets + np.arange(len(offsets)))


@dataclass(frozen=True)
class Sparse:
    """A sparse matrix by rows: row i has entries `start[i]` up to `start[i + 1]`."""

    field: Field
    start: Ints
    columns: Ints
    labels: Ints

    def entries(self, rows: Ints) -> tuple[Ints, Ints]:
        """The indices of the entries of `rows`, and how many each row has."""
        lengths = self.start[rows + 1] - self.start[rows]
        return ranges(self.start[rows], lengths), lengths

    def take(self, rows: Ints, factors: Ints | None = None) -> "Sparse":
        """These rows, each multiplied by its factor."""
        entries, lengths = self.entries(rows)
        labels = self.labels[entries]
        if factors is not None:
            labels = self.field.mul[np.repeat(factors, lengths), labels]
        return Sparse(self.field, np.cumsum(np.append(0, lengths)), self.columns[entries], labels)

    def transpose(self, width: int) -> "Sparse":
        """The transpose of this matrix of `width` columns."""
        order = np.argsort(self.columns, kind="stable")
        rows = np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))
        start = np.cumsum(np.append(0, np.bincount(self.columns, minlength=width)))
        return Sparse(self.field, start, rows[order], self.labels[order])

    def __matmul__(self, dense: Ints) -> Ints:
        table, lengths = products(self.field).ravel(), np.diff(self.start)
        offsets = (self.labels * self.field.order).astype(np.uint16)[:, None]
        is_small = len(self.columns) * dense.shape[1] < 1 << 15
        if is_small and self.field.characteristic == 2 and len(lengths) and lengths.all():
            # A chain of checks is solved one row at a time, where the number of calls dominates.
            terms = table.take(offsets + dense[self.columns])
            return np.asarray(np.bitwise_xor.reduceat(terms, self.start[:-1]))
        total = np.zeros((len(lengths), dense.shape[1]), dtype=np.uint8)
        for place in range(int(lengths.max(initial=0))):
            rows = np.flatnonzero(lengths > place)
            entries = self.start[rows] + place
            terms = table.take(offsets[entries] + dense[self.columns[entries]])
            total[rows] = add(self.field, total[rows], terms)
        return total
