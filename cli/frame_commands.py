"""The commands that encode and decode files of frames."""

import json
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, TypeAlias

import typer

from nbldpc.model import Decoder, InputError, ReferenceDecoder, encoder_of
from nbldpc.model.basics.arrays import Bools, Floats
from nbldpc.model.files.frames.messages_and_codewords import (
    WordFormat,
    encode_file,
    read_symbols,
    word_lines,
)
from nbldpc.model.files.npy import growing_array
from nbldpc.model.files.storage import atomic_writer
from nbldpc.model.reception.file_decoder import decode_file_with

from .code_choice import CodeChoice
from .code_options import CodeOptions
from .decoder_options import DecoderOptions
from .default_advice import warn_of_default
from .frame_options import FrameOptions, OmissionOptions
from .groups import option
from .output import ForceFlag, JsonFlag, check_output, err, note

OutputOption: TypeAlias = Annotated[
    Path | None, typer.Option("--output", "-o", help="Write the lines to this file.")
]
WordsArgument: TypeAlias = Annotated[
    Path | None, typer.Argument(help="A word on each line, in hexadecimal or decimal; - is stdin.")
]
WordFormatOption: TypeAlias = Annotated[
    WordFormat | None, typer.Option(help="symbols are decimal. Detected if left out.")
]
FRAMES = typer.Argument(help="A file of hard or soft values; - is standard input.")
_Record: TypeAlias = dict[str, str | int | bool]


def encode(
    choice: CodeChoice,
    code_options: CodeOptions,
    omission_options: OmissionOptions,
    messages: WordsArgument = None,
    frame_format: WordFormatOption = None,
    output: OutputOption = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Encode messages systematically, and print one codeword on each line."""
    choice, messages = choice.before(messages, "MESSAGES")
    code = choice.code(code_options)
    omissions = omission_options.omissions(code)
    with frame_results(messages, output, "codeword", force=force, as_json=as_json) as emit:
        for words in encode_file(messages, code, omissions, frame_format, note):
            emit([{"codeword": line} for line in word_lines(code, words, omissions.sent)])


def syndrome(
    choice: CodeChoice,
    code_options: CodeOptions,
    words: WordsArgument = None,
    frame_format: WordFormatOption = None,
    output: OutputOption = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Print H·x for each word x: one symbol for each row of H, written like a codeword."""
    choice, words = choice.before(words, "WORDS")
    code = choice.code(code_options)
    with frame_results(words, output, "syndrome", force=force, as_json=as_json) as emit:
        for symbols in read_symbols(words, code, code.n, frame_format, note):
            emit([{"syndrome": line} for line in word_lines(code, code.syndrome(symbols))])


@dataclass(frozen=True)
class Decoding:
    """What `decode` and `board decode` take and do alike."""

    frame_options: FrameOptions
    output: OutputOption = None
    messages: Annotated[bool, option("Give just the messages.", "--messages")] = False
    either_sign: Annotated[bool, option("Try both polarities for each frame.", "--either-sign")] = (
        False
    )
    syndromes: Annotated[Path | None, option("Decode each frame to its syndrome in this file.")] = (
        None
    )
    soft_output: Annotated[Path | None, option("Write posterior bit LLRs to this .npy file.")] = (
        None
    )
    force: ForceFlag = False
    as_json: JsonFlag = False

    def run(self, decoder: ReferenceDecoder, frames: Path) -> None:
        """Decode the file `frames`, and give out the results."""
        code, tally, output, soft = decoder.spec.code, Tally(), self.output, self.soft_output
        message_bits = (
            self.frame_options.omissions(code).message_bits(encoder_of(code))
            if self.messages
            else None
        )
        if soft and output and soft.resolve() == output.resolve():
            raise InputError(f"-o and --soft-output both name {output}; give two files")
        blocks = decode_file_with(
            decoder,
            frames,
            self.frame_options.reading,
            syndromes=self.syndromes,
            either_sign=self.either_sign,
            soft_output=soft is not None,
            note=note,
        )
        key = "message" if self.messages else "codeword"
        with (
            frame_results(frames, output, key, force=self.force, as_json=self.as_json) as emit,
            _soft_results(soft, force=self.force) as emit_soft,
        ):
            for decoded in blocks:
                fields: dict[str, Sequence[str | int | bool]] = {
                    "codeword": word_lines(code, decoded.symbols),
                    "converged": decoded.converged.tolist(),
                    "iterations": decoded.iterations.tolist(),
                    "erased": decoded.erased.tolist(),
                }
                if message_bits is not None:
                    fields["message"] = word_lines(code, decoded.symbols, message_bits)
                rows = zip(*fields.values(), strict=True)
                emit([dict(zip(fields, row, strict=True)) for row in rows])
                if (values := decoded.costs if decoded.llrs is None else decoded.llrs) is not None:
                    emit_soft(values)
                tally.add(decoded.converged, decoded.erased)
        err.print(str(tally))


def decode(
    choice: CodeChoice,
    code_options: CodeOptions,
    decoding: Decoding,
    decoder_options: DecoderOptions,
    frames: Annotated[Path | None, FRAMES] = None,
) -> None:
    """Decode received frames, and print one codeword on each line."""
    choice, frames = choice.before(frames, "FRAMES")
    spec = choice.decoder(code_options, decoder_options)
    decoding.run(Decoder(spec), frames)
    warn_of_default([spec], choice, decoder_options)


class Tally:
    """Count frames by their outcome, and number the first few that did not converge."""

    def __init__(self) -> None:
        self._frames = 0
        self._counts = {"erased": 0, "failed": 0}
        self._numbers: dict[str, list[int]] = {"erased": [], "failed": []}

    def add(self, converged: Bools, erased: Bools) -> None:
        """Take in the next block."""
        for outcome, which in (("erased", erased), ("failed", ~converged & ~erased)):
            numbers = self._numbers[outcome]
            numbers += (self._frames + 1 + which.nonzero()[0][: 10 - len(numbers)]).tolist()
            self._counts[outcome] += int(which.sum())
        self._frames += len(converged)

    def __str__(self) -> str:
        parts = [f"{self._frames - sum(self._counts.values())} of {self._frames} frames converged"]
        for outcome, numbers in self._numbers.items():
            if count := self._counts[outcome]:
                title = f"{count} erased" if outcome == "erased" else outcome
                listed = ", ".join(map(str, numbers)) + ", …" * (count > len(numbers))
                parts.append(f"{title}: {listed}")
        return "; ".join(parts)


@contextmanager
def _soft_results(path: Path | None, *, force: bool) -> Iterator[Callable[[Floats], None]]:
    if path is None:
        yield lambda _: None
        return
    if path.suffix.lower() != ".npy":
        raise InputError(f"--soft-output writes a NumPy array; end the name {path} with .npy")
    check_output(path, force=force)
    with atomic_writer(path, overwrite=force) as file, growing_array(file) as append:
        yield append


@contextmanager
def frame_results(
    source: Path, output: Path | None, key: str, *, force: bool, as_json: bool
) -> Iterator[Callable[[list[_Record]], None]]:
    """Yield a function that takes results. They wait on disk, so an error leaves none behind.

    Only a pipe of plain lines passes them on at once, since its input may never end.
    """
    output = None if str(output) == "-" else output
    is_pipe = str(source) == "-" and not as_json
    with tempfile.TemporaryFile("w+") as held:
        with ExitStack() as stack:
            if output is not None:
                check_output(output, force=force)
                file = stack.enter_context(atomic_writer(output, overwrite=force))

            def emit(records: list[_Record]) -> None:
                lines = "".join(f"{record[key]}\n" for record in records)
                if output is not None:
                    file.write(lines.encode())
                if as_json:
                    held.write(", " * bool(held.tell()) + json.dumps(records)[1:-1])
                elif output is None:
                    print(lines, end="", file=sys.stdout if is_pipe else held, flush=True)

            yield emit
        held.seek(0)
        print('{"frames": [' * as_json, end="")
        shutil.copyfileobj(held, sys.stdout)
        print("]}\n" * as_json, end="", flush=True)
