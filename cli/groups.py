"""Let several commands share a group of options, declared once as a dataclass."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, is_dataclass
from functools import wraps
from typing import Annotated, Any, get_args

import typer

from nbldpc.model.basics.options import options_of


def option(text: str, *names: str) -> Any:
    """An option, from a help text and any flag names."""
    return typer.Option(*names, help=text)


def panel(title: str) -> Callable[..., Any]:
    """A maker of options, from a help text and any flag names, that `--help` lists together."""

    def listed(text: str, *names: str) -> Any:
        return typer.Option(*names, help=text, rich_help_panel=title, show_default=False)

    return listed


@dataclass(frozen=True)
class FlagsOf:
    """Annotate `Settings` with this: it gets the options of `specification` that were given."""

    specification: type
    title: str

    def parameters(self) -> Iterator[inspect.Parameter]:
        """A flag for each option."""
        for name, declared in options_of(self.specification).items():
            flag = typer.Option(
                *([declared.flag, *declared.other_flags] if declared.other_flags else []),
                help=declared.help,
                show_default=declared.default_text,
                rich_help_panel=self.title,
            )
            annotation = Annotated[declared.annotation, flag]  # type: ignore[name-defined]
            yield inspect.Parameter(name, _KEYWORD, default=None, annotation=annotation)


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
            yield from declared.parameters()
        elif isinstance(group := parameter.annotation, type) and is_dataclass(group):
            yield from _flags(group)
        else:
            yield parameter.replace(kind=_KEYWORD)


def _call(target: Callable[..., object], values: dict[str, object]) -> object:
    arguments: dict[str, object] = {}
    for name, parameter in inspect.signature(target).parameters.items():
        if declared := _declared(parameter):
            names = (flag.name for flag in declared.parameters())
            arguments[name] = {key: values[key] for key in names if values[key] is not None}
        elif isinstance(group := parameter.annotation, type) and is_dataclass(group):
            arguments[name] = _call(group, values)
        else:
            arguments[name] = values[name]
    return target(**arguments)


def _declared(parameter: inspect.Parameter) -> FlagsOf | None:
    return next((x for x in get_args(parameter.annotation) if isinstance(x, FlagsOf)), None)
