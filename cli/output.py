"""Results go to standard output; progress and warnings go to standard error."""

import json
import logging
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, TextIO, TypeAlias

import typer
from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

from nbldpc.model import InputError, InputWarning
from nbldpc.model.basics.progress import PROGRESS
from nbldpc.model.files.source import Caution

#: The exit status after Ctrl-C.
INTERRUPTED = 130

JsonFlag: TypeAlias = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
ForceFlag: TypeAlias = Annotated[bool, typer.Option("--force", help="Replace an existing file.")]

# Markup is off so that a user's file or code name is printed as it is.
out = Console(markup=False, highlight=False, emoji=False)
err = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


def print_json(result: Mapping[str, object]) -> None:
    """Print the one JSON object of a `--json` run."""
    print(json.dumps(result, allow_nan=False))


def print_facts(result: Mapping[str, object], *, as_json: bool) -> None:
    """Print a flat result as JSON or as a two-column table."""
    if as_json:
        print_json(result)
        return
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold")
    table.add_column(overflow="fold")
    for key, value in result.items():
        if value is not None:
            text = f"{value:.6g}" if isinstance(value, float) else str(value)
            table.add_row(key.replace("_", " "), text)
    out.print(table)


def check_output(path: Path, *, force: bool) -> None:
    """Refuse, before any long work, to replace a file without `--force`."""
    if os.path.isfile(path) and not force:  # noqa: PTH113 (Path.is_file raises on odd paths)
        raise InputError(f"{path} already exists; choose another name, or add --force")


def note(message: str) -> None:
    """Say what was concluded about an input."""
    if isinstance(message, Caution):
        warn(message)
    else:
        err.print(f"note: {message}", style="dim")


def warn(message: str) -> None:
    """Print a warning."""
    err.print(f"warning: {message}", style="yellow")


@contextmanager
def input_warnings_shown() -> Iterator[None]:
    """Print each `InputWarning` as an ordinary warning, once."""
    shown: set[str] = set()
    usual = warnings.showwarning

    def show(
        message: Warning | str,
        category: type[Warning],
        filename: str,
        lineno: int,
        file: TextIO | None = None,
        line: str | None = None,
    ) -> None:
        if not issubclass(category, InputWarning):
            usual(message, category, filename, lineno, file, line)
        elif str(message) not in shown:
            shown.add(str(message))
            warn(str(message))

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield


class _ProgressLines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        err.print(record.getMessage(), style="dim")


def show_progress() -> None:
    """From now on, print how far the model's long work is."""
    PROGRESS.handlers, PROGRESS.propagate = [_ProgressLines()], False
    PROGRESS.setLevel(logging.INFO)


@contextmanager
def steps() -> Iterator[Callable[[str], None]]:
    """Yield a function that shows the step under way: a spinner on a terminal, else a line."""
    if not err.is_terminal:
        yield err.print
        return
    columns = (SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn())
    with Progress(*columns, console=err, transient=True) as progress:
        task = progress.add_task("")
        yield lambda step: progress.update(task, description=step)
