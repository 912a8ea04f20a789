"""Decode a file of frames, as `nbldpc decode` does."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..basics.arrays import Floats
from ..basics.checked_calls import checked
from ..basics.errors import InputError
from ..codes.puncturing import Omissions
from ..decoders.decoded import Decoded
from ..decoders.specification import DecoderSpec
from ..files.frames.meanings import Reading
from ..files.frames.reader import OneSigned, read_frames
from ..files.source import Caution, Note, log_note
from ..kernels.fast_decoder import Decoder
from .blocks import decode_block, decode_either_sign, flipped, with_syndromes
from .diagnosis import Diagnosis, other_format


@checked
def decode_file(
    path: str | Path,
    spec: DecoderSpec,
    *,
    syndromes: str | Path | None = None,
    either_sign: bool = False,
    soft_output: bool = False,
    note: Note = log_note,
    **reading: Any,
) -> Iterator[Decoded]:
    """Yield the results for each block of frames, and then `note` whatever looks misread.

    `reading` are the keywords of `read_frames`, and `syndromes` is a file with one for each frame.
    `either_sign` tries both polarities. `soft_output` adds `llrs`, or in an odd field `costs`.
    """
    if str(path) == str(syndromes) == "-":
        raise InputError("frames and --syndromes cannot share standard input; put one in a file")
    code, decoder = spec.code, Decoder(spec)
    omissions, diagnosis = _omissions(spec, reading), diagnosis_for(spec, reading)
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
    for warning in diagnosis.warnings():
        note(Caution(warning))


def diagnosis_for(spec: DecoderSpec, reading: Mapping[str, Any]) -> Diagnosis:
    """A diagnosis of frames that `read_frames` read with these keywords."""
    return Diagnosis(
        spec,
        sent=_omissions(spec, reading).sent,
        llr_scale=reading.get("llr_scale", 1.0),
        by_symbol=reading.get("frame_format") == "symbols",
    )


def _omissions(spec: DecoderSpec, reading: Mapping[str, Any]) -> Omissions:
    return Omissions(
        spec.code,
        punctured=reading.get("punctured", ()),
        shortened=reading.get("shortened", ()),
        unit=reading.get("position_unit", "symbol"),
    )


def confirmed_frames(
    path: str | Path, spec: DecoderSpec, reading: Mapping[str, Any], note: Note
) -> Iterator[Floats]:
    """`read_frames`, refusing values of mostly one sign if they decode in another format."""

    def read_as(other: Reading) -> Iterator[Floats]:
        kept = ("frame_variable", "skip_bits", "punctured", "shortened", "position_unit")
        options = {key: reading[key] for key in kept if key in reading} | other._asdict()
        return read_frames(path, spec.code, note=lambda _: None, **options)

    def confirm(message: str) -> None:
        can_retry = str(path) != "-" and Path(path).is_file() and not reading.get("frame_format")
        if isinstance(message, OneSigned) and can_retry:
            options = other_format(spec, message.readings, read_as, _omissions(spec, reading).sent)
            if options:
                raise InputError(
                    f"{path}: its values are no LLRs, as all or nearly all have one sign; "
                    f"they decode with {options}"
                )
        note(message)

    return read_frames(path, spec.code, note=confirm, **reading)
