"""Decode a file of frames, as `nbldpc decode` does."""

from collections.abc import Iterator
from pathlib import Path
from typing import Unpack

import numpy as np

from ..basics.arrays import Floats
from ..basics.checked_calls import checked
from ..basics.errors import InputError
from ..decoders.decoded import Decoded
from ..decoders.reference import ReferenceDecoder
from ..decoders.specification import DecoderSpec
from ..files.frames.reader import Reading, omissions_of, read_frames
from ..files.source import Caution, Note, log_note
from ..kernels.fast_decoder import Decoder
from ..screening.signs import rare_sign
from .blocks import decode_block, decode_either_sign, flipped, with_syndromes
from .diagnosis import Diagnosis
from .trials import options_that_decode


@checked
def decode_file(
    path: str | Path,
    spec: DecoderSpec,
    *,
    syndromes: str | Path | None = None,
    either_sign: bool = False,
    soft_output: bool = False,
    note: Note = log_note,
    **reading: Unpack[Reading],
) -> Iterator[Decoded]:
    """Yield the results for each block of frames, and then `note` whatever looks misread.

    `reading` are the keywords of `read_frames`, and `syndromes` is a file with one for each frame.
    `either_sign` tries both polarities. `soft_output` adds `llrs`, or in an odd field `costs`.

    >>> import nbldpc
    >>> import numpy as np
    >>> spec = nbldpc.configure(nbldpc.Code.from_dense([[1, 1]], field=4))
    >>> np.save("frames.npy", [[2.5, -3.1, 2.9, -0.7]])
    >>> [block.symbols.tolist() for block in nbldpc.decode_file("frames.npy", spec)]
    [[[1, 1]]]
    """
    return decode_file_with(
        Decoder(spec),
        path,
        reading,
        syndromes=syndromes,
        either_sign=either_sign,
        soft_output=soft_output,
        note=note,
    )


def decode_file_with(
    decoder: ReferenceDecoder,
    path: str | Path,
    reading: Reading,
    *,
    syndromes: str | Path | None,
    either_sign: bool,
    soft_output: bool,
    note: Note,
) -> Iterator[Decoded]:
    """`decode_file`, on any decoder, such as a board's."""
    if str(path) == str(syndromes) == "-":
        raise InputError("frames and --syndromes cannot share standard input; put one in a file")
    spec, code = decoder.spec, decoder.spec.code
    omissions, diagnosis = omissions_of(code, reading), Diagnosis(path, spec, reading)
    blocks = confirmed_frames(path, spec, reading, note)
    flips = 0
    for frames, targets in with_syndromes(blocks, syndromes, code, note):
        if either_sign:
            decoded, is_flipped = decode_either_sign(
                decoder, frames, targets, omissions=omissions, soft=soft_output
            )
            frames = np.where(is_flipped[:, None], flipped(frames, omissions), frames)
            flips += int(is_flipped.sum())
        else:
            decoded = decode_block(decoder, frames, targets, soft=soft_output)
        diagnosis.add(frames, decoded.symbols, decoded.converged, targets)
        yield decoded
    if flips:
        note(f"{flips} of {diagnosis.frames} frames had the other polarity")
    diagnosis.report(note)


def confirmed_frames(
    path: str | Path, spec: DecoderSpec, reading: Reading, note: Note
) -> Iterator[Floats]:
    """`read_frames`, which tries other formats if the first frames are unreadable or of one sign.

    If one of those decodes, the file is refused with the options to give.
    """
    held: list[str] = []

    def hold(message: str) -> None:
        (held.append if isinstance(message, Caution) else note)(message)

    sent, is_settled = omissions_of(spec.code, reading).sent, bool(reading.get("frame_format"))
    blocks = read_frames(path, spec.code, note=hold, **reading)
    try:
        frames: Floats | None = next(blocks)
    except InputError as error:
        if str(error).startswith(str(path)) and (cure := options_that_decode(path, spec, reading)):
            raise InputError(f"{error}\nThe frames decode {cure}") from None
        raise
    while frames is not None:
        if not is_settled and frames.ndim == 2 and (heard := frames[:, sent]).any():
            is_settled = True
            if rare_sign(heard) and (cure := options_that_decode(path, spec, reading)):
                raise InputError(
                    f"{path}: its values are no LLRs, as all or nearly all have one sign; "
                    f"they decode {cure}"
                )
        while held:
            note(held.pop(0))
        yield frames
        frames = next(blocks, None)
