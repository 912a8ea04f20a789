"""Choose one array among the variables of a MATLAB or .npz file."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..basics.errors import InputError

#: The most cells in a dense array, and the most numbers in a text file.
MAX_CELLS = 1 << 27
#: Scalars that may stand beside a matrix.
FIELD_VARIABLES = ("q", "poly")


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
            if 2 <= len(shape) <= self.axes and math.prod(shape) >= self.least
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
            held = ", ".join([*shapes, *others])[:200] or "nothing"
            raise InputError(f"holds {held}, but no table of {self.least} or more numbers; add one")
        raise InputError(f"holds the arrays {', '.join(names)[:200]}; choose one with {self.flag}")


def check_cells(shape: tuple[int, ...]) -> None:
    """Refuse a dense array that is over the limit."""
    if max(math.prod(shape), *shape, 0) > MAX_CELLS:
        raise InputError(
            f"claims a dense array of shape {shape}, over the limit of {MAX_CELLS:,} cells; "
            "save a matrix as a sparse one, and frames as .npy"
        )
