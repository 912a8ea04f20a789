"""Matrices that come as arrays: in memory, or in .npy, .npz and MATLAB files."""

import io
import math
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from nbldpc.model.basics.errors import InputError
from nbldpc.model.codes.code import check_size

from .. import npy
from ..matlab import read_variable
from ..named_arrays import FIELD_VARIABLES, MAX_CELLS, Wanted, check_cells
from ..source import Note, Source
from .raw_matrix import RawMatrix, Table, is_whole, located


def from_array(array: Any, origin: str = "the array", layout: str = "array") -> RawMatrix | Table:
    """Take nested lists, a NumPy array, a SciPy sparse array, or a galois array with its field."""
    if hasattr(array, "tocoo"):
        return _from_sparse(array, origin, layout)
    try:
        table = Table(origin, layout, np.asarray(array))
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{origin}: its rows differ in length; give a full table") from None
    if hasattr(field := type(array), "irreducible_poly"):
        return replace(table, q=int(field.order), poly=int(field.irreducible_poly))
    return table


def read_npy(source: Source) -> Table:
    """Read a .npy file."""
    return Table(source.name, "npy", _read_array(source.stream, source.name))


def read_npz(source: Source, wanted: Wanted) -> RawMatrix | Table:
    """Read a file from `numpy.savez` or `scipy.sparse.save_npz`."""
    data = source.contents(8 * MAX_CELLS)
    return _from_archive(data, source.name, "npz", wanted, partial(name_variable, source, wanted))


def read_matlab(source: Source, wanted: Wanted) -> RawMatrix | Table:
    """Read a MATLAB file."""
    damaged = "is no matrix file that nbldpc knows, or is damaged; docs/codes.md lists the layouts"
    name, archive = read_variable(source, wanted, damaged=damaged)
    name_variable(source, wanted, name)
    return _from_archive(archive, source.name, "mat", Wanted(None), lambda _: None)


def name_variable(source: Source, wanted: Wanted, name: str) -> None:
    """Say which of a file's variables is the matrix."""
    is_odd = "G" not in wanted.usual and (name == "G" or name.lower().startswith("gen"))
    doubt = " as H; if it is a generator matrix, give --generator" * is_odd
    source.note(f"{source.name}: using the variable {name}{doubt}")


def _read_array(stream: IO[bytes], name: str) -> NDArray[Any]:
    header = npy.read_header(stream, name)
    with located(name):
        check_cells(header.shape)
    values = npy.read_values(stream, name, header.dtype, math.prod(header.shape))
    return values.reshape(header.shape, order="F" if header.by_columns else "C")


def _from_archive(
    data: bytes, name: str, layout: str, wanted: Wanted, on_choice: Note
) -> RawMatrix | Table:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = {m.removesuffix(".npy"): m for m in archive.namelist() if m.endswith(".npy")}
        if not members:
            raise InputError(f"{name}: is a workbook or an archive; save the matrix as CSV")

        def read(key: str) -> NDArray[Any]:
            return _read_array(archive.open(members[key]), name)

        stated: dict[str, Any] = {
            key: int(read(key).item()) for key in FIELD_VARIABLES if key in members
        }
        if {"format", "shape", "data"} <= members.keys():
            form = archive.open(members["format"]).read(1024)[-12:].replace(b"\0", b"")[-3:]
            matrix = _from_sparse(_sparse_array(form.decode(), read, members, name), name, layout)
            return replace(matrix, **stated)
        headers = {
            key: npy.read_header(archive.open(m), name, any_type=True) for key, m in members.items()
        }
        # savez pickles a sparse matrix, as an array of one object.
        pickled = "a pickled object, which is never loaded"
        others = {key: pickled for key, h in headers.items() if h.dtype.hasobject and not h.shape}
        with located(name):
            key = wanted.choose({key: h.shape for key, h in headers.items()}, others)
        on_choice(key)
        return Table(name, layout, read(key), **stated)
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and SciPy each raise errors of their own.
        raise InputError(f"{name}: is damaged ({error!s:.80}); save it again") from None


def _sparse_array(form: str, read: Any, members: Mapping[str, str], name: str) -> Any:
    """What `scipy.sparse.load_npz` does, but with every size and index checked first."""
    from scipy import sparse

    rows, n = read("shape").tolist()
    with located(name):
        check_size(rows=rows, n=n)
    if form == "coo":
        places = read("coords") if "coords" in members else (read("row"), read("col"))
        return sparse.coo_array((read("data"), tuple(places)), shape=(rows, n))
    if form not in ("csr", "csc", "bsr"):
        raise InputError(f"{name}: holds a sparse matrix of format {form!r}; save H.tocsr()")
    parts = read("data"), read("indices"), read("indptr")
    array = getattr(sparse, f"{form}_array")(parts, shape=(rows, n))
    array.check_format(full_check=True)
    if form == "bsr":  # Its blocks hold zeros that are no entries.
        array = array.tocsr()
        array.eliminate_zeros()
    return array


def _from_sparse(array: Any, origin: str, layout: str) -> RawMatrix:
    entries = array.tocoo()
    if entries.ndim != 2 or entries.dtype.kind not in "biuf":
        raise InputError(f"{origin}: give a two-dimensional sparse matrix of whole numbers")
    whole = is_whole(entries.data) & np.isfinite(entries.data)
    if not whole.all():
        entry = whole.argmin()
        raise InputError(
            f"{origin}: the value {entries.data[entry]} in row {entries.row[entry] + 1}, column "
            f"{entries.col[entry] + 1} is no whole number in range; correct it"
        )
    return RawMatrix(
        origin=origin,
        layout=layout,
        shape=entries.shape,
        rows=entries.row,
        columns=entries.col,
        numbers=entries.data.astype(np.int64),
    )
