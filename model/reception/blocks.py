"""Decode frames as a receiver delivers them: LLRs or costs, and perhaps of unknown polarity."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..basics.arrays import Bools, Floats, Ints
from ..basics.errors import InputError
from ..codes.code import Code
from ..codes.puncturing import Omissions
from ..decoders.decoded import Decoded
from ..decoders.reference import ReferenceDecoder
from ..files.frames.messages_and_codewords import read_symbols
from ..files.source import Note
from .word_evidence import CONVINCING, evidence


def decode_block(
    decoder: ReferenceDecoder, frames: Floats, syndromes: Ints | None = None, *, soft: bool = False
) -> Decoded:
    """Decode screened frames, such as `read_frames` yields, with no second check or warning.

    Soft output is `llrs`, or in an odd field `costs`.
    """
    has_bits = decoder.spec.code.field.characteristic == 2
    return decoder._decode(
        frames, syndromes=syndromes, soft_bits=soft and has_bits, soft_symbols=soft and not has_bits
    )


def flipped(llrs: Floats, omissions: Omissions) -> Floats:
    """The frames with the other polarity. Shortened bits are not received, and stay as they are."""
    return np.where(omissions.shortened, llrs, -llrs)


def shows_polarity(code: Code, omissions: Omissions) -> bool:
    """False if inverting a codeword's bits gives another, as in a binary code of even rows."""
    return not code.is_codeword(code.from_bits(~omissions.shortened))


def decode_either_sign(
    decoder: ReferenceDecoder,
    llrs: Floats,
    syndromes: Ints | None = None,
    *,
    omissions: Omissions | None = None,
    soft: bool = False,
) -> tuple[Decoded, Bools]:
    """Decode each frame with the polarity that fits it better, and say which were flipped.

    A short code may converge with the wrong polarity, so a frame is tried both ways unless the
    first result is convincing.
    """
    code = decoder.spec.code
    omissions = omissions or Omissions(code)
    if llrs.ndim != 2:
        raise InputError("symbol likelihoods and costs have no polarity; drop --either-sign")
    if not shows_polarity(code, omissions):
        raise InputError(
            f"every inverted codeword of {code.name} is a codeword, so both polarities decode; "
            "take the polarity from a preamble, and drop --either-sign"
        )
    first = decode_block(decoder, llrs, syndromes, soft=soft)
    merit = np.where(first.converged, evidence(code, llrs, first.symbols), -np.inf)
    again = np.flatnonzero((merit < 2 * CONVINCING) & ~first.erased)
    is_flipped = np.zeros(len(llrs), dtype=bool)
    if len(again):
        other = flipped(llrs[again], omissions)
        targets = None if syndromes is None else syndromes[again]
        second = decode_block(decoder, other, targets, soft=soft)
        wins = second.converged & (evidence(code, other, second.symbols) > merit[again])
        is_flipped[again[wins]] = True
        for name in (*Decoded._fields, "llrs"):
            if (kept := getattr(first, name)) is not None:
                kept[is_flipped] = getattr(second, name)[wins]
    return first, is_flipped


def with_syndromes(
    blocks: Iterator[Floats], path: str | Path | None, code: Code, note: Note
) -> Iterator[tuple[Floats, Ints | None]]:
    """Pair blocks of frames with their syndromes, from a file that has one for each frame."""
    if path is None:
        yield from ((frames, None) for frames in blocks)
        return
    stored, count = read_symbols(path, code, code.rows, note=note), 0
    held: Ints = np.zeros((0, code.rows), dtype=np.uint8)
    cure = "give one for each frame, in the same order"
    for frames in blocks:
        while len(held) < len(frames):
            if (more := next(stored, None)) is None:
                raise InputError(
                    f"{path}: has no syndrome for frame {count + len(held) + 1}; {cure}"
                )
            held = np.concatenate([held, more])
        yield frames, held[: len(frames)]
        held, count = held[len(frames) :], count + len(frames)
    if len(held) or next(stored, None) is not None:
        raise InputError(f"{path}: has more syndromes than the {count} frames; {cure}")
