"""Dense and sparse linear algebra over a small field, on bytes.

galois has the dense half, but takes seconds to start, and every `encode` would pay for that.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..basics.arrays import Ints
from ..basics.progress import reported
from .field import Field

#: Columns that are eliminated, or multiplied, together.
_PANEL = 128
#: From this many rows on, tables of 256 sums pay for themselves.
_MANY_ROWS = 256
#: Bytes of each row that are summed at once, so that the sums stay in the processor's cache.
_STRIPE = 256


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
    if field.characteristic == 2 and len(a) >= _MANY_ROWS:
        for first in range(0, len(b), _PANEL):
            _add_product(field, total, a[:, first : first + _PANEL], b[first : first + _PANEL])
        return total
    for column, row in zip(a.T, b, strict=True):
        total = add(field, total, outer(field, column, row))
    return total


def _add_product(field: Field, total: Ints, a: Ints, b: Ints) -> None:
    """Add a·b to `total` in GF(2^r), by the method of the Four Russians.

    Each bit of an element of `a` chooses one multiple of a row of `b`. Eight such bits index a
    table of the sums that they can choose, and each byte there holds as many elements as fit.
    """
    r, lanes = field.degree, 8 // field.degree
    bits = np.unpackbits(a.astype(np.uint8)[..., None], axis=2, count=r, bitorder="little")
    keys = np.packbits(bits.reshape(len(a), -1), axis=1, bitorder="little").T.astype(np.intp, "C")
    for first in range(0, b.shape[1], _STRIPE * lanes):
        stripe = slice(first, first + _STRIPE * lanes)
        multiples = products(field)[1 << np.arange(r)].take(b[:, stripe], axis=1).swapaxes(0, 1)
        parts = np.array_split(multiples.reshape(len(b) * r, -1), lanes, axis=1)
        width = parts[0].shape[1]
        packed = np.zeros((8 * len(keys), width), dtype=np.uint8)
        for lane, part in enumerate(parts):
            packed[: len(part), : part.shape[1]] |= part << (r * lane)
        table = np.zeros((256, width), dtype=np.uint8)
        sums, chosen = np.zeros((2, len(a), width), dtype=np.uint8)
        for key, rows in zip(keys, packed.reshape(-1, 8, width), strict=True):
            for bit, row in enumerate(rows):
                np.bitwise_xor(table[: 1 << bit], row, out=table[1 << bit : 2 << bit])
            sums ^= table.take(key, axis=0, out=chosen, mode="clip")
        for lane, part in enumerate(np.array_split(total[:, stripe], lanes, axis=1)):
            part ^= (sums[:, : part.shape[1]] >> (r * lane)) & (field.order - 1)


def row_reduce(field: Field, matrix: Ints, width: int | None = None) -> tuple[Ints, Ints]:
    """The reduced row echelon form and its pivots, which are among the first `width` columns."""
    reduced = np.array(matrix, dtype=np.uint8, order="C")
    width = reduced.shape[1] if width is None else width
    if len(reduced) >= _MANY_ROWS:
        return _reduce_by_panels(field, reduced, width)
    pivots: list[int] = []
    for column in range(width):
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


def _reduce_by_panels(field: Field, reduced: Ints, width: int) -> tuple[Ints, Ints]:
    """`row_reduce` in place, where one matrix product clears a whole panel of columns."""
    pivot_rows: list[int] = []
    pivots: list[int] = []
    rest = np.arange(len(reduced))
    for first in reported(f"Eliminating {len(reduced):,} dense rows", range(0, width, _PANEL)):
        panel = reduced[rest, first : min(first + _PANEL, width)]
        if not panel.any():
            continue
        _, independent = row_reduce(field, panel.T)
        rows, rest = rest[independent], np.delete(rest, independent)
        block = np.hstack([panel[independent], np.eye(len(rows), dtype=np.uint8)])
        block, found = row_reduce(field, block, panel.shape[1])
        # The earliest rows are chosen, so most of an appended identity is still out of reach.
        active = reduced[:, first : np.flatnonzero(reduced[rows].any(axis=0))[-1] + 1]
        solved = matmul(field, active[rows].T, block[:, panel.shape[1] :].T).T.copy()
        if field.characteristic == 2:
            _add_product(field, active, active[:, found], solved)
        else:
            active[:] = add(field, active, matmul(field, field.neg[active[:, found]], solved))
        active[rows] = solved
        pivot_rows += rows.tolist()
        pivots += (first + found).tolist()
    return reduced[[*pivot_rows, *rest]], np.array(pivots, dtype=np.int64)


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
        for position in range(int(lengths.max(initial=0))):
            rows = np.flatnonzero(lengths > position)
            entries = self.start[rows] + position
            terms = table.take(offsets[entries] + dense[self.columns[entries]])
            total[rows] = add(self.field, total[rows], terms)
        return total
