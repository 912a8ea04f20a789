"""The `nbldpc` command: its subcommands and its exit status."""

import sys
from collections.abc import Callable
from importlib import metadata
from typing import Annotated

import typer

from nbldpc.model import InputError, ToolError

from . import (
    board_commands,
    build_command,
    code_commands,
    expansion_commands,
    explore_command,
    export_command,
    frame_commands,
    hardware_commands,
    program_command,
    simulation_commands,
    tune_command,
)
from .groups import with_option_groups
from .help_text import PlainCommand, PlainGroup
from .output import err, input_warnings_shown, show_progress

#: Each command, with the example that ends its help. The examples can be run in this order.
COMMANDS: dict[Callable[..., None], str] = {
    code_commands.codes: "codes --json",
    code_commands.info: "info beidou-bcnav3",
    code_commands.convert: "convert beidou-bcnav3 -o bcnav3.alist",
    code_commands.construct: (
        "construct peg --field 4 --n 24 --rows 12 --column-weight 2 -o code.json"
    ),
    frame_commands.encode: "encode code.json messages.hex -o words.hex",
    frame_commands.decode: "decode code.json words.hex --messages",
    frame_commands.syndrome: "syndrome code.json words.hex",
    simulation_commands.simulate: "simulate code.json --ebn0 1:3:1 -o results.json",
    tune_command.tune: "tune code.json --message-bits 3 -o tuned.json",
    simulation_commands.plot: "plot results.json -o fer.png",
    expansion_commands.expand: "expand code.json --subfield 2",
    expansion_commands.complexity: "complexity paper-c2 --subfield 4 --algorithm min-max",
    hardware_commands.generate: "generate code.json --message-bits 3 --name mine -o core",
    program_command.program: "program loadable code.json -o code.hex",
    export_command.export_c: "export-c --preset beidou-small --name bds -o c",
    hardware_commands.verify: "verify core --ebn0 3 --count 10",
    hardware_commands.synth: "synth core --device ecp5-25k",
    build_command.build: "build core/mine.v --top mine --device ecp5-25k -o built",
    explore_command.explore: "explore code.json --subfield 2,4 --message-bits 3 --no-place",
    board_commands.bitstream: "bitstream core --board ulx3s",
}
BOARD_COMMANDS: dict[Callable[..., None], str] = {
    board_commands.info: "board info core --port simulated",
    board_commands.decode: "board decode core words.hex --port simulated",
    board_commands.test: "board test core --port simulated --ebn0 2 --max-errors 10",
}


def _group(
    name: str, commands: dict[Callable[..., None], str], text: str, first: str
) -> typer.Typer:
    group = typer.Typer(
        name=name,
        cls=PlainGroup,
        help=text,
        epilog=f"nbldpc {first}",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for command, example in commands.items():
        group.command(cls=PlainCommand, epilog=f"nbldpc {example}")(with_option_groups(command))
    return group


app = _group(
    "nbldpc",
    COMMANDS,
    "Decode non-binary LDPC codes over subfields, in Python and in generated Verilog.",
    "simulate beidou-bcnav3 --ebn0 1:2:0.5",
)
app.add_typer(
    _group(
        "board",
        BOARD_COMMANDS,
        "Use a board that runs a bitstream.",
        "board info core --port /dev/ttyUSB0",
    )
)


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
    """Take the options that come before a command."""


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
