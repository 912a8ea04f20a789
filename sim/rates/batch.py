"""The inner simulation loop: make frames, decode them and count their errors."""

import itertools
from collections.abc import Callable, Iterator
from math import prod
from typing import NamedTuple

import numpy as np

from nbldpc.model.basics.arrays import Bools, Floats, Ints
from nbldpc.model.codes.code import Code
from nbldpc.model.codes.encoder import encoder_of
from nbldpc.model.decoders.decoded import Decoded
from nbldpc.model.decoders.specification import DecoderSpec
from nbldpc.model.kernels.fast_decoder import Decoder

from ..channels.channel import Channel
from ..channels.link import Link

#: Codewords are made and counted about this many bits at a time, so that Python's share is small.
_CHUNK_BITS = 1 << 20
#: The decoder gets about this many LLRs or costs at a time, which bounds the memory for large q.
_PIECE_NUMBERS = 1 << 22
#: A batch is about this many vector operations for each iteration that its frames take.
_BATCH_OPERATIONS = 4e8


class FrameOutcomes(NamedTuple):
    """For each frame: wrong information bits, whether any symbol is wrong, and how it ended."""

    bit_errors: Ints
    frame_error: Bools
    converged: Bools
    iterations: Ints


def batch_size(spec: DecoderSpec) -> int:
    """A number of frames that keeps the SIMD lanes full, and mostly takes a second or so.

    Lanes go idle while a batch's last frames finish, so each should get many. The number depends
    on `spec` alone: it counts the lanes of the widest CPUs.
    """
    if not spec.has_kernels:  # the reference decoder has no lanes, and is slow
        return 64
    convolution = 0 if spec.form.sums else 6 * spec.subfield
    operations = spec.code.edges * spec.expansion.views * spec.subfield * (40 + convolution)
    frames_per_lane = min(max(round(_BATCH_OPERATIONS / operations), 24), 256)
    return frames_per_lane * (64 if spec.fixed else 16)


def run_batch(
    spec: DecoderSpec, channel: Channel, ebn0: float, *, seed: int, first: int = 0, count: int
) -> FrameOutcomes:
    """Decode frames `first` to `first + count` of `noisy_frames`, as `Decoder` would.

    The frames stream through the decoder, so only the outcomes grow with `count`.
    """
    code, link = spec.code, channel.link(spec.code)
    key = link.key(ebn0, seed)
    # No frames yet, but the arguments are checked before anything is allocated.
    sent = link.codewords(key, first, min(count, 0))
    waiting = np.zeros(0, dtype=np.int64)  # the numbers of the frames in `sent`
    push, information = _stream_decoder(spec, link), encoder_of(code).information
    outcomes = FrameOutcomes(*(np.zeros(count, kind) for kind in (np.int64, bool, bool, np.int64)))
    distances = _distances(link)
    piece = max(1, _PIECE_NUMBERS // prod(link.frame_shape))
    for start, stop in _chunks(code, first, count):
        codewords = link.codewords(key, first + start, stop - start)
        sent, waiting = np.vstack([sent, codewords]), np.append(waiting, np.arange(start, stop))
        finished = []
        for at in range(start, stop, piece):
            words = codewords[at - start :][:piece]
            drain = at + len(words) == count
            numbers, decoded = push(link.received(words, ebn0, key, first + at), drain=drain)
            finished.append((numbers, *decoded))
        numbers, symbols, converged, iterations = map(np.concatenate, zip(*finished, strict=True))
        positions = np.searchsorted(waiting, numbers)
        wrong = (sent[positions] != symbols).any(axis=1)
        right, found = (words[:, information] for words in (sent[positions[wrong]], symbols[wrong]))
        outcomes.bit_errors[numbers[wrong]] = distances[right, found].sum(axis=1)
        outcomes.frame_error[numbers] = wrong
        outcomes.converged[numbers] = converged
        outcomes.iterations[numbers] = iterations
        sent, waiting = np.delete(sent, positions, axis=0), np.delete(waiting, positions)
    return outcomes


def _distances(link: Link) -> Ints:
    """Shape (q, q): the bits, or an odd field's digits, in which two symbols differ."""
    field = link.code.field
    weights = field.characteristic ** np.arange(field.degree)
    digits = link.labels[:, None] // weights % field.characteristic
    return np.asarray(np.count_nonzero(digits, axis=1).astype(np.uint8)[field.add[:, field.neg]])


def _chunks(code: Code, first: int, count: int) -> Iterator[tuple[int, int]]:
    """Ranges of a batch's frames that split no group of the encoder."""
    from ..channels.launching import GROUP  # Numba is slow to import

    step = GROUP * max(1, _CHUNK_BITS // (GROUP * code.frame_bits))
    for edge in range(-(first % GROUP), count if count else -GROUP, step):
        yield max(edge, 0), min(edge + step, count)


def _stream_decoder(spec: DecoderSpec, link: Link) -> Callable[..., tuple[Ints, Decoded]]:
    """`LaneDecoder.push`, or its like for a decoder that has no kernel."""
    from nbldpc.model.kernels.lane_decoder import LaneDecoder

    if spec.has_kernels:
        return LaneDecoder(spec, from_bits=not link.symbols).push
    decoder, numbers = Decoder(spec), itertools.count()
    decode = decoder.decode_costs if link.symbols else decoder.decode

    def push(frames: Floats, *, drain: bool) -> tuple[Ints, Decoded]:
        return np.fromiter(numbers, np.int64, len(frames)), decode(frames)

    return push
