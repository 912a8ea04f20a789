"""The `nbldpc` command: its subcommands and its exit status."""

import sys
from collections.abc import Callable

import typer

from nbldpc.model import InputError, ToolError

from . import board, code_commands, expansion, exploration, frame_commands, hardware, simulation
from .groups import with_option_groups
from .output import err

COMMANDS: list[Callable[..., None]] = [
    code_commands.codes,
    code_commands.info,
    code_commands.convert,
    code_commands.construct,
    frame_commands.encode,
    frame_commands.decode,
    simulation.simulate,
    simulation.tune,
    simulation.plot,
    expansion.expand,
    expansion.complexity,
    hardware.generate,
    hardware.verify,
    hardware.synth,
    exploration.explore,
    board.bitstream,
]

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in COMMANDS:
    app.command()(with_option_groups(command))
app.add_typer(board.app)


@app.callback()
def nbldpc() -> None:
    """Decode non-binary LDPC codes over subfields, in Python and in generated Verilog."""


def main() -> None:
    """Run the command line. Bad input exits with 2, and a failed check or tool with 1."""
    try:
        app()
    except (InputError, ToolError) as error:
        err.print(f"error: {error}", style="red")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        if error.filename is None:
            raise
        err.print(f"error: {error.filename}: {error.strerror}; check the path", style="red")
        sys.exit(2)
