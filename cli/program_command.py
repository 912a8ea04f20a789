"""The command `program`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from .code_choice import resolve
from .code_options import CodeOptions
from .hardware_commands import Directory
from .output import ForceFlag, JsonFlag, check_output, print_facts


def program(
    directory: Directory,
    code: Annotated[str, typer.Argument(metavar="CODE", help="The code to load.")],
    code_options: CodeOptions,
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.")],
    file_format: Annotated[
        Literal["hex", "raw", "c", "json"] | None,
        typer.Option("--format", help="By default raw for .bin, c for .c and .h, json, else hex."),
    ] = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Write the 32-bit words that load CODE into the loadable core in DIR."""
    from nbldpc.hw import plan_program

    check_output(output, force=force)
    planned = plan_program(directory, resolve([code], None, None, code_options).code())
    planned.save(output, format=file_format, overwrite=force)
    facts = {"program": str(output), "top": planned.top, "words": len(planned.words)}
    print_facts(facts, as_json=as_json)
