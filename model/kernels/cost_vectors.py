"""Operations on whole vectors of subfield costs, in blocks that fit the registers."""

from collections.abc import Callable
from functools import reduce
from typing import Protocol

import numpy as np

from .language.control import UNROLLED, blocks, each, loop
from .language.variables import Array, Variable, scratch
from .language.vector import Index, Operand, Value, cheaper, constant, select

#: Two operands and a result of this many values each fit 32 registers.
_BLOCK = 8


class CostVector(Protocol):
    """One number for each value of the subfield, wherever they are kept."""

    def __getitem__(self, index: Index) -> Value: ...

    def __setitem__(self, index: Index, value: Operand) -> None: ...


def copy(size: int, target: CostVector, source: CostVector) -> None:
    """Copy `size` costs."""
    for a in each(size):
        target[a] = source[a]


def convolve(
    size: int,
    join: Callable[[Value, Value], Value],
    out: CostVector,
    first: CostVector,
    second: CostVector,
) -> None:
    """out(s) = the least join(first(x), second(y)) with x + y = s. `out` may be an operand."""
    block = min(size, _BLOCK)

    def terms(left: Index, right: Index) -> Callable[[int], Value]:
        a, b = [first[left + x] for x in range(block)], [second[right + y] for y in range(block)]
        return lambda s: reduce(cheaper, (join(a[x], b[s ^ x]) for x in range(block)))

    if size == block:
        term = terms(0, 0)
        for s in range(block):
            out[s] = term(s)
        return
    sample = first[0]
    result = scratch(size, sample.dtype, sample.lanes)
    worst = constant(np.inf if sample.real else -1, sample.dtype).spread(sample.lanes)
    for start in loop(0, size, block):
        least = [Variable(worst) for _ in range(block)]
        for left in loop(0, size, block):
            term = terms(left, left ^ start)
            for s in range(block):
                least[s].value = cheaper(least[s].value, term(s))
        for s in range(block):
            result[start + s] = least[s].value
    copy(size, out, result)


def truncate(size: int, kept: Value, out: CostVector, costs: Array) -> None:
    """Keep each cost that fewer than `kept` others undercut; the rest become infinite."""
    block = min(size, _BLOCK)
    for start in blocks(size, block):
        own = [costs[start + x] for x in range(block)]
        ranks = [Variable(constant([0] * costs.lanes, np.int32)) for _ in own]
        for other in loop(0, size):
            rival = costs[other].bits
            for cost, rank in zip(own, ranks, strict=True):
                rank.value = rank.value + (rival < cost.bits).to(np.int32)
        for x, rank in enumerate(ranks):
            out[start + x] = select(rank.value < kept.to(np.int32), own[x], np.inf)


def walsh_hadamard(
    size: int,
    work: Array,
    load: Callable[[Index], Value],
    store: Callable[[Index, Value], None],
) -> None:
    """The Fourier transform of GF(2^m)'s additive group; `store` gets index 0 first.

    Above 16 values it takes two passes, with `work` between them.
    """
    rows = 1 if size <= UNROLLED else 1 << (size.bit_length() - 1) // 2
    columns = size // rows
    if rows > 1:
        for column in loop(0, columns):
            values = _butterflies([load(column + row * columns) for row in range(rows)])
            for row, value in enumerate(values):
                work[column + row * columns] = value
        load = work.__getitem__
    for start in blocks(size, columns):
        for offset, value in enumerate(_butterflies([load(start + x) for x in range(columns)])):
            store(start + offset, value)


def _butterflies(values: list[Value]) -> list[Value]:
    if len(values) == 1:
        return values
    half = len(values) // 2
    pairs = list(zip(_butterflies(values[:half]), _butterflies(values[half:]), strict=True))
    return [a + b for a, b in pairs] + [a - b for a, b in pairs]
