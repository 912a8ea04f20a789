"""Messages, codewords and syndromes: hexadecimal, or symbols in decimal."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from ...basics.arrays import Bools, Ints
from ...basics.errors import InputError
from ...codes.code import Code
from ...codes.encoder import encoder_of
from ...codes.puncturing import Omissions
from .. import matlab, npy
from ..other_forms import refuse_other_forms
from ..source import Note, log_note, open_source
from .frame_formats import FrameFile
from .frame_size import FrameSize
from .hex_words import hex_words, prefers_decimal, to_hex
from .meanings import Values
from .reader import BLOCK_VALUES, in_blocks

WordFormat: TypeAlias = Literal["hex", "symbols"]


def read_words(
    path: str | Path, code: Code, bits: int, form: WordFormat | None = None, note: Note = log_note
) -> Iterator[Ints | Bools]:
    """Yield blocks of words of `bits` bits: booleans if they are hexadecimal, and else symbols."""
    count, spare = divmod(bits, code.field.degree)
    with open_source(path, note) as source:
        refuse_other_forms(source)
        if code.field.characteristic != 2 and form == "hex":
            raise InputError(f"symbols of {code.field} have no bits; write them in decimal")
        if spare and form == "symbols":
            raise InputError("decimal symbols cannot hold part of a symbol; give hexadecimal")
        if form is None and code.field.characteristic == 2:
            is_array = source.head.startswith((npy.MAGIC, matlab.MAGIC))
            if spare or not (is_array or prefers_decimal(source, count, code.q)):
                form = "hex"
            else:
                note(f"{source.name}: read as symbols in decimal")
        if form == "hex":
            for words in in_blocks(source, hex_words(source, bits), bits):
                yield np.array(words, dtype=bool)
            return
        file = FrameFile(source, FrameSize(symbols=count, bits=bits, q=code.q), "symbols")
        for block in in_blocks(source, file.frames("symbols"), bits):
            yield Values.of(source.name, block).integers(code.q, "symbols")


def as_symbols(code: Code, words: Ints | Bools) -> Ints:
    """The symbols of a block from `read_words`."""
    return code.from_bits(words) if words.dtype == bool else np.asarray(words, dtype=np.uint8)


def read_symbols(
    path: str | Path, code: Code, count: int, form: WordFormat | None = None, note: Note = log_note
) -> Iterator[Ints]:
    """Yield blocks of words of `count` symbols."""
    for words in read_words(path, code, count * code.field.degree, form, note):
        yield as_symbols(code, words)


def word_lines(code: Code, symbols: Ints, bits: Ints | Bools | slice = slice(None)) -> list[str]:
    """These `bits` of each word in hexadecimal; in an odd field, their symbols in decimal."""
    if code.field.characteristic == 2:
        return to_hex(code.to_bits(symbols)[:, bits])
    degree = code.field.degree
    chosen = np.repeat(symbols, degree, axis=1)[:, bits][:, ::degree]
    return [" ".join(map(str, word)) for word in chosen.tolist()]


def encode_file(
    path: str | Path,
    code: Code,
    omissions: Omissions,
    form: WordFormat | None = None,
    note: Note = log_note,
) -> Iterator[Ints]:
    """Yield blocks of the codewords of the messages in a file."""
    encoder = encoder_of(code)
    message_bits = omissions.message_bits(encoder)
    if not len(message_bits):
        raise InputError(f"{code.name} has no message bits to encode; check the matrix")
    step, degree = max(1, BLOCK_VALUES // code.frame_bits), code.field.degree
    for messages in read_words(path, code, len(message_bits), form, note):
        for part in np.split(messages, range(step, len(messages), step)):
            if code.field.characteristic == 2:
                bits = np.zeros((len(part), code.frame_bits), dtype=np.uint8)
                bits[:, message_bits] = part if part.dtype == bool else code.to_bits(part)
                symbols = code.from_bits(bits)
            else:
                symbols = np.zeros((len(part), code.n), dtype=np.uint8)
                symbols[:, message_bits[::degree] // degree] = part
            yield encoder.encode(symbols[:, encoder.information])
