"""The order in which a layered decoder visits the rows."""

from collections import deque
from functools import lru_cache
from itertools import islice
from math import gcd

import numpy as np

from ..codes.code import Code

#: Rows that share a column are kept this many edges apart, about the depth of a core's pipeline.
_DISTANCE = 24
#: The pipeline of sum-product is deeper.
_SPECTRAL_DISTANCE = 96
#: How many waiting rows are tried for each position; it keeps planning linear in the code's length.
_CANDIDATES = 256


@lru_cache(maxsize=16)
def circulant_size(code: Code) -> int:
    """The largest Z for which H's pattern is made of Z × Z shifted identities and zero blocks."""
    common = gcd(code.rows, code.n)
    for size in range(common, 1, -1):
        if common % size or code.edges % size:
            continue
        blocks = code.edge_rows // size * (code.n // size) + code.columns // size
        shifts = (code.columns - code.edge_rows) % size
        diagonals = len(np.unique(blocks * size + shifts))
        if diagonals * size == code.edges and diagonals == len(np.unique(blocks)):
            return size
    return 1


@lru_cache(maxsize=16)
def plan_row_order(code: Code, *, spectral: bool = False) -> tuple[int, ...]:
    """An order in which nearby rows share few columns, so that a pipelined core seldom stalls.

    The rows of one circulant layer stay together. They share no column, so a core may take them
    in any order, or several at once, with the same result.
    """
    size = circulant_size(code)
    waiting = {
        layer: frozenset((code.columns[code.row_edges(layer * size)] // size).tolist())
        for layer in np.argsort(code.row_degrees[::size], kind="stable").tolist()
    }
    distance = _SPECTRAL_DISTANCE if spectral else _DISTANCE
    window = 1 + -(-distance * code.rows // (code.edges * size))
    recent: deque[frozenset[int]] = deque(maxlen=window)
    order: list[int] = []
    while waiting:
        best, least = -1, float("inf")
        for layer, columns in islice(waiting.items(), _CANDIDATES):
            clash = sum(len(columns & other) << 2 * age for age, other in enumerate(recent))
            if clash < least:
                best, least = layer, clash
            if not clash:
                break
        recent.append(waiting.pop(best))
        order += range(best * size, (best + 1) * size)
    return tuple(order)
