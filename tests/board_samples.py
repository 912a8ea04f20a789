"""Two small cores for the tests of the board, which between them use every part of it."""

from dataclasses import replace

import numpy as np

from nbldpc.hw import configure_core
from nbldpc.model import Code, Field, configure


def ring_code(rows, seed):
    """Column weight 2 and rate 1/2, over GF(4), with its information in scattered places."""
    rng, matrix = np.random.default_rng(seed), np.zeros((rows, 2 * rows), dtype=int)
    for column in range(2 * rows):
        row = column // 2
        matrix[[row, (row + 1 + column % 2) % rows], column] = rng.integers(1, 4, size=2)
    return Code.from_dense(matrix, field=Field(4), bit_order="lsb", name=f"ring-{rows}")


def two_code_core():
    """A symbol in each beat. Its tester has one noise lane and the encoder."""
    spec = configure(ring_code(8, 1), subfield=2, iterations=6)
    return configure_core(spec, ring_code(6, 2), fold=3, name="two_codes")


def wide_core():
    """Two symbols in each beat. Its tester has several noise lanes and stored codewords."""
    rng, unit = np.random.default_rng(3), np.eye(4, dtype=int)
    shifts = [[0, 0, 0, None], [None, 1, 2, 3]]
    blocks = [[0 * unit if s is None else np.roll(unit, s, axis=1) for s in row] for row in shifts]
    matrix = np.block([[block * rng.integers(1, 8) for block in row] for row in blocks])
    code = replace(Code.from_dense(matrix, field=Field(8)), name="wide")
    return configure_core(configure(code, subfield=2, iterations=4), lanes=2, name="wide")


def xoroshiro(a, b):
    """The outputs of xoroshiro128+, as Blackman and Vigna define it, for integers or arrays."""
    mask = 2**64 - 1
    while True:
        yield (a + b) & mask
        b = b ^ a
        a, b = ((a << 24 | a >> 40) ^ b ^ b << 16) & mask, (b << 37 | b >> 27) & mask


def draw_levels(table, numbers):
    """The signed levels that an alias table gives for uniform 64-bit numbers."""
    size, words = len(table), np.array(table, dtype=np.uint64)
    address, fraction = np.divmod(np.asarray(numbers, dtype=np.uint64), 2**64 // size)
    other, threshold = np.divmod(words[address], 2**64 // size)
    return (
        np.where(fraction < threshold, address, other).astype(int) + size // 2
    ) % size - size // 2
