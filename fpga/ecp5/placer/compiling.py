"""Numba's decorators, with the placer's options and with types."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., object])

_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))


def compiled(function: Function) -> Function:
    """Compile `function` on its first call, and keep the result on disk if there is a place."""
    # Numba notices edits to the function's own file only, so its name stands for the others.
    function.__qualname__ += f"_{hashlib.sha256(_SOURCES).hexdigest()[:12]}"
    with suppress(RuntimeError):
        return cast(Function, njit(cache=True, fastmath=True)(function))
    return cast(Function, njit(fastmath=True)(function))


def inlined(function: Function) -> Function:
    """Compile `function` into its callers: a call with many arrays costs more than its work."""
    return cast(Function, njit(inline="always")(function))
