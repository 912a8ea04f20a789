"""The layouts that start with sizes and degrees: alist, binary alist, rows and split.

Spacing and line breaks vary from file to file, so the token count and the degrees tell them apart.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nbldpc.model.algebra.field import Field
from nbldpc.model.algebra.linear import ranges
from nbldpc.model.basics.arrays import Ints
from nbldpc.model.basics.errors import located

from .raw_matrix import RawMatrix, Values
from .tokens import Tokens

#: For each layout: the tokens before the degrees, and the value conventions met in real files.
_LAYOUTS: dict[str, tuple[int, tuple[Values, ...]]] = {
    "alist": (5, ("integer", "exponent")),
    "binary-alist": (4, ("integer",)),
    "rows": (3, ("integer", "exponent", "integer-1")),
    "split": (3, ("integer", "exponent+1")),
}


@dataclass(frozen=True)
class SparseText:
    """The tokens, read as one of the layouts."""

    tokens: Tokens
    layout: str
    #: Some alists lack the line of the two largest degrees.
    has_maxima: bool = True

    @classmethod
    def best(cls, tokens: Tokens, layout: str | None = None) -> "SparseText":
        """The layout that fits best. Even in a damaged file, it is the one to report faults in."""
        texts = [cls(tokens, name) for name in _LAYOUTS if layout in (None, name)]
        if tokens.widths[0] <= 3 < tokens.values[0]:
            texts += [cls(tokens, t.layout, has_maxima=False) for t in texts if t._is_alist]
        first, *others = sorted(texts, key=lambda text: text._fit, reverse=True)
        if others and first._fit == others[0]._fit and first._fit[:3] == (True, True, 1.0):
            raise tokens.error(
                0, f"fits both {first.layout} and {others[0].layout}; choose one with --layout"
            )
        return first

    @property
    def is_complete(self) -> bool:
        """Whether the degrees add up, and account for every token."""
        return self._fit[:2] == (True, True)

    def read(self) -> RawMatrix:
        """The matrix, checked against its degrees and, in an alist, against its column lists."""
        tokens, (n, rows) = self.tokens, self._shape
        q = self._check_header()
        tokens.check_count(self._end, self.layout)
        indices, values = self._row_lists
        base = int(self.layout != "split")
        self._check_indices(indices, base, n, "column")
        matrix = RawMatrix(
            origin=tokens.source.name,
            layout=self.layout,
            shape=(rows, n),
            rows=np.repeat(np.arange(rows), self._degrees[1]),
            columns=tokens.values[indices] - base,
            numbers=self._numbers(values),
            lines=tokens.line_of(values),
            usual=_LAYOUTS[self.layout][1],
            q=q,
        )
        if self._is_alist:
            self._check_column_lists(matrix)
        counted = np.bincount(matrix.columns, minlength=n)
        if (wrong := counted != self._degrees[0]).any():
            column = int(wrong.argmax())
            raise tokens.error(
                self._header + column,
                f"column {column + 1} has degree {self._degrees[0][column]}, but "
                f"{counted[column]} rows list it; correct the degree or the rows",
            )
        return matrix

    @property
    def _header(self) -> int:
        return _LAYOUTS[self.layout][0] - 2 * (not self.has_maxima)

    @property
    def _is_alist(self) -> bool:
        return self.layout.endswith("alist")

    @property
    def _stride(self) -> int:
        return 1 if self.layout == "binary-alist" else 2

    @property
    def _shape(self) -> tuple[int, int]:
        sizes = np.append(self.tokens.values[:2], 0)
        return int(sizes[0]), int(sizes[1])

    @property
    def _body(self) -> int:
        return self._header + sum(self._shape)

    @cached_property
    def _degrees(self) -> list[Ints]:
        return np.split(self.tokens.values[self._header : self._body].astype(int), self._shape[:1])

    @cached_property
    def _slots(self) -> list[Ints]:
        """The entries in each column's and each row's list, padding included."""
        if not self._is_alist:
            return [self._degrees[0][:0], self._degrees[1]]
        maxima = self.tokens.values[self._header - 2 : self._header].tolist()
        if not self.has_maxima:
            maxima = [degrees.max() for degrees in self._degrees]
        columns, rows = (
            (degrees, np.maximum(degrees, most))
            for degrees, most in zip(self._degrees, maxima, strict=True)
        )
        listed = self.tokens.values[self._body :: self._stride]
        room = (len(self.tokens) - self._body) / self._stride

        def misfit(slots: list[Ints]) -> tuple[bool, int]:
            """The count decides. If two paddings or none match it, where the zeros lie does."""
            halves = np.split(listed, [slots[0].sum()])
            zeros = [np.count_nonzero(half == 0) for half in halves]
            padding = [(a - b).sum() for a, b in zip(slots, self._degrees, strict=True)]
            total = slots[0].sum() + slots[1].sum()
            return bool(total != room), int(np.abs(np.subtract(zeros, padding)).sum())

        return min(([by_column, by_row] for by_column in columns for by_row in rows), key=misfit)

    @property
    def _end(self) -> int:
        return self._body + self._stride * sum(int(slots.sum()) for slots in self._slots)

    def _lists(self, side: int) -> Ints:
        """Where the indices of the column (0) or row (1) lists lie."""
        slots = self._slots[side]
        starts = np.cumsum(slots) - slots + side * self._slots[0].sum()
        return self._body + self._stride * ranges(starts, self._degrees[side])

    @cached_property
    def _row_lists(self) -> tuple[Ints, Ints]:
        """Where each entry's index and value lie."""
        if self.layout == "split":
            indices, values = np.arange(self._body, self._end).reshape(2, -1)
            return indices, values
        return self._lists(1), self._lists(1) + self._stride - 1

    def _numbers(self, positions: Ints) -> Ints:
        return self.tokens.values[positions] if self._stride == 2 else np.ones_like(positions)

    @cached_property
    def _fit(self) -> tuple[bool, bool, float, bool, bool, int]:
        """How well the layout fits; a greater tuple is better."""
        tokens, (n, rows) = self.tokens, self._shape
        header_fits = bool((tokens.widths[0] == 2) == (self.layout == "binary-alist"))
        second_line_fits = (tokens.widths[1:2].tolist() == [2]) == (
            self._is_alist and self.has_maxima
        )
        adds_up = complete = False
        if min(n, rows) > 0 and self._body <= len(tokens) and min(map(min, self._degrees)) >= 0:
            adds_up = bool(self._degrees[0].sum() == self._degrees[1].sum() > 0)
            complete = adds_up and self._end == len(tokens)
        agreement = 0.0
        if complete:
            columns = tokens.values[self._row_lists[0]] - int(self.layout != "split")
            counted = np.bincount(columns[(columns >= 0) & (columns < n)], minlength=n)
            agreement = float(np.minimum(counted, self._degrees[0]).sum() / len(columns))
        excess = abs(self._end - len(tokens)) if adds_up else 0
        return complete, adds_up, agreement, header_fits, second_line_fits, -excess

    def _check_header(self) -> int | None:
        tokens, (n, rows) = self.tokens, self._shape
        if len(tokens) < self._header:
            raise tokens.error(len(tokens), "the file ends inside its header; copy it again")
        tokens.check_size(0, n=n, rows=rows)
        if len(tokens) < self._body:
            raise tokens.error(
                len(tokens),
                f"the file ends before its {n} column degrees and {rows} row degrees do; it is "
                "truncated, so copy it again, or its header is wrong",
            )
        degrees = np.concatenate(self._degrees)
        if (wrong := (degrees < 0) | (degrees > np.repeat([rows, n], [n, rows]))).any():
            raise tokens.error(
                self._header + int(wrong.argmax()),
                f"the degree {degrees[wrong.argmax()]} is impossible in a {rows} × {n} matrix; "
                "correct it or the header, which gives columns and then rows",
            )
        by_column, by_row = (int(degrees.sum()) for degrees in self._degrees)
        if by_column != by_row:
            raise tokens.error(
                self._header,
                f"as {self.layout}, the column degrees add up to {by_column} and the row degrees "
                f"to {by_row}; correct them or the header, or name the layout with --layout",
            )
        tokens.check_size(self._header, edges=by_row)
        q = None if self.layout == "binary-alist" else int(tokens.values[2])
        with located(f"{tokens.source.name}, line {tokens.line_of(2 * bool(q))}"):
            Field(2 if q is None else q)
        return q

    def _check_indices(self, positions: Ints, base: int, count: int, noun: str) -> None:
        indices = self.tokens.values[positions]
        if (wrong := (indices < base) | (indices >= base + count)).any():
            raise self.tokens.error(
                int(positions[wrong.argmax()]),
                f"the {noun} index {indices[wrong.argmax()]} is out of range; in this "
                f"{self.layout} file give {base} to {base + count - 1}",
            )

    def _check_column_lists(self, matrix: RawMatrix) -> None:
        tokens, (n, rows), positions = self.tokens, self._shape, self._lists(0)
        self._check_indices(positions, 1, rows, "row")
        padding = np.arange(self._body, self._end, self._stride)
        padding = np.setdiff1d(
            padding, np.append(positions, self._row_lists[0]), assume_unique=True
        )
        if len(stray := padding[tokens.values[padding] != 0]):
            raise tokens.error(int(stray[0]), "a list is longer than its degree; pad it with zeros")
        by_column = RawMatrix(
            origin=matrix.origin,
            layout=self.layout,
            shape=matrix.shape,
            rows=tokens.values[positions] - 1,
            columns=np.repeat(np.arange(n), self._degrees[0]),
            numbers=self._numbers(positions + self._stride - 1),
            lines=tokens.line_of(positions),
        )
        keys = [part.rows.astype(np.int64) * n + part.columns for part in (matrix, by_column)]
        order = np.argsort(keys[1])
        twin = order[np.searchsorted(keys[1], keys[0], sorter=order) % len(order)]
        wrong = (keys[1][twin] != keys[0]) | (by_column.numbers[twin] != matrix.numbers)
        if wrong.any():
            column_start = np.searchsorted(by_column.columns, matrix.columns[wrong.argmax()])
            line = tokens.line_of(positions[min(int(column_start), len(positions) - 1)])
            matrix.refuse(
                wrong,
                f"is not in that column's list, at line {line}; the row and column lists "
                "disagree, so correct one of them",
            )
