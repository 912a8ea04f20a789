"""The `nbldpc` command: its subcommands and its exit status."""

import sys
from collections.abc import Callable
from importlib import metadata
from typing import Annotated

import typer

from nbldpc.model import InputError, ToolError

from . import (
    board_commands,
    code_commands,
    expansion_commands,
    explore_command,
    export_command,
    frame_commands,
    hardware_commands,
    simulation_commands,
    tune_command,
)
from .groups import with_option_groups
from .output import err, input_warnings_shown, show_progress

COMMANDS: list[Callable[..., None]] = [
    code_commands.codes,
    code_commands.info,
    code_commands.convert,
    code_commands.construct,
    frame_commands.encode,
    frame_commands.decode,
    frame_commands.syndrome,
    simulation_commands.simulate,
    tune_command.tune,
    simulation_commands.plot,
    expansion_commands.expand,
    expansion_commands.complexity,
    hardware_commands.generate,
    export_command.export_c,
    hardware_commands.verify,
    hardware_commands.synth,
    explore_command.explore,
    board_commands.bitstream,
]

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in COMMANDS:
    app.command()(with_option_groups(command))
app.add_typer(board_commands.app)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"nbldpc {metadata.version('nbldpc')}")
        raise typer.Exit


@app.callback()
def nbldpc(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Decode non-binary LDPC codes over subfields, in Python and in generated Verilog."""


def main() -> None:
    """Run the command line. Bad input exits with 2, and a failed check or tool with 1."""
    show_progress()
    try:
        with input_warnings_shown():
            app()
    except (InputError, ToolError) as error:
        err.print(f"error: {error}", style="red")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        if error.filename is None:
            raise
        err.print(f"error: {error.filename}: {error.strerror}; check the path", style="red")
        sys.exit(2)
