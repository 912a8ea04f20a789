"""A code: its parity-check matrix, its field, and how its symbols become bits."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypedDict, Unpack, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..algebra.bitmap import BitMap, BitOrder, bit_basis, bit_table
from ..algebra.field import Field, FieldLike
from ..basics.arrays import Bools, Ints
from ..basics.checked_calls import checked
from ..basics.errors import InputError
from ..screening.arrays import check_field, field_elements, matrix_field, whole_numbers

#: The most symbols or rows, and the most non-zero entries, that a matrix may have.
MAX_NODES = 1_000_000
MAX_EDGES = 10_000_000


def check_size(*, n: int = 1, rows: int = 1, edges: int = 1) -> None:
    """Refuse a matrix that is empty or over the limits."""
    sizes = ((n, "columns", MAX_NODES), (rows, "rows", MAX_NODES), (edges, "entries", MAX_EDGES))
    for count, noun, limit in sizes:
        if not 1 <= count <= limit:
            raise InputError(f"the matrix has {count:,} {noun}; give one with 1 to {limit:,}")


class _Details(TypedDict, total=False):
    bit_map: BitMap
    bit_order: BitOrder
    name: str
    information: tuple[int, ...] | None


@checked
@dataclass(frozen=True, kw_only=True, eq=False)
class Code:
    """A linear code given by a sparse parity-check matrix H, stored by rows.

    The edges of row c are `row_start[c]` up to `row_start[c + 1]`, in rising column order.
    Edge e has the non-zero entry `labels[e]` in column `columns[e]`. No row is empty.
    `information` lists the columns that hold the message; None leaves the choice to `Encoder`.

    >>> code = Code.from_dense([[3, 2, 0], [0, 1, 1]], field=Field(4))
    >>> code.is_codeword([[0, 0, 0], [1, 1, 1]]).tolist()
    [True, False]
    """

    field: Field
    n: int
    row_start: Ints
    columns: Ints
    labels: Ints
    bit_map: BitMap = "polynomial"
    bit_order: BitOrder = "msb"
    name: str = "code"
    information: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        for key, choices in (("bit_map", get_args(BitMap)), ("bit_order", get_args(BitOrder))):
            if getattr(self, key) not in choices:
                raise InputError(f"{key} {getattr(self, key)!r} is not one of {choices}")
        check_field("labels", self.labels, self.field)
        for key in ("row_start", "columns", "labels"):
            vars(self)[key] = whole_numbers(key, getattr(self, key)).astype(np.int64, copy=False)
        if not len(self.columns):
            raise InputError("the parity-check matrix is all zero; give at least one check")
        check_size(n=self.n, rows=self.rows, edges=self.edges)
        spans_edges = self.row_start[0] == 0 and self.row_start[-1] == self.edges == len(
            self.labels
        )
        if not spans_edges or self.row_degrees.min() < 1:
            raise InputError("row degrees must be positive and add up to the number of entries")
        repeated = np.diff(self.edge_rows * self.n + self.columns, prepend=-1) <= 0
        for wrong, cure in (
            ((self.columns < 0) | (self.columns >= self.n), f"columns run from 0 to {self.n - 1}"),
            ((self.labels < 1) | (self.labels >= self.q), f"labels run from 1 to {self.q - 1}"),
            (repeated, "list each column of a row once, in rising order"),
        ):
            if wrong.any():
                edge = wrong.argmax()
                raise InputError(
                    f"row {self.edge_rows[edge]} has the entry {self.labels[edge]} in column "
                    f"{self.columns[edge]}; {cure}"
                )
        if self.information is not None:
            positions = whole_numbers("information positions", list(self.information)).tolist()
            vars(self)["information"] = tuple(positions)
            if (np.diff([-1, *positions, self.n]) <= 0).any():
                raise InputError(f"information positions must rise, from 0 to {self.n - 1}")

    @classmethod
    def from_edges(
        cls,
        rows: ArrayLike,
        columns: ArrayLike,
        labels: ArrayLike,
        *,
        n: int,
        field: FieldLike | None = None,
        **rest: Unpack[_Details],
    ) -> Self:
        """Build a code from its non-zero entries, in any order; `rest` are the other fields.

        galois labels bring their own field. Rows without entries check nothing, and are left out.
        """
        field = matrix_field(labels, field)
        check_field("labels", labels, field)
        given = {"rows": rows, "columns": columns, "labels": labels}
        row, column, label = (whole_numbers(*item).astype(np.int64) for item in given.items())
        if not row.shape == column.shape == label.shape == (row.size,):
            raise InputError(
                f"rows, columns and labels have the shapes {row.shape}, {column.shape} and "
                f"{label.shape}; give three lists of one length"
            )
        order = np.lexsort((column, row))
        start = np.concatenate([[0], np.cumsum(np.unique(row, return_counts=True)[1])])
        return cls(
            field=field, n=n, row_start=start, columns=column[order], labels=label[order], **rest
        )

    @classmethod
    def from_dense(
        cls, matrix: ArrayLike, *, field: FieldLike | None = None, **rest: Unpack[_Details]
    ) -> Self:
        """Build a code from a matrix of field elements, as `from_edges` does."""
        field = matrix_field(matrix, field)
        check_field("entries", matrix, field)
        if hasattr(matrix, "tocoo") or (dense := whole_numbers("entries", matrix)).ndim != 2:
            raise InputError("give a dense table of whole numbers; load_code takes other forms")
        rows, columns = np.nonzero(dense)
        labels = dense[rows, columns]
        return cls.from_edges(rows, columns, labels, n=dense.shape[1], field=field, **rest)

    @property
    def q(self) -> int:
        """The order of the field."""
        return self.field.order

    @property
    def rows(self) -> int:
        """The number of checks, redundant ones included."""
        return len(self.row_start) - 1

    @property
    def edges(self) -> int:
        """The number of non-zero entries."""
        return len(self.columns)

    @property
    def frame_bits(self) -> int:
        """The number of channel bits in a codeword."""
        return self.n * self.field.degree

    @cached_property
    def row_degrees(self) -> Ints:
        """The number of edges in each row."""
        return np.diff(self.row_start)

    @cached_property
    def column_degrees(self) -> Ints:
        """The number of edges in each column."""
        return np.bincount(self.columns, minlength=self.n)

    @cached_property
    def edge_rows(self) -> Ints:
        """The row of each edge."""
        return np.repeat(np.arange(self.rows), self.row_degrees)

    @property
    def bit_basis(self) -> tuple[int, ...]:
        """The element that each channel bit adds to its symbol, first transmitted bit first."""
        return bit_basis(self.field, self.bit_map, self.bit_order)

    @property
    def bit_table(self) -> Ints:
        """Shape (q, r): the channel bits of each symbol, first transmitted bit first."""
        return bit_table(self.field, self.bit_map, self.bit_order)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that a decoder depends on: not the name or the information positions."""
        digest = hashlib.sha256(f"{self.bit_map} {self.bit_order}".encode())
        sizes = [self.q, self.field.poly, self.n, self.rows]
        for part in (sizes, self.row_start, self.columns, self.labels):
            digest.update(np.asarray(part, dtype="<i8").tobytes())
        return digest.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self.fingerprint == other.fingerprint

    def __repr__(self) -> str:
        return f"<Code {self.name}: n={self.n}, rows={self.rows}, over {self.field}>"

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def row_edges(self, row: int) -> slice:
        """Where the edges of `row` lie in `columns` and `labels`."""
        return slice(int(self.row_start[row]), int(self.row_start[row + 1]))

    def dense(self) -> Ints:
        """H as a (rows, n) array."""
        matrix = np.zeros((self.rows, self.n), dtype=np.uint8)
        matrix[self.edge_rows, self.columns] = self.labels
        return matrix

    def syndrome(self, words: ArrayLike) -> Ints:
        """H·x for each word x along the last axis."""
        symbols = field_elements("words", words, self.field, self.n)
        terms = self.field.mul[self.labels, symbols[..., self.columns]]
        sums = np.zeros((*terms.shape[:-1], self.rows), dtype=np.int64)
        for position in range(int(self.row_degrees.max())):
            rows = np.flatnonzero(self.row_degrees > position)
            term = terms[..., self.row_start[rows] + position]
            sums[..., rows] = self.field.add[sums[..., rows], term]
        return sums

    def is_codeword(self, words: ArrayLike) -> Bools:
        """Whether each word along the last axis satisfies every check."""
        return np.asarray(~self.syndrome(words).any(axis=-1))

    def to_bits(self, symbols: ArrayLike) -> Ints:
        """The channel bits of the symbols along the last axis."""
        bits: Ints = self.bit_table[field_elements("symbols", symbols, self.field)]
        return bits.reshape(*bits.shape[:-2], bits.shape[-2] * self.field.degree)

    def from_bits(self, bits: ArrayLike) -> Ints:
        """The symbols that the channel bits along the last axis stand for."""
        flat, degree = whole_numbers("bits", bits, 2), self.field.degree
        if not flat.ndim or flat.shape[-1] % degree:
            raise InputError(f"give bits, each 0 or 1, and {degree} of them for each symbol")
        flat = flat.astype(np.uint8, copy=False)
        grouped = flat.reshape(*flat.shape[:-1], flat.shape[-1] // degree, degree)
        symbols: Ints = np.bitwise_xor.reduce(grouped * np.array(self.bit_basis), axis=-1)
        return symbols
