"""Show a specification's options to `help()`, as keywords of the function that takes them."""

import inspect
import textwrap
from collections.abc import Callable
from typing import TypeVar

from .options import options_of

_Function = TypeVar("_Function", bound=Callable[..., object])


def with_keywords(specification: type) -> Callable[[_Function], _Function]:
    """Decorate a function that ends in `**options`: its signature and docstring list them."""

    def show(function: _Function) -> _Function:
        options, signature = options_of(specification).values(), inspect.signature(function)
        *own, rest = signature.parameters.values()
        keywords = [
            inspect.Parameter(o.name, rest.KEYWORD_ONLY, default=None, annotation=o.annotation)
            for o in options
        ]
        function.__signature__ = signature.replace(parameters=[*own, *keywords, rest])  # type: ignore[attr-defined]
        texts = (
            f"{o.name}: {o.help} Takes {'; '.join(filter(None, [o.values, o.conditions]))}. "
            f"Default: {o.default_text}."
            for o in options
        )
        lines = (textwrap.fill(text, 96, subsequent_indent="    ") for text in texts)
        function.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), "", *lines])
        return function

    return show
