"""Channels: random codewords, modulated, faded, made noisy and turned into bit LLRs."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from nbldpc.model.code import Code
from nbldpc.model.encoder import encoder_of
from nbldpc.model.errors import InputError

Modulation: TypeAlias = Literal["bpsk", "qpsk", "16qam", "64qam", "256qam"]
Fading: TypeAlias = Literal["awgn", "rayleigh"]

_AXIS_BITS = {"bpsk": 1, "qpsk": 1, "16qam": 2, "64qam": 3, "256qam": 4}


@dataclass(frozen=True)
class Channel:
    """A Gray-mapped modulation, and fading that is independent for each point and known."""

    modulation: Modulation = "bpsk"
    fading: Fading = "awgn"

    def __post_init__(self) -> None:
        for name, kind in (("modulation", Modulation), ("fading", Fading)):
            if getattr(self, name) not in get_args(kind):
                raise InputError(
                    f"{name} is {getattr(self, name)!r}; choose from {', '.join(get_args(kind))}"
                )


def noisy_frames(
    code: Code, channel: Channel, ebn0: float, *, seed: int, first: int = 0, count: int
) -> tuple[NDArray[np.uint8], NDArray[np.float32]]:
    """Frames `first` to `first + count` of a run: (count, n) codewords and (count, n·r) LLRs."""
    encoder, width = encoder_of(code), _AXIS_BITS[channel.modulation]
    axes = 1 if channel.modulation == "bpsk" else 2
    points = -(-code.frame_bits // (axes * width))
    place = np.arange(1 << width)
    levels = ((1 << width) - 1 - 2.0 * place)[np.argsort(place ^ place >> 1)]
    labels = place[:, None] >> np.arange(width)[::-1] & 1
    variance = np.mean(levels**2) / (2 * width * encoder.k / code.n * 10 ** (ebn0 / 10))
    streams = [np.random.default_rng([seed, first + frame]) for frame in range(count)]
    messages = np.array([stream.integers(code.q, size=encoder.k) for stream in streams])
    codewords = np.asarray(encoder.encode(messages.reshape(count, encoder.k)), dtype=np.uint8)
    llrs = np.empty((count, code.frame_bits), dtype=np.float32)
    for frame, stream in enumerate(streams):
        bits = stream.integers(2, size=points * axes * width)
        bits[: code.frame_bits] = code.to_bits(codewords[frame])
        sent = levels[bits.reshape(points, axes, width) @ (1 << np.arange(width)[::-1])]
        gain = np.ones((points, 1))
        if channel.fading == "rayleigh":
            gain = np.sqrt(stream.exponential(size=(points, 1)))
        received = gain * sent + np.sqrt(variance) * stream.standard_normal(sent.shape)
        score = -((received[..., None] - gain[..., None] * levels) ** 2) / (2 * variance)
        zero, one = (
            np.logaddexp.reduce(np.where(labels == bit, score[..., None], -np.inf), axis=-2)
            for bit in (0, 1)
        )
        llrs[frame] = (zero - one).ravel()[: code.frame_bits]
    return codewords, llrs
