"""Show declared options to `help()`, as keywords of the function that takes them."""

import inspect
import textwrap
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

from .options import Option, options_of

_Function = TypeVar("_Function", bound=Callable[..., object])


class Keyword(NamedTuple):
    """A keyword whose default is None."""

    name: str
    annotation: object
    text: str


def with_keywords(specification: type) -> Callable[[_Function], _Function]:
    """`showing_keywords`, for all the options of a class of specification."""
    return showing_keywords(map(_keyword, options_of(specification).values()))


def _keyword(option: Option) -> Keyword:
    values = "; ".join(filter(None, [option.values, option.conditions]))
    text = f"{option.help} Takes {values}. Default: {option.default_text}."
    return Keyword(option.name, option.annotation, text)


def showing_keywords(keywords: Iterable[Keyword]) -> Callable[[_Function], _Function]:
    """Decorate a function that ends in `**options`: its signature and docstring list them."""

    def show(function: _Function) -> _Function:
        signature = inspect.signature(function)
        *parameters, rest = signature.parameters.values()
        lines = [inspect.cleandoc(function.__doc__ or ""), ""]
        wrapper = textwrap.TextWrapper(96, subsequent_indent="    ", break_on_hyphens=False)
        for name, annotation, text in keywords:
            parameters.append(
                inspect.Parameter(name, rest.KEYWORD_ONLY, default=None, annotation=annotation)
            )
            lines.append(wrapper.fill(f"{name}: {text}"))
        parameters.append(rest.replace(annotation=rest.empty))
        function.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        function.__doc__ = "\n".join(lines)
        return function

    return show
