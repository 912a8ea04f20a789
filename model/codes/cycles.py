"""Short cycles of a Tanner graph, and the full-rank condition on their labels."""

from collections.abc import Iterator

import numpy as np

from ..algebra.linear import Sparse, ranges
from ..basics.arrays import Bools, Ints
from .code import Code

#: `girth` looks no further than this.
MAX_GIRTH = 64
_MAX_PATHS = 4_000_000


def girth(code: Code) -> int | None:
    """The length of the shortest cycle, or None if there is none up to MAX_GIRTH."""
    by_row = Sparse(code.field, code.row_start, code.columns, code.labels)
    sides = (by_row, by_row.transpose(code.n))
    nodes = max(code.n, code.rows)
    shortest = MAX_GIRTH + 2
    # Trees grow from many rows at once. Until two branches meet, each has at most `edges` tips.
    batch = max(1, _MAX_PATHS // code.edges)
    for first in range(0, code.rows, batch):
        roots = tips = np.arange(first, min(first + batch, code.rows))
        parents: Ints = np.full(len(roots), -1)
        for depth in range(1, shortest // 2):
            side = sides[(depth - 1) % 2]
            entries, counts = side.entries(tips)
            reached, roots = side.columns[entries], np.repeat(roots, counts)
            onward = reached != np.repeat(parents, counts)
            if depth % 2 == 0:
                onward &= reached > roots  # Each cycle is found from its first row.
            roots, parents, tips = roots[onward], np.repeat(tips, counts)[onward], reached[onward]
            if not np.diff(np.sort(roots * nodes + tips)).all():
                shortest = 2 * depth
            if shortest == 2 * depth or not len(tips):
                break
        if shortest == 4:
            break
    return shortest if shortest <= MAX_GIRTH else None


def short_cycles(code: Code, longest: int) -> Iterator[Ints]:
    """Yield the cycles of length 4, 6, … `longest`, each length as an array of edges.

    A cycle's edges are in order: edges 0 and 1 share a column, 1 and 2 a row, and so on. The
    search ends early at a length that would take too much memory.
    """
    if int((code.column_degrees**2).sum()) > 2 * _MAX_PATHS:
        return
    # A hop goes from one row to another through a column. Hops are sorted by their two rows.
    by_column = np.argsort(code.columns, kind="stable")
    degrees = code.column_degrees[code.columns]
    starts = (np.cumsum(code.column_degrees) - code.column_degrees)[code.columns]
    hops = np.stack([np.repeat(np.arange(code.edges), degrees), by_column[ranges(starts, degrees)]])
    hops = hops.T[hops[0] != hops[1]].astype(np.int32)
    keys = code.edge_rows[hops] @ [code.rows, 1]
    hops, keys = hops[np.argsort(keys, kind="stable")], np.sort(keys)

    def extend(paths: Ints, *, closing: bool) -> Ints | None:
        """Add each hop back to the first row, or each hop to a new row after the first."""
        first, last = code.edge_rows[paths[:, 0]], code.edge_rows[paths[:, -1]] * code.rows
        low, high = (first, first + 1) if closing else (first + 1, code.rows)
        begin, end = np.searchsorted(keys, last + low), np.searchsorted(keys, last + high)
        if int((end - begin).sum()) > _MAX_PATHS:
            return None
        old, new = np.repeat(paths, end - begin, axis=0), hops[ranges(begin, end - begin)]
        keep = old[:, 0] < new[:, 1] if closing else np.ones(len(old), dtype=bool)
        for edges in old.T[1::2]:
            keep &= code.columns[edges] != code.columns[new[:, 0]]
            keep &= code.edge_rows[edges] != code.edge_rows[new[:, 1]]
        return np.hstack([old[keep], new[keep]])

    paths: Ints | None = hops[code.edge_rows[hops[:, 0]] < code.edge_rows[hops[:, 1]]]
    for length in range(4, longest + 1, 2):
        if paths is None or (cycles := extend(paths, closing=True)) is None:
            return
        yield cycles
        if length < longest:
            paths = extend(paths, closing=False)


def alternating_sum(values: Ints, cycles: Ints) -> Ints:
    """Each cycle's sum of its edges' `values`, with the signs +, -, +, …"""
    total: Ints = values[cycles[:, ::2]].sum(axis=1) - values[cycles[:, 1::2]].sum(axis=1)
    return total


def singular_exponent(code: Code, length: int) -> int:
    """The alternating sum of label exponents at which a cycle's square matrix is singular."""
    return int(code.field.log[code.field.neg[1]]) * (length // 2) % (code.q - 1)


def fails_full_rank(code: Code, cycles: Ints) -> Bools:
    """Whether each cycle, of one length, has labels that make its square matrix singular."""
    exponents = alternating_sum(code.field.log[code.labels], cycles) % (code.q - 1)
    return np.asarray(exponents == singular_exponent(code, cycles.shape[1]))
