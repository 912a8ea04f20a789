"""Let several commands share a group of options, declared once as a dataclass."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import is_dataclass
from functools import wraps
from typing import Annotated, get_args

import typer

from nbldpc.model.basics.options import Option

from .help_text import COMMON


def option(text: str, *names: str) -> object:
    """An option, from a help text and any flag names."""
    return typer.Option(*names, help=text)


def panel(title: str) -> Callable[..., object]:
    """A maker of options, from a help text and any flag names, that `--help` lists together."""
    return lambda text, *names: typer.Option(*names, help=text, rich_help_panel=title)


class FlagsOf:
    """Annotate `Settings` with this: it gets those of these declared options that were given."""

    def __init__(self, options: Mapping[str, Option], title: str) -> None:
        self._title = title
        self.parameters = [
            inspect.Parameter(name, _KEYWORD, default=None, annotation=self._annotation(declared))
            for name, declared in options.items()
        ]

    def _annotation(self, declared: Option) -> object:
        flag = typer.Option(
            *([declared.flag, *declared.other_flags] if declared.other_flags else []),
            help=declared.help,
            show_default=declared.default_text,
            rich_help_panel=COMMON if declared.common else self._title,
        )
        return Annotated[declared.annotation, flag]


_KEYWORD = inspect.Parameter.KEYWORD_ONLY


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the flags in each group among the parameters, and hand `command` the groups."""
    flat = list(_flags(command))

    @wraps(command)
    def regrouped(**values: object) -> None:
        _call(command, values)

    annotations = {p.name: p.annotation for p in flat}
    regrouped.__signature__, regrouped.__annotations__ = inspect.Signature(flat), annotations  # type: ignore[attr-defined]
    return regrouped


def _flags(target: Callable[..., object]) -> Iterator[inspect.Parameter]:
    for parameter in inspect.signature(target).parameters.values():
        if declared := _declared(parameter):
            yield from declared.parameters
        elif isinstance(group := parameter.annotation, type) and is_dataclass(group):
            yield from _flags(group)
        else:
            yield parameter.replace(kind=_KEYWORD)


def _call(target: Callable[..., object], values: dict[str, object]) -> object:
    arguments: dict[str, object] = {}
    for name, parameter in inspect.signature(target).parameters.items():
        if declared := _declared(parameter):
            names = (flag.name for flag in declared.parameters)
            arguments[name] = {key: values[key] for key in names if values[key] is not None}
        elif isinstance(group := parameter.annotation, type) and is_dataclass(group):
            arguments[name] = _call(group, values)
        else:
            arguments[name] = values[name]
    return target(**arguments)


def _declared(parameter: inspect.Parameter) -> FlagsOf | None:
    return next((x for x in get_args(parameter.annotation) if isinstance(x, FlagsOf)), None)
