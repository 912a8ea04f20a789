"""The command `export-c`."""

from pathlib import Path
from typing import Annotated

import typer

from nbldpc import model

from .code_choice import CodesChoice
from .code_options import CodeOptions
from .decoder_options import DecoderOptions
from .default_advice import warn_of_default
from .output import JsonFlag, print_facts


def export_c(
    choice: CodesChoice,
    code_options: CodeOptions,
    decoder_options: DecoderOptions,
    name: Annotated[str, typer.Option(help="It names the files and starts every function's name.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The directory to write in.")],
    soft_output: Annotated[
        bool, typer.Option(help="Without it, fixed-point fft-qspa needs a smaller workspace.")
    ] = True,
    as_json: JsonFlag = False,
) -> None:
    """Write a decoder and an encoder as one C file and its header."""
    decoders = choice.decoders(code_options, decoder_options)
    done = model.export_c(decoders, output, name=name, soft_output=soft_output)
    warn_of_default(decoders, choice, decoder_options)
    print_facts({"source": str(done.source), "header": str(done.header)}, as_json=as_json)
