"""The command `export-c`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from nbldpc import model
from nbldpc.model.configuration.defaults import default_warning
from nbldpc.model.files.storage import is_document

from .code_options import CodeChoice, CodeOptions
from .decoder_options import DecoderOptions
from .output import JsonFlag, print_facts, warn


def export_c(
    code_options: CodeOptions,
    decoder_options: DecoderOptions,
    name: Annotated[str, typer.Option(help="It names the files and starts every function's name.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The directory to write in.")],
    codes: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="CODE", help="One code, several that share the file, or a generated directory."
        ),
    ] = None,
    preset: Annotated[str | None, typer.Option(help="A tuned core, in place of CODE.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a decoder and an encoder as one C file and its header."""
    sources = codes or []
    choice = CodeChoice(sources[0] if sources else None, preset)
    decoders = _of_whole_core(choice, code_options, decoder_options) or [
        choice.decoder(code_options, decoder_options)
    ]
    shared = decoders[0].options()
    for other in sources[1:]:
        code = CodeChoice(other).code(code_options)
        if code.field != decoders[0].code.field:
            raise model.InputError(
                f"{decoders[0].code.name} and {code.name} differ in field; export them under two "
                "names, which one program can hold"
            )
        decoders.append(model.configure(code, **shared))
    done = model.export_c(decoders, output, name=name)
    for warning in dict.fromkeys(filter(None, map(default_warning, decoders))):
        warn(warning)
    print_facts({"source": str(done.source), "header": str(done.header)}, as_json=as_json)


def _of_whole_core(
    choice: CodeChoice, reading: CodeOptions, options: DecoderOptions
) -> list[model.DecoderSpec]:
    """Every decoder of a preset or a generated directory, if that is all that was named."""
    stored = [place for place in (choice.preset, choice.directory, options.config) if place]
    if len(stored) != 1 or (choice.source and not choice.directory) or reading != CodeOptions():
        return []
    from nbldpc import fpga, hw

    if isinstance(stored[0], str):
        core = fpga.preset(stored[0])
    elif stored[0].is_dir() or is_document(stored[0], "core"):
        core = hw.load_core(stored[0])
    else:
        return []
    return [replace(spec, **options.given()) for spec in core.decoders]
