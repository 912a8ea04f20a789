"""Read one variable of a MATLAB file. A damaged file can crash SciPy, so that runs in a process.

The process takes the file on standard input, and a `Wanted` as its argument. It prints the
variable's name and then a .npz file, or else the reason for a refusal, and exits with 2.
"""

import io
import json
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..basics.errors import InputError
from ..codes.code import check_size
from .named_arrays import FIELD_VARIABLES, MAX_CELLS, Wanted, check_cells
from .source import Source

MAGIC = b"MATLAB "
_NOT_NUMBERS = ("cell", "struct", "object", "char", "function", "opaque", "unknown")


def read_variable(source: Source, wanted: Wanted, *, damaged: str) -> tuple[str, bytes]:
    """The variable's name, and a .npz file that holds it, with any q and poly."""
    command = [
        sys.executable,
        "-P",
        "-c",
        f"from {__name__} import _main; _main()",
        json.dumps(wanted),
    ]
    data = source.contents(8 * MAX_CELLS)
    child = subprocess.run(command, input=data, capture_output=True, check=False)
    if child.returncode:
        raise source.error(None, child.stdout.decode() if child.returncode == 2 else damaged)
    name, _, archive = child.stdout.partition(b"\n")
    return json.loads(name), archive


def _convert(data: bytes, wanted: Wanted) -> bytes:
    from scipy import sparse
    from scipy.io import matlab

    listed = {name: (shape, kind) for name, shape, kind in _listing(data)}
    shapes = {name: shape for name, (shape, kind) in listed.items() if kind not in _NOT_NUMBERS}
    others = {name: f"a MATLAB {kind}" for name, (_, kind) in listed.items() if name not in shapes}
    chosen = wanted.choose(shapes, others)
    shape, kind = listed[chosen]
    if kind == "closed gf":
        raise InputError(
            f"its variable {chosen} is a gf object in a form that only MATLAB reads; there, run "
            f"x = {chosen}.x; q = 2^{chosen}.m; poly = {chosen}.prim_poly; and save those three"
        )
    if kind in ("sparse", "logical") and len(shape) == 2:  # Sparse logical ones are just logical.
        check_size(rows=shape[0], n=shape[1])
    else:
        check_cells(shape)
    scalars = [name for name in FIELD_VARIABLES if shapes.get(name) == (1, 1)]
    loaded = matlab.loadmat(io.BytesIO(data), variable_names=[chosen, *scalars])
    array, arrays = loaded[chosen], {name: loaded[name] for name in scalars}
    if kind == "gf":
        members = {name: array[name].item() for name in array.dtype.names}
        array, arrays["q"] = members["x"], 2.0 ** members["m"].item()
        if "prim_poly" in members:
            arrays["poly"] = members["prim_poly"]
    if sparse.issparse(array):
        entries = array.tocoo()
        arrays |= {"format": b"coo", "shape": entries.shape, "data": entries.data}
        arrays |= {"row": entries.row, "col": entries.col}
    else:
        arrays["H"] = array
    np.savez(output := io.BytesIO(), allow_pickle=False, **arrays)
    return json.dumps(chosen).encode() + b"\n" + output.getvalue()


def _listing(data: bytes) -> Iterator[tuple[str, tuple[int, ...], str]]:
    """Each variable's name, shape and kind. `whosmat` alone fails on an object of a new class."""
    from scipy.io import matlab

    version = matlab.matfile_version(io.BytesIO(data))[0]
    if version == 2:
        raise InputError("is a MATLAB 7.3 (HDF5) file; save it with save('H.mat', 'H', '-v7')")
    if version == 0:
        yield from matlab.whosmat(io.BytesIO(data))
        return
    for name, part in matlab.varmats_from_mat(io.BytesIO(data)):
        if not name:  # MATLAB's own store of the contents of such objects
            continue
        try:
            ((_, shape, kind),) = matlab.whosmat(part)
        except TypeError:
            shape, kind = (1, 1), "opaque"
        if kind in ("object", "opaque"):
            value: Any = matlab.loadmat(part)[name]
            if kind == "opaque":
                texts = [text.decode("latin1") for text in value.item() if isinstance(text, bytes)]
                name = texts[0] if name == "None" else name
                # Its shape is out of reach, so it stands as one that could be wanted.
                shape, kind = ((1, MAX_CELLS), "closed gf") if "gf" in texts[1:] else (shape, kind)
            elif value.classname == "gf" and {"x", "m"} <= set(value.dtype.names):
                shape, kind = value["x"].item().shape, "gf"
        yield name, shape, kind


def _main() -> None:
    try:
        sys.stdout.buffer.write(_convert(sys.stdin.buffer.read(), Wanted(*json.loads(sys.argv[1]))))
    except InputError as error:
        sys.stdout.buffer.write(str(error).encode(errors="replace"))
        sys.exit(2)
