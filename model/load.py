"""Turn a name, a file or an array into a code."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .bitmap import BitMap, BitOrder
from .catalogue import catalogue, catalogue_code
from .code import Code
from .field import Field


def load_code(
    source: str | Path | ArrayLike,
    *,
    values: str | None = None,
    poly: int | None = None,
    bit_order: BitOrder | None = None,
    bit_map: BitMap | None = None,
    field: int | None = None,
) -> Code:
    """Load a catalogue code, an alist file or a dense array."""
    if isinstance(source, str) and source in catalogue():
        code = catalogue_code(source)
    elif isinstance(source, str | Path):
        numbers = np.array(Path(source).read_text().split(), dtype=np.int64)
        n, rows, q = numbers[:3].tolist()
        degrees = numbers[5 + n : 5 + n + rows]
        pairs = numbers[5 + n + rows :].reshape(-1, 2)
        columns, labels = pairs[pairs[:, 0] > 0][-degrees.sum() :].T
        gf = Field(q, poly)
        labels = gf.power(labels) if values == "exponent" else labels
        edge_rows = np.repeat(np.arange(rows), degrees)
        code = Code.from_edges(edge_rows, columns - 1, labels, n=n, field=gf)
    else:
        code = Code.from_dense(source, field=Field(field or 2, poly))
    return replace(code, bit_order=bit_order or code.bit_order, bit_map=bit_map or code.bit_map)
