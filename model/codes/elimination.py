"""Solve a sparse parity-check matrix for chosen columns, with little dense work.

The method is the approximate triangulation of T. Richardson and R. Urbanke, "Efficient encoding
of low-density parity-check codes": most unknowns follow one by one from a check in which they are
the last unknown, and only the few others, the gap, need a dense inverse.
"""

import heapq

import numpy as np

from ..algebra.linear import Sparse, matmul, row_reduce
from ..basics.arrays import Ints
from ..basics.errors import InputError
from .code import Code

#: The most bytes that one dense work array may take.
MAX_DENSE = 1 << 29
_BLOCK = 1 << 22


class Elimination:
    """H, solved as far as possible for the columns `unknown`."""

    def __init__(self, code: Code, unknown: Ints) -> None:
        self._code, field = code, code.field
        by_row = Sparse(field, code.row_start, code.columns, code.labels)
        self._by_column = by_row.transpose(code.n)
        edges, self._pivot_levels = _peel(code, self._by_column, unknown)
        self._rows, self._columns = code.edge_rows[edges], code.columns[edges]
        self._factors = field.neg[field.inv[code.labels[edges]]]
        self._steps = [
            (self._columns[level], by_row.take(self._rows[level], self._factors[level]))
            for level in self._pivot_levels
        ]
        self._spare_rows = np.setdiff1d(np.arange(code.rows), self._rows)
        self._spare = by_row.take(self._spare_rows)

        gap, spare = np.setdiff1d(unknown, self._columns), len(self._spare_rows)
        _check_size(spare, code.rows + len(gap))
        identity = np.eye(spare, dtype=np.uint8)
        core = (self._by_column.take(gap) @ self._combinations(identity)).T
        reduced, pivots = row_reduce(field, np.hstack([core, identity]), len(gap))
        self._gap = gap[pivots]
        self._gap_solver = field.neg.astype(np.uint8)[reduced[: len(pivots), len(gap) :]]
        self._unmet = reduced[len(pivots) :, len(gap) :]
        #: A largest independent set of the unknown columns.
        self.solved: Ints = np.union1d(self._columns, self._gap)

    def solve(self, words: Ints) -> None:
        """Fill in the `solved` rows of `words`, shape (n, frames), which must start as zeros."""
        self._substitute(words)
        if len(self._gap):
            words[self._gap] = matmul(self._code.field, self._gap_solver, self._spare @ words)
            words[self._columns] = 0
            self._substitute(words)

    def program(self) -> list[tuple[Ints, Sparse]]:
        """`solve` as steps, each setting some symbols to a matrix times all the symbols.

        Symbols from n up are scratch space.
        """
        field, gap = self._code.field, self._gap
        if not len(gap):
            return self._steps
        spare, starts = self._code.n + np.arange(len(self._spare_rows)), np.arange(len(gap) + 1)
        zero = Sparse(field, 0 * starts, gap[:0], gap[:0])
        solve = Sparse(
            field, starts * len(spare), np.tile(spare, len(gap)), self._gap_solver.ravel()
        )
        # Substitute with the gap at zero, solve for it, and substitute again.
        return [(gap, zero), *self._steps, (spare, self._spare), (gap, solve), *self._steps]

    def complete(self, candidates: Ints) -> Ints:
        """The earliest of `candidates` that make `solved` a basis of the columns of H."""
        field, found = self._code.field, [candidates[:0]]
        weights = self._combinations(self._unmet.T)
        while weights.shape[1] and len(candidates):
            unmet = weights.shape[1]
            block, candidates = np.split(candidates, [max(unmet, _BLOCK // unmet)])
            core = (self._by_column.take(block) @ weights).T
            block, core = block[core.any(axis=0)], core[:, core.any(axis=0)]
            identity = np.eye(unmet, dtype=np.uint8)
            reduced, pivots = row_reduce(field, np.hstack([core, identity]), len(block))
            found.append(block[pivots])
            if len(pivots):
                rest = reduced[len(pivots) :, len(block) :]
                weights = self._combinations(matmul(field, rest, weights[self._spare_rows].T).T)
        return np.concatenate(found)

    def _substitute(self, words: Ints) -> None:
        for columns, checks in self._steps:
            words[columns] = checks @ words

    def _combinations(self, spare_weights: Ints) -> Ints:
        """Extend weights on the spare rows to sums of rows in which no peeled column appears."""
        weights = np.zeros((self._code.rows, spare_weights.shape[1]), dtype=np.uint8)
        weights[self._spare_rows] = spare_weights
        for level in reversed(self._pivot_levels) if weights.size else ():
            columns = self._by_column.take(self._columns[level], self._factors[level])
            weights[self._rows[level]] = columns @ weights
        return weights


def last_basis(code: Code) -> tuple[Ints, Elimination]:
    """The basis of H's columns that is taken greedily from the right, and H solved for it.

    It depends on the code alone, so stored messages stay valid if the method here changes.
    """
    if code.column_degrees.max() <= 2:
        basis = _last_basis_of_light_columns(code)
        return basis, Elimination(code, basis)
    split = max(code.n - code.rows, 0)
    window = np.arange(split, code.n)
    elimination = Elimination(code, window)
    free = np.setdiff1d(window, elimination.solved)
    if not len(free):
        return window, elimination
    # Each codeword inside the window makes its first non-zero column depend on later ones.
    _check_size(code.n, len(free))
    words = np.zeros((code.n, len(free)), dtype=np.uint8)
    words[free, np.arange(len(free))] = 1
    elimination.solve(words)
    _, dependent = row_reduce(code.field, words[split:].T)
    basis = np.union1d(np.delete(window, dependent), elimination.complete(np.arange(split)[::-1]))
    return basis, Elimination(code, basis)


def _last_basis_of_light_columns(code: Code) -> Ints:
    """The same basis with no dense work, for column weights up to 2, as long real codes have.

    The columns taken so far join the rows into groups. Until a group has full rank, one weighted
    sum of its rows is zero in all of them. A column is independent if it is not zero in every sum.
    """
    field = code.field
    by_column = Sparse(field, code.row_start, code.columns, code.labels).transpose(code.n)
    start, rows = by_column.start.tolist(), by_column.columns.tolist()
    labels, mul, neg = by_column.labels.tolist(), field.mul.tolist(), field.neg.tolist()
    weights, groups = [1] * code.rows, [[row] for row in range(code.rows)]
    basis = []
    for column in reversed(range(code.n)):
        entries = (e for e in range(start[column], start[column + 1]) if weights[rows[e]])
        terms = [(groups[rows[e]], mul[labels[e]][weights[rows[e]]]) for e in entries]
        if not terms:
            continue
        (small, a), (large, b) = sorted((terms[0], terms[-1]), key=lambda term: len(term[0]))
        if len(terms) == 2 and small is large and a == neg[b]:
            continue
        basis.append(column)
        # Two sums merge into one in which the column cancels. A lone sum is used up.
        factor = 0 if small is large else mul[neg[b]][field.inv[a]]
        for row in small:
            weights[row], groups[row] = mul[factor][weights[row]], large
        if factor:
            large += small
    return np.array(basis[::-1])


def _check_size(height: int, width: int) -> None:
    if height * width > MAX_DENSE:
        raise InputError(
            f"solving this code for its parity symbols needs a dense {height} × {width} matrix, "
            f"over the limit of {MAX_DENSE >> 20} MB; put independent, nearly triangular columns "
            "last, or store their complement as the code's information positions"
        )


def _peel(code: Code, by_column: Sparse, unknown: Ints) -> tuple[Ints, list[Ints]]:
    """The pivot edges, and their indices grouped so that a group needs only earlier groups."""
    is_open = np.isin(np.arange(code.n), unknown)
    counts = np.bincount(code.edge_rows[is_open[code.columns]], minlength=code.rows).tolist()
    waiting, columns, row_start = is_open.tolist(), code.columns.tolist(), code.row_start.tolist()
    column_start, column_rows = by_column.start.tolist(), by_column.columns.tolist()
    depths = [0] * code.rows
    queue = [(count, 0, row) for row, count in enumerate(counts) if count]
    heapq.heapify(queue)
    pivots, levels = [], []
    while queue:
        count, depth, row = heapq.heappop(queue)
        if count != counts[row]:
            continue
        edges = [e for e in range(row_start[row], row_start[row + 1]) if waiting[columns[e]]]
        pivots.append(edges[-1])  # The row's other unknowns join the gap.
        levels.append(depth)
        for edge in edges:
            column = columns[edge]
            waiting[column] = False
            for other in column_rows[column_start[column] : column_start[column + 1]]:
                counts[other] -= 1
                if edge == edges[-1]:
                    depths[other] = max(depths[other], depth + 1)
                if counts[other]:
                    heapq.heappush(queue, (counts[other], depths[other], other))
    level_of = np.array(levels, dtype=np.int64)
    groups = np.split(np.argsort(level_of, kind="stable"), np.cumsum(np.bincount(level_of))[:-1])
    return np.array(pivots, dtype=np.int64), list(groups)
