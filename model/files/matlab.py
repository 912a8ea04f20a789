"""Read one variable of a MATLAB file. A damaged file can crash SciPy, so that runs in a process.

The process takes the file on standard input, and a `Wanted` as its argument. It prints the
variable's name and then a .npz file, or else the reason for a refusal, and exits with 2.
"""

import io
import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ..basics.arrays import Reals
from ..basics.errors import InputError
from ..codes.code import check_size
from .named_arrays import MAX_CELLS, Wanted, check_cells, describes_field, npz_bytes
from .source import Source

MAGIC = b"MATLAB "
_NOT_NUMBERS = ("cell", "struct", "object", "char", "function", "opaque", "unknown")


def read_variable(source: Source, wanted: Wanted, *, damaged: str) -> tuple[str, bytes]:
    """The variable's name, and a .npz file that holds it and what describes its field."""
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
    try:
        array = matlab.loadmat(io.BytesIO(data), variable_names=[chosen])[chosen]
    except ValueError:
        if kind != "logical":
            raise
        raise InputError(
            f"its variable {chosen} is damaged, or is sparse and logical in the form that only "
            f"Octave reads; there, run {chosen} = double({chosen}); and save it again"
        ) from None
    arrays: dict[str, Reals] = {}
    for name, (_, other) in listed.items():
        if name != chosen and (other == "struct" or describes_field(name)):
            with suppress(Exception):  # SciPy cannot read all that a struct may hold.
                value = matlab.loadmat(io.BytesIO(data), variable_names=[name])[name]
                arrays |= dict(_field_variables(name, value))
    if kind == "gf":
        arrays |= dict(_field_variables(chosen, array))
        array, arrays["q"] = array["x"].item(), 2.0 ** array["m"].item()
    return json.dumps(chosen).encode() + b"\n" + npz_bytes(array, arrays)


def _field_variables(name: str, value: Reals) -> Iterator[tuple[str, Reals]]:
    """The variable if it describes the field, or else the members of a struct that do."""
    if value.dtype.names and value.size == 1:
        for member in value.dtype.names:
            yield from _field_variables(f"{name}.{member}", value[member].item())
    elif describes_field(name):
        is_plain = isinstance(value, np.ndarray) and not value.dtype.hasobject
        yield name, value if is_plain else np.array("?")


def _listing(data: bytes) -> Iterator[tuple[str, tuple[int, ...], str]]:
    """Each variable's name, shape and kind. `whosmat` alone fails on an object of a new class."""
    from scipy.io import matlab

    if matlab.matfile_version(io.BytesIO(data))[0] == 0:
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
            value = matlab.loadmat(part)[name]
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
