"""Generator matrices. One is held as the `Code` that has it for H, which is the dual code."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nbldpc.model.algebra.linear import row_reduce
from nbldpc.model.basics.arrays import Ints
from nbldpc.model.basics.errors import InputError
from nbldpc.model.codes.code import Code
from nbldpc.model.codes.encoder import encoder_of

from ..catalogue import catalogue, catalogue_code
from ..named_arrays import check_cells
from ..source import Caution
from .raw_matrix import RawMatrix

#: Message passing suffers in a matrix with a greater share of non-zero entries, and longer rows.
_DENSE, _LONG_ROW = 0.15, 8


def generator_of(code: Code) -> Code:
    """The k × n matrix G with which the code's encoder turns a message m into m·G."""
    encoder = encoder_of(code)
    if not encoder.k:
        raise InputError(f"{code.name} has k = 0, and so no generator matrix; check the matrix")
    check_cells((encoder.k, code.n))
    return _like(code, encoder.encode(np.eye(encoder.k, dtype=np.uint8)))


def code_from_generator(generator: Code) -> Code:
    """The code that the rows span. If G is systematic, a message m is encoded as m·G."""
    field, n = generator.field, generator.n
    check_cells((n, n))
    rows, units = generator.dense(), _unit_columns(generator)
    reduced, information = (rows, units) if units is not None else row_reduce(field, rows)
    parity = np.setdiff1d(np.arange(n), information)
    if not len(parity):
        raise InputError(
            f"{generator.name} generates every word, so there is nothing to check; give G as k "
            "rows of n symbols, with k < n"
        )
    checks = np.zeros((len(parity), n), dtype=np.uint8)
    checks[:, information] = field.neg[reduced[: len(information), parity]].T
    checks[np.arange(len(parity)), parity] = 1
    stored = None if units is None else tuple(units)
    return replace(_like(generator, checks), information=stored)


def with_known_checks(code: Code) -> Code | None:
    """`code` with a catalogue code's sparse H, if both have the same codewords."""
    for known in map(catalogue_code, catalogue()):
        alike = (known.n, known.field) == (code.n, code.field)
        alike = alike and encoder_of(known).k == code.n - code.rows
        if alike and all(known.is_codeword(row) for row in generator_of(code).dense()):
            return replace(known, information=code.information)
    return None


def generator_remarks(matrix: RawMatrix, code: Code) -> Iterator[str]:
    """What the user should know about the code that a generator matrix gave."""
    if (k := encoder_of(code).k) < matrix.shape[0]:
        yield f"only {k} of its {matrix.shape[0]} rows are independent"
    if code.information is None:
        yield Caution(
            "is not systematic, so `encode` and --messages do not use m·G, but the positions that "
            "`info` lists; the codewords are the same"
        )
    if _is_dense(code):
        yield Caution("the H that follows from it is dense, and decodes badly; give the sparse H")


def generator_form(code: Code) -> str | None:
    """How H resembles a generator matrix, if it does. A sparse [P, I] is a usual H."""
    if not 1 < code.rows < code.n:
        return None
    units = _unit_columns(code)
    if units is not None and units[-1] == code.rows - 1:
        return "of the form [I, P]"
    return "dense" if _is_dense(code) else None


def _is_dense(code: Code) -> bool:
    weight = code.edges / code.rows
    return weight > max(_DENSE * code.n, _LONG_ROW) and code.edges > 4 * code.n


def _unit_columns(matrix: Code) -> Ints | None:
    """Rising columns that form the identity: the first ones, the last ones, or the earliest."""
    is_unit = (matrix.column_degrees[matrix.columns] == 1) & (matrix.labels == 1)
    rows, columns = matrix.edge_rows[is_unit], matrix.columns[is_unit]
    for start in (0, matrix.n - matrix.rows):
        if np.count_nonzero(columns == start + rows) == matrix.rows:
            return start + np.arange(matrix.rows)
    found = [-1]
    for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
        if row == len(found) - 1 and column > found[-1]:
            found.append(column)
    return np.array(found[1:]) if len(found) > matrix.rows else None


def _like(code: Code, matrix: Ints) -> Code:
    like = Code.from_dense(matrix, field=code.field, name=code.name)
    return replace(like, bit_map=code.bit_map, bit_order=code.bit_order)
