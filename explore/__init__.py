"""Compare and choose a code's cores, by area, speed and error rate together."""

import sys
from types import ModuleType
from typing import TYPE_CHECKING

from nbldpc.model.basics.lazy_names import lazy_names

if TYPE_CHECKING:
    from .combinations import explore
    from .designs import Design
    from .device_search import CoreSelection, tune_core
else:
    __getattr__, __dir__ = lazy_names(__name__)

__all__ = ["CoreSelection", "Design", "explore", "tune_core"]


class _Callable(ModuleType):
    """`nbldpc.explore` is this package, so calling it calls its function of the same name."""

    def __call__(self, *arguments: object, **keywords: object) -> object:
        return self.explore(*arguments, **keywords)


sys.modules[__name__].__class__ = _Callable
