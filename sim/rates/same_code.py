"""Let a task run in another process only if that process has loaded the same nbldpc.

Tasks run the code of `nbldpc.model` and `nbldpc.sim`; all their data travels with them.
"""

import pickle
import platform
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import TypeAlias, TypeVar

from nbldpc.model.basics.errors import ToolError
from nbldpc.model.basics.source_digest import MODEL_DIGEST, MODEL_FOLDER, source_digest

Result = TypeVar("Result", covariant=True)
Task: TypeAlias = Callable[[], Result]

_SIM_FOLDER = Path(__file__).parents[1]
_IMPORTED = MODEL_DIGEST, source_digest(_SIM_FOLDER)


def sealed(task: Task[Result]) -> Task[Result]:
    """`task`, in a form that refuses to run on other code.

    It holds only bytes and a standard function, so a Dask scheduler can unpickle it with any
    nbldpc or none. The task's own objects are unpickled only after the check.
    """
    from loky.backend.reduction import dumps  # unlike pickle, it takes lambdas too

    return partial(pickle.loads, pickle.dumps(_Sealed(bytes(dumps(task)))))


@dataclass(frozen=True)
class _Sealed:
    task: bytes

    def __reduce__(self) -> tuple[Callable[..., object], tuple[object, ...]]:
        return _run, (_IMPORTED, self.task)


def _run(wanted: tuple[str, str], task: bytes) -> object:
    worker = f"the worker on {platform.node()}"
    if wanted != _IMPORTED:
        raise ToolError(
            f"{worker} runs other nbldpc code than this process, from {_SIM_FOLDER.parent}; "
            "install the same nbldpc everywhere, and restart the workers and this process"
        )
    value = pickle.loads(task)()
    # The kernels are imported on first use, which may be after an upgrade.
    loaded = [name for name in list(sys.modules) if name.startswith("nbldpc.")]
    if not _files_unchanged(len(loaded)):
        raise ToolError(f"nbldpc's files changed while {worker} was loading them; restart it")
    return value


@cache
def _files_unchanged(_modules_loaded: int) -> bool:
    """Looks only when more has been loaded: a later edit does not alter what is in memory."""
    return (source_digest(MODEL_FOLDER), source_digest(_SIM_FOLDER)) == _IMPORTED
