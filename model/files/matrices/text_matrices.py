"""Tell the text layouts apart."""

import re
from typing import Literal, TypeAlias

import numpy as np

from .. import octave
from ..named_arrays import Wanted
from ..source import Source
from .array_matrices import name_variable
from .circulants import looks_quasi_cyclic, read_quasi_cyclic
from .matrix_market import read_matrix_market
from .raw_matrix import RawMatrix, Table
from .row_tables import looks_like_tables, read_tables
from .sparse_layouts import SparseText
from .tokens import Tokens

TextLayout: TypeAlias = Literal["alist", "binary-alist", "rows", "split", "dense", "qc", "tables"]


def read_text_matrix(
    source: Source, layout: TextLayout | None, wanted: Wanted
) -> RawMatrix | Table:
    """Read a text file in `layout`, or in the one that it shows."""
    if octave.HEADER.search(source.head_text):
        name, variable = octave.read_variable(source, wanted)
        name_variable(source, wanted, name)
        return _read_octave(variable)
    tokens = Tokens(source)
    if banner := re.search(r"(?im)(?:^|\r)\W*%MatrixMarket\b([^\r\n]*)", source.head_text):
        return read_matrix_market(tokens, banner[1])
    if layout is None and source.suffix == ".qc":
        layout = "qc"
    if layout is None:
        sparse = SparseText.best(tokens)
        if looks_quasi_cyclic(tokens) and not sparse.is_complete:
            return read_quasi_cyclic(tokens)
        if not sparse.is_complete and looks_like_tables(tokens):
            return read_tables(tokens)
        return sparse.read() if sparse.is_complete or not _looks_dense(tokens) else tokens.table()
    if layout == "tables":
        return read_tables(tokens)
    if layout == "qc":
        return read_quasi_cyclic(tokens)
    return tokens.table() if layout == "dense" else SparseText.best(tokens, layout).read()


def _read_octave(variable: octave.Variable) -> RawMatrix | Table:
    """The matrix. But for their headers, two of the three forms are Matrix Market's."""
    if "ndims" in variable.sizes:
        return read_matrix_market(Tokens(variable.open()), "matrix array real general", "octave")
    rows, n = variable.shape
    if "nnz" in variable.sizes:
        tokens = Tokens(variable.open(), header=(rows, n, variable.sizes["nnz"]))
        return read_matrix_market(tokens, "matrix coordinate real general", "octave")
    tokens = Tokens(variable.open())
    tokens.check_count(rows * n, "octave")
    return tokens.table("octave")


def _looks_dense(tokens: Tokens) -> bool:
    # No header holds a size of 0, and a header line is seldom as long as the next one.
    if tokens.values[:3].min() <= 0 or tokens.values.max() == 1:
        return True
    alike = np.count_nonzero(tokens.widths == tokens.widths[0])
    is_lone_header = len(tokens.lines) == 1 and len(tokens) <= 3 and tokens.values.max() > 15
    most_alike = alike == len(tokens.lines) or (
        tokens.widths[0] > 3 and 2 * alike > len(tokens.lines)
    )
    return bool(most_alike and not is_lone_header)
