"""Matrices that come as arrays: in memory, or in .npy, .npz and MATLAB files."""

import io
import math
import zipfile
from typing import IO, cast

import numpy as np
from numpy.typing import ArrayLike

from nbldpc.model.basics.arrays import Ints, Reals
from nbldpc.model.basics.errors import InputError, located
from nbldpc.model.codes.code import check_size
from nbldpc.model.screening.arrays import plain_array, stated_field

from .. import npy
from ..matlab import read_variable
from ..named_arrays import (
    MAX_CELLS,
    SparseArray,
    Wanted,
    check_cells,
    describes_field,
    field_remark,
)
from ..source import Source
from .raw_matrix import RawMatrix, Table, is_whole


def from_array(array: ArrayLike | SparseArray) -> RawMatrix | Table:
    """Take nested lists, a NumPy array, a SciPy sparse array, or galois arrays with their field."""
    if isinstance(array, SparseArray):
        return from_sparse(array, "the array", "array")
    q, poly = (field.order, field.poly) if (field := stated_field(array)) else (None, None)
    return Table("the array", "array", plain_array("entries", array), q=q, poly=poly)


def read_npy(source: Source) -> Table:
    """Read a .npy file."""
    return Table(source.name, "npy", _read_array(source.stream, source.name))


def read_npz(source: Source, wanted: Wanted) -> RawMatrix | Table:
    """Read a file from `numpy.savez` or `scipy.sparse.save_npz`."""
    return _from_archive(source.contents(8 * MAX_CELLS), source, "npz", wanted)


def read_matlab(source: Source, wanted: Wanted) -> RawMatrix | Table:
    """Read a MATLAB file."""
    damaged = "is no matrix file that nbldpc knows, or is damaged; docs/codes.md lists the layouts"
    name, archive = read_variable(source, wanted, damaged=damaged)
    name_variable(source, wanted, name)
    return _from_archive(archive, source, "mat", None)


def name_variable(source: Source, wanted: Wanted, name: str) -> None:
    """Say which of a file's variables is the matrix."""
    is_odd = "G" not in wanted.usual and (name == "G" or name.lower().startswith("gen"))
    doubt = " as H; if it is a generator matrix, give --generator" * is_odd
    source.note(f"{source.name}: using the variable {name}{doubt}")


def _read_array(stream: IO[bytes], name: str) -> Reals:
    header = npy.read_header(stream, name)
    with located(name):
        check_cells(header.shape)
    values = npy.read_values(stream, name, header.dtype, math.prod(header.shape))
    return values.reshape(header.shape, order="F" if header.by_columns else "C")


def _from_archive(
    data: bytes, source: Source, layout: str, wanted: Wanted | None
) -> RawMatrix | Table:
    """The sparse matrix in a .npz file, or else the `wanted` array, by default H."""
    name = source.name
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = {m.removesuffix(".npy"): m for m in archive.namelist() if m.endswith(".npy")}
        if not members:
            raise InputError(f"{name}: is a zip archive; unpack it")
        headers = {
            key: npy.read_header(archive.open(m), name, any_type=True) for key, m in members.items()
        }
        for key, header in headers.items():
            if describes_field(key) and math.prod(header.shape) <= 64:
                is_plain = not header.dtype.hasobject
                values = np.load(archive.open(members[key])).ravel().tolist() if is_plain else "?"
                source.remark(field_remark(key, values))
        if {"format", "shape", "data"} <= members.keys():
            with located(name):
                check_cells(max((header.shape for header in headers.values()), key=math.prod))
                array = _load_sparse(data)
            return from_sparse(array, name, layout)
        key = "H"
        if wanted:
            # savez pickles a sparse matrix, as an array of one object.
            pickled = (key for key, h in headers.items() if h.dtype.hasobject and not h.shape)
            others = dict.fromkeys(pickled, "a pickled object, which is never loaded")
            with located(name):
                key = wanted.choose({key: h.shape for key, h in headers.items()}, others)
            name_variable(source, wanted, key)
        return Table(name, layout, _read_array(archive.open(members[key]), name))
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and SciPy each raise errors of their own.
        raise InputError(f"{name}: is damaged ({error!s:.80}); save it again") from None


def _load_sparse(data: bytes) -> SparseArray:
    from scipy.sparse import load_npz

    array = load_npz(io.BytesIO(data))
    check_size(rows=array.shape[0], n=array.shape[-1])
    if hasattr(array, "check_format"):  # An index out of range would crash the conversions.
        array.check_format(full_check=True)
    if array.format == "bsr":  # Its blocks hold zeros that are no entries.
        array = array.tocsr()
        array.eliminate_zeros()
    return cast(SparseArray, array)


def from_sparse(
    array: SparseArray, origin: str, layout: str, lines: Ints | None = None
) -> RawMatrix:
    """The entries that the array stores, zeros included."""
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
        lines=lines,
    )
