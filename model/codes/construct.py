"""Build codes: by progressive edge growth, from circulants, or by relabelling a graph."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..algebra.field import Field, FieldLike, as_field
from ..basics.arrays import Ints
from ..basics.checked_calls import checked
from ..basics.errors import InputError
from .code import Code, check_size
from .encoder import Encoder
from .labelling import choose_labels
from .peg import grow_graph

_RANK_TRIES = 8


@checked
def peg_code(
    *, n: int, rows: int, column_weight: int | Sequence[int], field: FieldLike, seed: int = 0
) -> Code:
    """A code on a progressive-edge-growth graph, with one column weight or one for each column.

    >>> code = peg_code(n=24, rows=12, column_weight=2, field=Field(16))
    >>> code.n, set(code.row_degrees.tolist())
    (24, {4})
    """
    field = as_field(field)
    weights = [column_weight] if isinstance(column_weight, int) else list(column_weight)
    if not 0 < rows < n:
        raise InputError(f"a code of {n} symbols cannot have {rows} rows; give 0 < rows < n")
    if len(weights) not in (1, n) or not 1 <= min(weights) <= max(weights) <= rows:
        raise InputError(f"give one column weight, or {n} of them, each from 1 to {rows}")
    check_size(n=n, rows=rows, edges=sum(weights) * (n // len(weights)))
    degrees = np.broadcast_to(weights, n)
    if degrees.sum() < rows:
        raise InputError(f"{degrees.sum()} edges cannot fill {rows} rows; raise the column weight")
    graph = grow_graph(degrees, rows, _generator(seed))
    columns = np.repeat(np.arange(n), degrees)
    labels = np.ones(len(columns))
    pattern = Code.from_edges(np.concatenate(graph), columns, labels, n=n, field=field, name="peg")
    return relabel(pattern, field=field, seed=seed)


@checked
def quasi_cyclic_code(
    *, block_rows: int, block_columns: int, size: int, field: FieldLike, seed: int = 0
) -> Code:
    """A full array of circulant permutation matrices of `size`, each with one label.

    >>> import nbldpc
    >>> code = nbldpc.quasi_cyclic_code(block_rows=2, block_columns=4, size=5, field=16)
    >>> code.n, code.rows
    (20, 10)
    """
    field = as_field(field)
    if not 0 < block_rows < block_columns or size < 1:
        raise InputError(
            f"cannot build {block_rows} × {block_columns} blocks of size {size}; give positive "
            "numbers, and more block columns than block rows"
        )
    check_size(n=block_columns * size, edges=block_rows * block_columns * size)
    base = Code.from_dense(np.ones((block_rows, block_columns), dtype=int), field=field)
    rng = _generator(seed)

    def attempt() -> Code:
        shifts, labels = choose_labels(base, rng, size=size)
        rows, columns = lift(base.edge_rows, base.columns, shifts, size)
        labels = np.repeat(labels, size)
        return Code.from_edges(rows, columns, labels, n=base.n * size, field=field, name="qc")

    return _highest_rank(attempt, field)


@checked
def relabel(code: Code, *, field: FieldLike, seed: int = 0) -> Code:
    """The graph of `code`, usually a binary one, with new labels from `field`.

    >>> import nbldpc
    >>> graph = nbldpc.peg_code(n=12, rows=6, column_weight=2, field=2)
    >>> code = nbldpc.relabel(graph, field=64)
    >>> code.q, code.edges == graph.edges
    (64, True)
    """
    field = as_field(field)
    pattern = replace(code, field=field, labels=np.ones_like(code.labels), information=None)
    rng = _generator(seed)
    return _highest_rank(lambda: replace(pattern, labels=choose_labels(pattern, rng)[1]), field)


def lift(block_rows: Ints, block_columns: Ints, shifts: Ints, size: int) -> tuple[Ints, Ints]:
    """The rows and columns of circulants: row t of a block meets column (t + shift) mod size."""
    lanes = np.arange(size)
    rows = block_rows[:, None] * size + lanes
    columns = block_columns[:, None] * size + (shifts[:, None] + lanes) % size
    return rows.ravel(), columns.ravel()


def _generator(seed: int) -> np.random.Generator:
    if seed < 0:
        raise InputError(f"the seed is {seed}; give 0 or more")
    return np.random.default_rng(seed)


def _highest_rank(attempt: Callable[[], Code], field: Field) -> Code:
    """The first attempt with full rank, or else the best. Binary labels cannot mend a rank."""
    tried = []
    for _ in range(_RANK_TRIES if field.order > 2 else 1):
        code = attempt()
        tried.append((Encoder(code).k, code))
        if tried[-1][0] == max(code.n - code.rows, 0):
            break
    return min(tried, key=lambda pair: pair[0])[1]
