"""`--help`: two plain columns, the common options first, and an example last."""

import inspect
import shutil
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Literal, get_args, get_origin

from typer.core import TyperArgument, TyperCommand, TyperGroup, TyperOption

if TYPE_CHECKING:
    from typer._click import Command, Context, HelpFormatter

#: The `rich_help_panel` of a shared option that is listed with a command's own.
COMMON = "Common"
#: A panel that few users need comes after the others.
LAST_PANEL = "How to read a matrix file"
_EVERYWHERE = ("force", "as_json", "help")
_PLACEHOLDERS = {int: "N", float: "X", Path: "PATH", str: "TEXT"}
_COLUMN = 25


class PlainCommand(TyperCommand):
    """A command whose `epilog` is an example."""

    def format_help(self, ctx: "Context", formatter: "HelpFormatter") -> None:
        formatter.write("\n".join(_help(self, ctx)))


class PlainGroup(TyperGroup):
    """A group of commands."""

    def format_help(self, ctx: "Context", formatter: "HelpFormatter") -> None:
        formatter.write("\n".join(_help(self, ctx)))


def _help(command: "Command", ctx: "Context") -> Iterator[str]:
    usage = " ".join(command.collect_usage_pieces(ctx)).upper().replace("{", "").replace("}", "")
    yield f"Usage: {ctx.command_path} {usage}"
    yield ""
    yield from _wrapped(command.help or "", "")
    if isinstance(command, TyperGroup):
        listed = ((name, each.help or "") for name, each in command.commands.items())
        yield from _section("Commands", listed, column=14)
    own = inspect.signature(command.callback).parameters if command.callback else {}
    panels: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
    parameters = [p for p in command.get_params(ctx) if isinstance(p, TyperArgument | TyperOption)]
    for parameter in sorted(parameters, key=_rank):
        title = "Options" if parameter.rich_help_panel == COMMON else parameter.rich_help_panel
        title = "Arguments" if isinstance(parameter, TyperArgument) else title or "Options"
        name = parameter.name or ""
        panels.setdefault(title, []).append(
            _row(parameter, own[name].annotation if name in own else bool)
        )
    for title, rows in panels.items():
        if rows:
            yield from _section(title, rows)
    yield from ("", "Example:", f"  {command.epilog}")


def _rank(parameter: TyperArgument | TyperOption) -> tuple[bool, ...]:
    if isinstance(parameter, TyperArgument):
        return ()
    panel = parameter.rich_help_panel
    return (
        panel == LAST_PANEL,
        parameter.name in _EVERYWHERE,
        not parameter.required,
        panel == COMMON,
    )


def _row(parameter: TyperArgument | TyperOption, annotation: object) -> tuple[str, str]:
    """What the user types, and what it means."""
    while get_origin(annotation) not in (None, Literal):  # unwrap Annotated, `| None` and lists
        annotation = get_args(annotation)[0]
    choices, words = get_args(annotation), [parameter.help or ""]
    if choices:
        words.append(f"One of {', '.join(choices)}.")
    if isinstance(parameter, TyperArgument):
        return parameter.metavar or str(parameter.name).upper(), " ".join(words)
    default = parameter.default
    if isinstance(parameter.show_default, str):
        default = parameter.show_default
    elif parameter.secondary_opts and default is not None:
        default = "on" if default else "off"
    if parameter.required:
        words.append("Required.")
    elif default is not None and default is not False and default != "":
        words.append(f"Default: {default}.")
    typed = ", ".join(
        [*sorted(parameter.opts, key=lambda flag: "--" in flag), *parameter.secondary_opts]
    )
    if isinstance(annotation, type) and annotation is not bool:
        typed += f" {parameter.metavar or _PLACEHOLDERS[annotation]}"
    return typed + " NAME" * bool(choices), " ".join(words)


def _section(title: str, rows: Iterable[tuple[str, str]], column: int = _COLUMN) -> Iterator[str]:
    yield from ("", f"{title}:")
    for term, meaning in rows:
        first, *rest = _wrapped(meaning, " " * column) or [""]
        fits = len(term) + 4 <= column
        yield from [f"  {term}".ljust(column) + first.lstrip()] if fits else [f"  {term}", first]
        yield from rest


def _wrapped(text: str, indent: str) -> list[str]:
    width = min(max(shutil.get_terminal_size().columns, 60), 110)
    return textwrap.wrap(
        text,
        width - 1,
        initial_indent=indent,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
