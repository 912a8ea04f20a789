"""Sums of products over GF(2^r) on byte lanes: syndromes and encoding."""

import operator

import numpy as np

from ..algebra.field import Field
from ..basics.arrays import Ints
from ..codes.encoder import Encoder
from .language.compiler import Argument, Arguments
from .language.control import loop
from .language.variables import Array, Variable
from .language.vector import Value, constant, select, tree


def bit_products(field: Field) -> Ints:
    """Shape (q, r): each label times each bit of a symbol."""
    return np.ascontiguousarray(field.mul[:, 1 << np.arange(field.degree)], dtype=np.uint8)


def linear_map(degree: int, images: Array, symbol: Value) -> Value:
    """The sum of the `images` of the bits that `symbol` has."""
    terms = [select((symbol & 1 << bit).differs(0), images[bit], 0) for bit in range(degree)]
    return tree(operator.xor, terms)


def row_sum(degree: int, matrix: Arguments, row: Value, symbols: Array) -> Value:
    """One row of a sparse matrix times `symbols`, over GF(2^`degree`).

    `matrix` has the arrays `row_start`, `columns`, `labels` and `products`.
    """
    total = Variable(constant([0] * symbols.lanes, np.uint8))
    for entry in loop(matrix.row_start[row], matrix.row_start[row + 1]):
        symbol = symbols[matrix.columns[entry]]
        products = matrix.products.at(matrix.labels[entry].to(np.int64) * degree)
        total.value = total.value ^ linear_map(degree, products, symbol)
    return total.value


def encode(degree: int, program: Arguments, symbols: Array) -> None:
    """Complete the codewords whose information symbols are in place; see `encoding_program`."""
    for row in loop(0, program.rows):
        symbols[program.targets[row]] = row_sum(degree, program, row, symbols)


def encoding_program(encoder: Encoder) -> dict[str, Argument]:
    """The encoder's steps as a sparse matrix: in turn, each row's sum becomes its target symbol.

    The steps use `slots` symbols, of which the first n are the codeword.
    """
    code, steps = encoder.code, encoder.elimination.program()
    targets = np.concatenate([targets for targets, _ in steps])
    lengths = np.concatenate([np.diff(matrix.start) for _, matrix in steps])
    columns = np.concatenate([matrix.columns for _, matrix in steps])
    labels = np.concatenate([matrix.labels for _, matrix in steps])
    labels[columns == np.repeat(targets, lengths)] = 0  # a check lists the symbol that it solves
    return {
        "slots": max(code.n, int(targets.max()) + 1),
        "rows": len(targets),
        "targets": targets.astype(np.int64),
        "row_start": np.concatenate([[0], np.cumsum(lengths)]),
        "columns": columns.astype(np.int32),
        "labels": labels.astype(np.uint8),
        "products": bit_products(code.field),
    }
