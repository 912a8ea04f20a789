"""A decoder that takes one frame at a time, and keeps its memory from call to call."""

import threading
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...basics.arrays import Floats
from ...decoders.decoded import Decoded
from ...decoders.inputs import says_too_little
from ...decoders.specification import DecoderSpec
from ..arguments import constants_of
from ..intake import INPUT_BLOCK
from ..language.compiler import aligned_zeros, bind
from ..shape import shape_of
from .frame_kernel import decode_frame
from .rotations import ring_size, rotation_tables

#: Narrower vectors than this are no faster.
_LEAST_LANES = 16


def has_frame_kernel(spec: DecoderSpec) -> bool:
    """Whether `decode_singly` can run this decoder."""
    projects = spec.subfield < spec.code.q and spec.local_code == "joint"
    return projects and spec.fixed and spec.schedule == "layered" and spec.stop == "iteration"


def decode_singly(spec: DecoderSpec, frames: Floats) -> Decoded:
    """Decode checked LLRs or costs, one frame after another."""
    return _decoder(spec, frames.ndim == 2, threading.get_ident()).decode(frames)


class _FrameDecoder:
    def __init__(self, spec: DecoderSpec, from_bits: bool) -> None:
        code, field, degree = spec.code, spec.code.field, int(spec.code.row_degrees.max())
        lanes = max(1 << (spec.expansion.views - 1).bit_length(), _LEAST_LANES)
        shape = replace(shape_of(spec, from_bits=from_bits), lanes=lanes)
        self._spec = spec
        self._frame = np.zeros(code.frame_bits if from_bits else (code.n, code.q), np.float32)
        self._decisions, self._outcome = np.zeros(code.n, np.uint8), np.zeros(3, np.int64)
        room = {
            "inputs": code.n * shape.input_size + INPUT_BLOCK,
            "posteriors": code.n * code.q,
            "messages": code.edges * code.q,
            "rings": degree * ring_size(shape),
            "row_words": degree * shape.width * lanes,
            "partials": degree * shape.width * lanes,
        }
        self._run = bind(
            decode_frame,
            shape,
            frame=self._frame,
            decisions=self._decisions,
            outcome=self._outcome,
            elements=field.elements.astype(np.uint8),
            multiples=field.mul.astype(np.uint8),
            bit_masks=-np.ascontiguousarray(code.bit_table[field.elements].T, shape.cost),
            **{name: aligned_zeros(count, shape.cost) for name, count in room.items()},
            **rotation_tables(spec.expansion),
            **constants_of(spec, shape),
        )

    def decode(self, frames: Floats) -> Decoded:
        symbols = np.empty((len(frames), len(self._decisions)), np.uint8)
        outcomes = np.empty((3, len(frames)), np.int64)
        if frames.itemsize > 4:
            with np.errstate(over="ignore"):  # what float32 cannot hold saturates anyway
                frames = frames.astype(np.float32)
        for number in range(len(frames)):
            self._frame[...] = frames[number]
            self._run()
            symbols[number], outcomes[:, number] = self._decisions, self._outcome
        erased = says_too_little(self._spec, outcomes[2])
        return Decoded(symbols, outcomes[0] > erased, outcomes[1], erased=erased)


@lru_cache(maxsize=16)
def _decoder(spec: DecoderSpec, from_bits: bool, _thread: int) -> _FrameDecoder:
    # Kernels run without the interpreter's lock, so each thread needs memory of its own.
    return _FrameDecoder(spec, from_bits)
