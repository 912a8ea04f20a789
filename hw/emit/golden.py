"""The frames of the golden vectors. They come from a hash, so they are the same everywhere."""

import hashlib

import numpy as np

from nbldpc.model import encoder_of
from nbldpc.model.basics.arrays import Ints
from nbldpc.model.decoders.nodes import symbol_costs

from ..core.parameters import CoreSpec
from ..core.streams.axis import input_bytes
from ..core.streams.beats import Packet, symbol_bytes
from ..core.streams.fitting import fitted_bytes, longest_bytes
from ..encoder.encoder_core import encoder_beat

#: Kept low so that the testbench is quick, even in an event-driven simulator.
GOLDEN_ITERATIONS = 4


def _random_bytes(count: int, *key: object) -> Ints:
    digest = hashlib.shake_128(repr(key).encode()).digest(count)
    return np.frombuffer(digest, dtype=np.uint8).astype(np.int64)


def golden_frames(core: CoreSpec) -> list[Packet]:
    """For each code: clean, noisy and hopeless frames, wrong lengths, and extremes."""
    frames = [
        (number, limit, data)
        for number in range(len(core.decoders))
        for limit, data in _frames_of(core, number)
    ]
    tags = 1 << core.tag_bits
    return [
        Packet(data.astype(np.uint8).tobytes(), limit, 37 * index % tags, number)
        for index, (number, limit, data) in enumerate(frames)
    ]


def _frames_of(core: CoreSpec, number: int) -> list[tuple[int, Ints]]:
    """Each frame's iteration limit and bytes."""
    spec = core.decoders[number]
    code, encoder, bits = spec.code, encoder_of(spec.code), spec.code.frame_bits
    size, beat = code.n * input_bytes(core), core.beat_symbols * input_bytes(core)

    def as_input(llrs: Ints, *, jitter: int = 1) -> Ints:
        if core.input == "bits":
            return np.clip(llrs, -128, 127)
        # Costs that no LLRs give, and whose least is not 0.
        costs = symbol_costs(spec, llrs.reshape(code.n, -1))[:, np.argsort(symbol_bytes(code))]
        costs += _random_bytes(code.n, "floor", number)[:, None] // 2
        return np.minimum(costs.ravel() + _random_bytes(size, "jitter", number) % jitter, 255)

    frames = []
    # Noise as a share of the signal, in thousandths: what a code of this rate just corrects.
    usual = 1000 - 720 * encoder.k // code.n
    for level, limit in enumerate([0, GOLDEN_ITERATIONS, GOLDEN_ITERATIONS, 2]):
        message = _random_bytes(encoder.k, "message", number, level) % code.q
        signs = 1 - 2 * code.to_bits(encoder.encode(message)).astype(np.int64)
        # Twelve uniform bytes sum to a bell curve with a deviation of 256.
        bell = _random_bytes(12 * bits, "noise", number, level).reshape(12, -1).sum(0) - 1530
        received = 256_000 * signs + bell * (usual * [0, 9, 11, 20][level] // 10)
        frames.append((limit, as_input((received * spec.llr_max + 256_000) // 512_000, jitter=2)))
    noisy = frames[1][1]
    extreme = _random_bytes(size, "extreme", number) % 2 * 255 - 128 * (core.input == "bits")
    # The zero word, with one known bit too few to count as converged, and with just enough.
    faint = (np.arange(bits)[::-1] < spec.known_bits_needed + extra for extra in (-1, 0))
    frames += [
        (1, noisy[: max(1, size // beat // 2) * beat]),
        (1, np.concatenate([noisy, noisy[:beat]])),
        (1, np.zeros(size, dtype=np.int64)),
        (1, extreme),
        *((0, as_input(known.astype(np.int64))) for known in faint),
    ]
    if fitted_bytes(core):
        # Lengths that are a byte off, and the limit 0, which now means the decoder's own.
        frames += [(1, noisy[: max(1, size - 1)]), (1, np.append(noisy, 1)), (0, noisy)]
    # A peripheral refuses what its buffer cannot hold.
    return [frame for frame in frames if not core.bus or len(frame[1]) <= longest_bytes(core)[0]]


def golden_messages(core: CoreSpec) -> list[Packet]:
    """For each code: random messages of the right length, with a long and a short one between."""
    messages, beat = [], encoder_beat(core)
    for number, spec in enumerate(core.decoders):
        k = encoder_of(spec.code).k
        lengths = [k, k + beat, max(beat, k - beat), k]
        for index, length in enumerate(lengths + [k + 1, max(1, k - 1)] * bool(core.stream_bytes)):
            data = _random_bytes(length, "plain", number, index) % spec.code.q
            tag = index % (1 << core.tag_bits)
            messages.append(Packet(data.astype(np.uint8).tobytes(), 0, tag, number))
    return messages
