"""Read and write NumPy's .npy format piece by piece. Nothing is unpickled, nor a header trusted."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO

import numpy as np

from ..basics.arrays import Reals
from ..basics.errors import InputError

MAGIC = np.lib.format.MAGIC_PREFIX


@dataclass(frozen=True)
class NpyHeader:
    """What a .npy file says about its array."""

    shape: tuple[int, ...]
    by_columns: bool
    dtype: np.dtype[np.generic]


def read_header(
    stream: IO[bytes], name: str, *, any_type: bool = False, kinds: str = "biuf"
) -> NpyHeader:
    """Read the header of an array of these `kinds`, leaving `stream` at its first value."""
    readers = {1: np.lib.format.read_array_header_1_0, 2: np.lib.format.read_array_header_2_0}
    try:
        with warnings.catch_warnings(action="ignore"):
            header = NpyHeader(*readers[np.lib.format.read_magic(stream)[0]](stream))
    except Exception:  # NumPy lets the errors of Python's own tokenizer and parser through.
        raise InputError(f"{name}: the .npy header is damaged; save the array again") from None
    if (header.dtype.kind not in kinds and not any_type) or min(header.shape, default=0) < 0:
        raise InputError(
            f"{name}: holds {header.dtype} values of shape {header.shape}; save a plain array of "
            "real numbers, as pickled objects are never loaded"
        )
    return header


def read_values(stream: IO[bytes], name: str, dtype: np.dtype[np.generic], count: int) -> Reals:
    """The next `count` values."""
    data = stream.read(count * dtype.itemsize)
    if len(data) < count * dtype.itemsize:
        raise InputError(f"{name}: ends before the array in its header does; copy it again")
    return np.frombuffer(data, dtype=dtype)


@contextmanager
def growing_array(file: IO[bytes]) -> Iterator[Callable[[Reals], None]]:
    """Yield a function that adds rows, as float32, to the array in a new file."""
    shape: list[int] = []

    def write_header() -> None:
        # NumPy pads a header so that the first axis can grow in place.
        file.seek(0)
        header = {"descr": "<f4", "fortran_order": False, "shape": tuple(shape)}
        np.lib.format.write_array_header_1_0(file, header)

    def append(rows: Reals) -> None:
        if not shape:
            shape.extend((0, *rows.shape[1:]))
            write_header()
        shape[0] += len(rows)
        file.write(rows.astype("<f4").tobytes())

    yield append
    write_header()
