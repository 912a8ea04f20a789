"""A matrix as a file gives it: positions and numbers, whose meaning may still be open."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from nbldpc.model.algebra.field import Field
from nbldpc.model.basics.arrays import Bools, Ints, Reals
from nbldpc.model.basics.errors import InputError, located
from nbldpc.model.codes.code import check_size

Values: TypeAlias = Literal["integer", "exponent", "exponent+1", "integer-1"]


def lowest_number(values: Values) -> int:
    """The number that stands for the element 1. The q - 1 non-zero elements count up from it."""
    return int(values in ("integer", "exponent+1"))


def elements_by_number(values: Values, field: Field) -> Ints:
    """The non-zero elements, in the order of their numbers."""
    return field.exp if values.startswith("exponent") else np.arange(1, field.order)


@dataclass(frozen=True, kw_only=True)
class RawMatrix:
    """Entries in any order, with indices from 0. `lines` gives each one's line in a text file.

    `usual` are the value conventions that files of this layout are known to use.
    """

    origin: str
    layout: str
    shape: tuple[int, int]
    rows: Ints
    columns: Ints
    numbers: Ints
    lines: Ints | None = None
    usual: tuple[Values, ...] = ("integer",)
    q: int | None = None
    poly: int | None = None

    def __post_init__(self) -> None:
        with located(self.origin):
            check_size(rows=self.shape[0], n=self.shape[1], edges=len(self.numbers))
        outside = (self.rows < 0) | (self.rows >= self.shape[0])
        outside |= (self.columns < 0) | (self.columns >= self.shape[1])
        self.refuse(outside, "lies outside the {} × {} matrix; correct it".format(*self.shape))
        keys = self.rows.astype(np.int64) * self.shape[1] + self.columns
        repeated = np.ones(len(keys), dtype=bool)
        repeated[np.unique(keys, return_index=True)[1]] = False
        self.refuse(repeated, "is a duplicate; list each position once")

    def transposed(self) -> "RawMatrix":
        """The matrix with its rows as columns."""
        return replace(self, shape=self.shape[::-1], rows=self.columns, columns=self.rows)

    def without(self, number: int) -> "RawMatrix":
        """The matrix less the entries that hold this number."""
        kept = self.numbers != number
        rows, columns, numbers = self.rows[kept], self.columns[kept], self.numbers[kept]
        lines = None if self.lines is None else self.lines[kept]
        return replace(self, rows=rows, columns=columns, numbers=numbers, lines=lines)

    def refuse(self, wrong: Bools, problem: str) -> None:
        """Raise an error about the first entry that is `wrong`, if any is."""
        if wrong.any():
            raise InputError(f"{self.location(int(wrong.argmax()))} {problem}")

    def location(self, entry: int) -> str:
        """Name an entry in a message. Rows and columns count from 1, like lines."""
        line = "" if self.lines is None else f", line {self.lines[entry]}"
        return (
            f"{self.origin}{line}: the value {self.numbers[entry]} in row {self.rows[entry] + 1}, "
            f"column {self.columns[entry] + 1}"
        )

    def out_of_range(self, values: Values, q: int) -> Bools:
        """The entries that rule out a convention."""
        lowest = lowest_number(values)
        return (self.numbers < lowest) | (self.numbers > lowest + q - 2)

    def labels(self, values: Values, field: Field) -> Ints:
        """The field elements that the numbers stand for under a convention that they fit."""
        return elements_by_number(values, field)[self.numbers - lowest_number(values)]


@dataclass(frozen=True)
class Table:
    """A rectangular array of whole numbers, and each row's line if it comes from text."""

    origin: str
    layout: str
    cells: Reals
    lines: Ints | None = None
    q: int | None = None
    poly: int | None = None

    def __post_init__(self) -> None:
        if self.cells.ndim != 2 or self.cells.dtype.kind not in "biuf" or not self.cells.size:
            raise InputError(
                f"{self.origin}: has {self.cells.dtype} values of shape {self.cells.shape}; give a "
                "two-dimensional array of whole numbers"
            )
        for row, cells in enumerate(self.cells):
            if (wrong := ~is_whole(cells)).any():
                raise self.error(
                    row, int(wrong.argmax()), "is no whole number in range; correct it"
                )

    def error(self, row: int, column: int, problem: str) -> InputError:
        """An error about one cell."""
        line = "" if self.lines is None else f", line {self.lines[row]}"
        return InputError(
            f"{self.origin}{line}: the value {self.cells[row, column]:g} in row {row + 1}, column "
            f"{column + 1} {problem}"
        )

    def entries(self, present: Bools) -> RawMatrix:
        """The chosen cells."""
        with located(self.origin):
            check_size(edges=int(np.count_nonzero(present)))
        rows, columns = np.nonzero(present)
        return RawMatrix(
            origin=self.origin,
            layout=self.layout,
            shape=(len(self.cells), self.cells.shape[1]),
            rows=rows,
            columns=columns,
            numbers=np.maximum(self.cells[rows, columns].astype(float), -(2**31)).astype(np.int64),
            lines=None if self.lines is None else self.lines[rows],
            q=self.q,
            poly=self.poly,
        )

    def as_matrix(self, values: Values | None) -> RawMatrix:
        """The table as a dense H. Zero is written -1 or -inf if either occurs, and else 0."""
        empty = (self.cells == -1) | (self.cells == -np.inf)
        if empty.any() or (values and not lowest_number(values) and self.cells.all()):
            return replace(self.entries(~empty), usual=("integer", "exponent"))
        if values and not lowest_number(values):
            raise InputError(
                f"{self.origin}: under --values {values} a 0 is the element 1, so zero entries "
                "must be written -1; do that, or choose integer or exponent+1"
            )
        return self.entries(self.cells != 0)


def is_whole(values: Reals) -> Bools:
    """Which values are whole numbers that fit 32 bits, or -inf, MATLAB's exponent of zero."""
    with np.errstate(invalid="ignore", over="ignore"):
        real = values.astype(np.float64, copy=False)
        return np.asarray(((real == np.rint(real)) & (np.abs(real) < 2**31)) | (real == -np.inf))
