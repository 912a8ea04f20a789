"""Hold the arguments of a public call to its annotations, so that a wrong type is named at once."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, TypeVar, Union, cast, get_args, get_origin, is_typeddict

from .errors import InputError

_Target = TypeVar("_Target", bound=Callable[..., object])

_NOUNS = {int: "a whole number", float: "a number", str: "text", Path: "a path", NoneType: "None"}
#: Where each of our own types comes from.
_MAKERS = {
    "Channel": 'Channel("qpsk")',
    "Code": "load_code(name or file)",
    "CoreSpec": "configure_core(spec), preset(name) or load_core(directory)",
    "DecoderSpec": "configure(code) or load_config(file)",
    "Field": "Field(q)",
    "Reading": "a dict of the keywords of read_frames",
    "Results": "simulate(…) or Results.load(file)",
}


def checked(target: _Target) -> _Target:
    """Decorate a function or a class: an argument of the wrong type raises an InputError.

    Our own classes, numbers, text, paths and callbacks are checked. What is unambiguous is
    converted: 24.0 or a NumPy integer for an int, one item for a sequence, and another
    library's object for a class of ours that can `_adopt` it.
    """
    if isinstance(target, type):
        target.__init__ = _checking(target.__init__, target.__name__)  # type: ignore[misc]
        return cast(_Target, target)
    return cast(_Target, _checking(target, target.__name__))


def _checking(function: Callable[..., object], name: str) -> Callable[..., object]:
    signature = inspect.signature(function)

    @wraps(function)
    def call(*arguments: object, **keywords: object) -> object:
        try:
            bound = signature.bind(*arguments, **keywords)
        except TypeError as error:
            raise TypeError(f"{name}() {error}") from None
        for key, value in bound.arguments.items():
            parameter, location = signature.parameters[key], f"{name}(): {key}"
            if parameter.kind is parameter.VAR_POSITIONAL:
                bound.arguments[key] = [_fitted(v, parameter.annotation, location) for v in value]
            elif parameter.kind is not parameter.VAR_KEYWORD:
                bound.arguments[key] = _fitted(value, parameter.annotation, location)
        return function(*bound.args, **bound.kwargs)

    return call


def _fitted(value: Any, annotation: Any, location: str) -> Any:
    """`value`, as one of the types that the annotation allows."""
    if get_origin(annotation) is Annotated:
        annotation = get_args(annotation)[0]
    kinds = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)
    for kind in kinds:
        if hasattr(kind, "_adopt") and (ours := kind._adopt(value)):
            return ours
    for kind in kinds:
        if _fits(value, kind):
            is_whole = kind is int and type(value) is not int and value % 1 == 0
            return int(value) if is_whole else value
    for kind in kinds:
        if item := _item_type(kind):
            is_list = isinstance(value, list | tuple)
            return [_fitted(one, item, location) for one in (value if is_list else [value])]
    if str in kinds and isinstance(value, os.PathLike):
        return os.fspath(value)
    wanted = " or ".join(_noun(kind) for kind in kinds if kind is not str or Path not in kinds)
    raise InputError(f"{location} is {_described(value)}; give {wanted}")


def _fits(value: object, kind: Any) -> bool:
    if kind in (int, float):
        return hasattr(value, "__float__") and not getattr(value, "ndim", 0)
    if kind is Path:
        return isinstance(value, os.PathLike)
    if is_typeddict(kind):
        return isinstance(value, Mapping)
    if kind in (str, NoneType) or _is_ours(kind):
        return isinstance(value, kind)
    if get_origin(kind) is Callable:
        return callable(value)
    if item := _item_type(kind):
        if _is_ours(item) and isinstance(value, list | tuple):
            return all(isinstance(one, item) for one in value)
        return isinstance(value, Iterable) and not isinstance(value, str)
    return True


def _item_type(kind: object) -> Any:
    is_series = get_origin(kind) in (Sequence, Iterable) or get_args(kind)[1:] == (...,)
    return get_args(kind)[0] if is_series else None


def _is_ours(kind: object) -> bool:
    return isinstance(kind, type) and kind.__module__.startswith("nbldpc.")


def _noun(kind: Any) -> str:
    if not _is_ours(kind):
        return _NOUNS.get(kind, "a function")
    maker = _MAKERS.get(kind.__name__)
    return f"a {kind.__name__}" + (f", from {maker}" if maker else "")


def _described(value: object) -> str:
    is_plain = isinstance(value, str | int | float | NoneType)
    return f"{value!r:.60}" if is_plain else f"of type {type(value).__name__}"
