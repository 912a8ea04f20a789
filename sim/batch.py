"""The inner simulation loop: make frames, decode them and count their errors."""

from typing import NamedTuple

import numpy as np

from nbldpc.model.arrays import Bools, Ints
from nbldpc.model.decoder import Decoder
from nbldpc.model.encoder import encoder_of
from nbldpc.model.spec import DecoderSpec

from .channel import Channel, noisy_frames


class FrameOutcomes(NamedTuple):
    """For each frame: wrong information bits, whether any symbol is wrong, and how it ended."""

    bit_errors: Ints
    frame_error: Bools
    converged: Bools
    iterations: Ints


def batch_size(spec: DecoderSpec) -> int:
    """A number of frames that keeps the SIMD lanes full. It depends on `spec` alone."""
    return 64


def run_batch(
    spec: DecoderSpec, channel: Channel, ebn0: float, *, seed: int, first: int = 0, count: int
) -> FrameOutcomes:
    """Decode frames `first` to `first + count` of `noisy_frames`."""
    code = spec.code
    sent, llrs = noisy_frames(code, channel, ebn0, seed=seed, first=first, count=count)
    decoded = Decoder(spec).decode(llrs)
    wrong = sent ^ decoded.symbols
    bit_errors = code.to_bits(wrong[:, encoder_of(code).information]).sum(axis=1, dtype=np.int64)
    return FrameOutcomes(
        bit_errors, np.asarray(wrong.any(axis=1)), decoded.converged, decoded.iterations
    )
