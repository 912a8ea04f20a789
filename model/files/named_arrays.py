"""Choose one array among the variables of a MATLAB, Octave or .npz file."""

import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from ..basics.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import coo_array

#: The most cells in a dense array, and the most numbers in a text file.
MAX_CELLS = 1 << 27


@runtime_checkable
class SparseArray(Protocol):
    """One of SciPy's, which is slow to import."""

    def tocoo(self) -> "coo_array":
        """The entries."""


class Wanted(NamedTuple):
    """The variable that the user `asked` for with `flag`, or how to find it.

    It is the only array of `least` cells or more in `axes` axes or fewer, or has a `usual` name.
    """

    asked: str | None
    flag: str = "--variable"
    usual: Sequence[str] = ("H",)
    least: int = 2
    axes: int = 2

    def choose(self, shapes: Mapping[str, tuple[int, ...]], others: Mapping[str, str]) -> str:
        """One name in `shapes`. `others` says what each variable that holds no numbers is."""
        names = [
            name
            for name, shape in shapes.items()
            if 2 <= len(shape) <= self.axes
            and math.prod(shape) >= self.least
            and not ("poly" in name.lower() and 1 in shape)
        ]
        for name in [self.asked] if self.asked else self.usual:
            if name in names:
                return name
            if name in others or len(shapes.get(name, ())) > self.axes:
                raise InputError(
                    f"its variable {name} is {others.get(name) or f'of shape {shapes[name]}'}; "
                    f"save it as a plain table of numbers, or choose another with {self.flag}"
                )
        if len(names) == 1 and not self.asked:
            return names[0]
        if not names:
            held = ", ".join([*shapes, *(f"{name} ({kind})" for name, kind in others.items())])
            cure = "a struct's fields with -struct" if "struct)" in held else "one as a variable"
            raise InputError(
                f"holds {held[:200] or 'nothing'}, but no table of {self.least} or more numbers; "
                f"save {cure}"
            )
        raise InputError(f"holds the arrays {', '.join(names)[:200]}; choose one with {self.flag}")


def describes_field(name: str) -> bool:
    """Whether a variable, or a struct's member, is named as if it gave q or the polynomial."""
    return bool(re.search(r"(^|\.)(q|gf|(gf|field)_?(size|order)?)$|poly", name, re.IGNORECASE))


def field_remark(name: str, values: Iterable[object]) -> str:
    """Such a variable, as a comment would put it."""
    text = " ".join(f"{value:g}" if isinstance(value, float) else str(value) for value in values)
    return f"GF({text})" if name == "q" and " " not in text else f"{name.lower()} = {text}"


def npz_bytes(matrix: ArrayLike | SparseArray, beside: Mapping[str, ArrayLike]) -> bytes:
    """A .npz file of a matrix, as H or as SciPy saves a sparse one, and of other variables."""
    from scipy.sparse import save_npz

    if isinstance(matrix, SparseArray):
        save_npz(file := io.BytesIO(), matrix, compressed=False)
        arrays, save = np.load(io.BytesIO(file.getvalue())), np.savez_compressed
    else:
        arrays, save = {"H": matrix}, np.savez
    save(file := io.BytesIO(), allow_pickle=False, **arrays, **beside)
    return file.getvalue()


def check_cells(shape: tuple[int, ...]) -> None:
    """Refuse a dense array that is over the limit."""
    if max(math.prod(shape), *shape, 0) > MAX_CELLS:
        raise InputError(
            f"claims a dense array of shape {shape}, over the limit of {MAX_CELLS:,} cells; "
            "save a matrix as a sparse one, and frames as .npy"
        )
