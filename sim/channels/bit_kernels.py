"""Exact bit LLRs from BPSK and square QAM, an axis in each lane."""

import math
import operator
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nbldpc.model.kernels.language.compiler import Argument, Arguments, aligned_zeros
from nbldpc.model.kernels.language.control import loop
from nbldpc.model.kernels.language.elementary import EXP_LIMIT, exp_minus, log
from nbldpc.model.kernels.language.randomness import LANES, exponential, gaussian_pair
from nbldpc.model.kernels.language.vector import Value, constant, minimum, select, tree

from .constellations import Constellation
from .launching import FADING, GROUP, NOISE, Transmission, random_words, run_kernel


class _Axis(NamedTuple):
    """`width` bits on each of a point's `axes`, which share a fade if the channel is `faded`."""

    width: int
    axes: int
    faded: bool


def axis_llrs(
    sent: Transmission, constellation: Constellation, variance: float
) -> NDArray[np.float32]:
    """Shape (frames, n, r), with noise of this `variance` on each axis."""
    llrs, width = np.empty((*sent.words.shape, sent.degree), np.float32), constellation.width
    samples = -(-sent.words.shape[1] * sent.degree // (width * GROUP)) * GROUP
    bits_of = np.zeros((len(sent.labels), 8), dtype=np.uint8)
    bits_of[:, : sent.degree] = sent.labels[:, None] >> np.arange(sent.degree)[::-1] & 1
    run_kernel(
        _transmit,
        _Axis(width, constellation.axes, sent.faded),
        degree=sent.degree,
        bits_of=bits_of.view(np.uint64),
        bits=aligned_zeros(samples * width + 8, np.uint8),
        llrs=llrs,
        **sent.arguments(),
        **noise_arguments(samples, variance),
    )
    return llrs


def noise_arguments(samples: int, variance: float) -> dict[str, Argument]:
    """Room for `draw_noise` to fill at least `samples`, and the level of the noise."""
    samples = -(-samples // GROUP) * GROUP
    return {
        "samples": samples,
        "sigma": math.sqrt(variance),
        "precision": float(1 / variance),
        "noise": aligned_zeros(samples, np.float32),
        "gains": aligned_zeros(samples, np.float32),
    }


def draw_noise(arguments: Arguments, frame: Value, *, axes: int, faded: bool) -> None:
    """One frame's unit noise and, with fading, its points' Rayleigh gains of mean square 1."""
    noise, gains = arguments.noise.vectors(LANES), arguments.gains.vectors(LANES)
    blocks = arguments.samples >> GROUP.bit_length() - 1
    for block in loop(0, blocks):
        a, b, c, d = random_words(arguments, NOISE, frame, block)
        for k, value in enumerate([*gaussian_pair(a, b), *gaussian_pair(c, d)]):
            noise[4 * block + k] = value
    if faded:
        for block in loop(0, blocks * (2 // axes)):
            a, b, c, d = random_words(arguments, FADING, frame, block)
            for k, power in enumerate([exponential(a, b), exponential(c, d)]):
                gains[2 * block + k] = power.apply("sqrt")


def either(costs: Sequence[Value]) -> Value:
    """The cost that any one of several events happens: -ln Σ e^-cost."""
    least = tree(minimum, costs)
    terms = [exp_minus(minimum(cost - least, EXP_LIMIT)) for cost in costs]
    return least - log(tree(operator.add, terms))


def _transmit(axis: _Axis, arguments: Arguments) -> None:
    size, step = arguments.n * arguments.degree, LANES * axis.width
    for frame in loop(0, arguments.count):
        for column in loop(0, arguments.n):  # eight bits at once; the next symbol's overlap them
            target = arguments.bits.at(column * arguments.degree).vectors(1, np.uint64)
            target[0] = arguments.bits_of[arguments.words[frame * arguments.n + column]]
        draw_noise(arguments, arguments.first + frame, axes=axis.axes, faded=axis.faded)
        for sample in loop(0, arguments.samples, LANES):
            start = sample * axis.width
            bits = arguments.bits.at(start).vectors(step)[0]
            gain = constant(1, np.float32)
            if axis.faded:
                gains = arguments.gains.at(sample >> axis.axes - 1).vectors(LANES)[0]
                gain = gains.take([lane // axis.axes for lane in range(LANES)])
            noise = arguments.noise.at(sample).vectors(LANES)[0] * arguments.sigma
            received = _level(axis.width, bits) * gain + noise
            llrs = _demodulate(axis.width, received, gain, arguments.precision)
            arguments.llrs.at(frame * size + start).write(llrs, size - start)


def _level(width: int, bits: Value) -> Value:
    """The Gray-mapped amplitude of each group of `width` bits; the first bit is its sign."""
    level = constant(0, np.float32)
    for bit in reversed(range(width)):
        size = level + 2 ** (width - 1 - bit)
        level = select(bits.take(range(bit, bits.lanes, width)).equals(0), size, -size)
    return level


def _demodulate(width: int, received: Value, gain: Value, precision: Value) -> Value:
    """The exact LLRs of the `width` bits in each lane, in the order in which they were sent."""
    if width == 1:
        return received * gain * (precision * 2)
    costs = {}
    for position in range(1 << width):
        error = received - gain * ((1 << width) - 1 - 2 * position)
        costs[position ^ position >> 1] = error * error * (precision * 0.5)

    def union(bit: int, value: int) -> Value:
        own = [cost for label, cost in costs.items() if label >> width - 1 - bit & 1 == value]
        return either(own)

    llrs = [union(bit, 1) - union(bit, 0) for bit in range(width)]
    front = llrs[0].take(range(2 * LANES), llrs[1])
    back = front if width == 2 else llrs[2].take(range(2 * LANES), llrs[-1])
    return front.take([bit * LANES + lane for lane in range(LANES) for bit in range(width)], back)
