"""Matrix Market, which SciPy reads once the numbers are plain and the sizes are checked."""

import io
import re
from dataclasses import replace

import numpy as np

from nbldpc.model.algebra.field import Field
from nbldpc.model.basics.errors import located

from .array_matrices import from_sparse
from .raw_matrix import RawMatrix, Table, Values
from .tokens import Tokens

#: The line of MTXE, in which L. Pryadko, V. Shabashov and V. Kozin's QDistRnd states a field.
_MTXE = re.compile(r"% Field: GF\((\d{1,3})(?:\^(\d))?\)(.*)")


def read_matrix_market(tokens: Tokens, banner: str, layout: str = "mtx") -> RawMatrix | Table:
    """The sizes and entries that follow a `banner` such as "matrix array real general"."""
    from scipy.io import mmread

    _, form, kind, symmetry, *_ = [*banner.lower().split(), "", "", "", ""]
    source, header = tokens.source, 2 if form == "array" else 3
    if (
        form not in ("array", "coordinate")
        or symmetry not in ("general", "symmetric")
        or kind == "complex"
    ):
        raise source.error(
            1, f"cannot read a {banner.strip()[:60]!r}; write a matrix coordinate integer general"
        )
    if len(tokens) < header:
        raise tokens.error(0, "the file ends inside its header; copy it again")
    rows, n, count = np.append(tokens.values[:3], 0)[:3].tolist()
    if form == "array":
        width, count = 1, rows * n if symmetry == "general" else n * (n + 1) // 2
    else:
        width = 2 if kind == "pattern" else 3
    tokens.check_size(0, rows=rows, n=n, edges=1 if form == "array" else count)
    tokens.check_count(header + width * count, layout)
    if symmetry != "general" and rows != n:
        raise tokens.error(0, "a symmetric matrix must be square; correct the header")
    lines = tokens.line_of(header + width * np.arange(count))
    text = f"%%MatrixMarket matrix {form} {'pattern' if width == 2 else 'integer'} {symmetry}\n" + (
        "%d " * header + "\n" + ("%d " * width + "\n") * count
    ) % tuple(tokens.values.tolist())
    try:
        array = mmread(io.BytesIO(text.encode()))
    except ValueError as error:
        if not (found := re.match(r"Line (\d+):.*out of bounds", str(error))):
            raise source.error(None, f"is damaged ({error}); write it again") from None
        raise source.error(
            int(lines[int(found[1]) - 3]),
            f"the entry lies outside the {rows} × {n} matrix; correct it, and count from 1",
        ) from None
    if form == "array":
        return Table(source.name, layout, array)
    matrix = from_sparse(array, source.name, layout, lines if symmetry == "general" else None)
    return _as_mtxe(matrix, tokens)


def _as_mtxe(matrix: RawMatrix, tokens: Tokens) -> RawMatrix:
    """In MTXE an entry is by default a residue in a prime field, and else an exponent or -1."""
    if not (line := _MTXE.search(tokens.source.head_text)):
        return matrix
    with located(matrix.origin):
        field = Field(int(line[1]) ** int(line[2] or 1))
    if field.degree == 1:
        matrix = replace(matrix, numbers=matrix.numbers % field.order)
    if field.degree == 1 or re.search("VectorInt|AdditiveInt", line[3]):
        return matrix.without(0)
    is_stated = re.search("PowerInt|PrimitiveP", line[3])
    usual: tuple[Values, ...] = ("exponent",) if is_stated else ("integer", "exponent")
    if "PrimitiveP" not in line[3] and field.order not in (4, 8, 16, 32, 256):
        tokens.source.remark("polynomial: Conway's, by default in MTXE")  # It is not our usual one.
    return replace(matrix.without(-1), usual=usual)
