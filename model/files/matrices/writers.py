"""Write a code in nbldpc's own format, or in a layout that other tools read."""

import gzip
import io
import math
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias, cast, get_args

import numpy as np

from nbldpc.model.basics.arrays import Ints, Reals
from nbldpc.model.basics.checked_calls import checked
from nbldpc.model.basics.errors import InputError, located
from nbldpc.model.codes.code import Code
from nbldpc.model.codes.construct import lift

from ..code_file import KIND, code_file_text
from ..named_arrays import check_cells, npz_bytes
from ..storage import atomic_writer, is_document
from .generators import generator_of
from .raw_matrix import Values, elements_by_number, lowest_number

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Layout: TypeAlias = Literal[
    "json",
    "alist",
    "binary-alist",
    "rows",
    "split",
    "dense",
    "csv",
    "qc",
    "mtx",
    "npy",
    "npz",
    "mat",
]
#: Layouts that leave zeros out, so that a 0 cannot stand for the element 1.
_ZERO_IS_ABSENT = ("binary-alist", "mtx", "npz", "mat")


def layout_for(path: Path, code: Code) -> Layout:
    """The layout that a file name asks for."""
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix.removeprefix(".")
    if suffix == "alist" and code.q == 2:
        return "binary-alist"
    if suffix in get_args(Layout):
        return cast(Layout, suffix)
    raise InputError(f"{path} does not show a layout; add --to {'|'.join(get_args(Layout))}")


@checked
def save_code(
    code: Code,
    path: str | Path,
    *,
    layout: Layout | None = None,
    values: Values = "integer",
    generator: bool = False,
    overwrite: bool = False,
) -> None:
    """Write `code` in `layout`, by default the one that the suffix names.

    Only `json`, our own, holds everything; `reading_options` gives what the others need. With
    `generator` the file holds G, not H. Without `overwrite`, only an nbldpc code file is replaced.

    >>> import nbldpc
    >>> code = nbldpc.load_code("beidou-bcnav2")
    >>> nbldpc.save_code(code, "code.json")
    >>> nbldpc.load_code("code.json") == code
    True
    """
    path = Path(path)
    layout = layout or layout_for(path, code)
    if layout not in get_args(Layout) or values not in get_args(Values):
        raise InputError(f"cannot write {layout!r} with {values!r}; docs/codes.md lists both")
    if values != "integer" and (
        layout == "json" or (layout in _ZERO_IS_ABSENT and not lowest_number(values))
    ):
        raise InputError(f"{layout} files cannot hold {values} values; write them as integer")
    writers = _WRITERS
    if generator:
        if layout == "json":
            raise InputError("a code file holds H; write G in another layout, such as --to dense")
        code, writers = generator_of(code), writers | {"mat": partial(_matlab, name="G")}
    numbers = np.argsort(elements_by_number(values, code.field))[code.labels - 1]
    numbers += lowest_number(values)
    with located(str(path)):
        content = writers[layout](code, numbers, lowest_number(values) - 1)
    with atomic_writer(path, overwrite=overwrite or is_document(path, KIND)) as file:
        file.write(gzip.compress(content, mtime=0) if path.suffix.lower() == ".gz" else content)


def reading_options(code: Code, layout: Layout, values: Values = "integer") -> dict[str, str | int]:
    """The options with which `load_code` gets `code` back from a file in this layout."""
    options: dict[str, str | int] = {}
    if layout != "json" and (code.q > 2 or values != "integer"):
        options["values"] = values
        if layout in ("dense", "csv", "npy"):
            options["field"] = code.q
        if layout not in ("mtx", "npz", "mat"):
            options["poly"] = code.field.poly
    if layout != "json" and code.q > 2 and code.field.characteristic == 2:
        options |= {"bit_order": code.bit_order, "bit_map": code.bit_map}
    return options


def _text(lines: Iterable[Iterable[object]], separator: str = " ") -> bytes:
    return "".join(separator.join(map(str, line)) + "\n" for line in lines).encode()


def _lists(entries: Ints, degrees: Ints, *, padded: bool = False) -> list[list[int]]:
    """One line for each list. `entries` has a row, such as (index, value), for each edge."""
    width = entries[0].size * int(degrees.max()) * padded
    lines = (part.ravel().tolist() for part in np.split(entries, np.cumsum(degrees)[:-1]))
    return [line + [0] * (width - len(line)) for line in lines]


def _degrees(code: Code) -> list[list[int]]:
    return [code.column_degrees.tolist(), code.row_degrees.tolist()]


def _alist(code: Code, numbers: Ints, _zero: int, *, binary: bool = False) -> bytes:
    if binary and code.q != 2:
        raise InputError(f"a binary alist cannot hold a code over {code.field}; use --to alist")
    width, order = 1 if binary else 2, np.argsort(code.columns, kind="stable")
    by_column = np.stack([code.edge_rows + 1, numbers], axis=1)[order, :width]
    by_row = np.stack([code.columns + 1, numbers], axis=1)[:, :width]
    return _text(
        [
            [code.n, code.rows, code.q][: 1 + width],
            map(max, _degrees(code)),
            *_degrees(code),
            *_lists(by_column, code.column_degrees, padded=True),
            *_lists(by_row, code.row_degrees, padded=True),
        ]
    )


def _rows(code: Code, numbers: Ints, _zero: int) -> bytes:
    pairs = _lists(np.stack([code.columns + 1, numbers], axis=1), code.row_degrees)
    return _text([[code.n, code.rows, code.q], *_degrees(code), *pairs])


def _split(code: Code, numbers: Ints, _zero: int) -> bytes:
    lists = _lists(code.columns, code.row_degrees) + _lists(numbers, code.row_degrees)
    return _text([[code.n, code.rows, code.q], *_degrees(code), *lists])


def _cells(code: Code, numbers: Ints, zero: int) -> Ints:
    check_cells((code.rows, code.n))
    cells = np.full((code.rows, code.n), zero, dtype=np.int16)
    cells[code.edge_rows, code.columns] = numbers
    if zero and (numbers == 0).any() and cells.min() == 0:
        raise InputError("with no zero entry to write as -1, a 0 would be misread; use integer")
    return cells


def _quasi_cyclic(code: Code, numbers: Ints, zero: int) -> bytes:
    common = math.gcd(code.n, code.rows)
    for size in (size for size in range(common, 1, -1) if common % size == 0):
        first = np.flatnonzero(code.edge_rows % size == 0)
        rows, (columns, shifts) = code.edge_rows[first] // size, divmod(code.columns[first], size)
        if len(first) * size != code.edges or not np.diff(rows * code.n + columns).all():
            continue
        labels = np.repeat(code.labels[first], size)
        rebuilt = Code.from_edges(
            *lift(rows, columns, shifts, size), labels, n=code.n, field=code.field
        )
        if all(
            np.array_equal(getattr(rebuilt, key), getattr(code, key))
            for key in ("row_start", "columns", "labels")
        ):
            height, width = code.rows // size, code.n // size
            check_cells((2 * height, width))
            tables = np.full((2, height, width), [[[-1]], [[zero]]])
            tables[:, rows, columns] = shifts, numbers[first]
            return _text([[width, height, size, code.q], *tables[0], [], *tables[1]])
    raise InputError(
        f"{code.name} is no array of circulant permutations with one label each; use --to alist"
    )


def _sparse(code: Code, numbers: Reals) -> "csr_array":
    from scipy.sparse import csr_array

    return csr_array((numbers, code.columns, code.row_start), shape=(code.rows, code.n))


def _matrix_market(code: Code, numbers: Ints, _zero: int) -> bytes:
    from scipy.io import mmwrite

    field = f" nbldpc: q={code.q} poly={code.field.poly:#x}"
    mmwrite(file := io.BytesIO(), _sparse(code, numbers), field, symmetry="general")
    return file.getvalue()


def _npy(code: Code, numbers: Ints, zero: int) -> bytes:
    np.save(file := io.BytesIO(), _cells(code, numbers, zero), allow_pickle=False)
    return file.getvalue()


def _npz(code: Code, numbers: Ints, _zero: int) -> bytes:
    return npz_bytes(_sparse(code, numbers), {"q": code.q, "poly": code.field.poly})


def _matlab(code: Code, numbers: Ints, _zero: int, name: str = "H") -> bytes:
    from scipy.io import savemat

    field = {"q": float(code.q), "poly": float(code.field.poly)}
    savemat(file := io.BytesIO(), {name: _sparse(code, numbers.astype(float)), **field})
    return file.getvalue()


#: Each takes the code, the number to write for each entry, and the number to write for zero.
_WRITERS: dict[Layout, Callable[[Code, Ints, int], bytes]] = {
    "json": lambda code, *_: code_file_text(code).encode(),
    "alist": _alist,
    "binary-alist": lambda *arguments: _alist(*arguments, binary=True),
    "rows": _rows,
    "split": _split,
    "dense": lambda *arguments: _text(map(np.ndarray.tolist, _cells(*arguments))),
    "csv": lambda *arguments: _text(map(np.ndarray.tolist, _cells(*arguments)), ","),
    "qc": _quasi_cyclic,
    "mtx": _matrix_market,
    "npy": _npy,
    "npz": _npz,
    "mat": _matlab,
}
