"""Exact symbol costs from BPSK and QAM, wherever the symbols' ends fall among the points.

A symbol's cost is a sum over the labels that it overlaps. Where it holds only some of a label's
bits, the others are summed out.
"""

import operator
from collections.abc import Sequence
from math import lcm
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nbldpc.model.kernels.language.compiler import Arguments
from nbldpc.model.kernels.language.control import loop
from nbldpc.model.kernels.language.randomness import LANES
from nbldpc.model.kernels.language.variables import Array, scratch
from nbldpc.model.kernels.language.vector import Value, constant, select, tree

from .bit_kernels import draw_noise, either, noise_arguments
from .constellations import Constellation
from .launching import Transmission
from .symbol_kernels import Block, Layout, frames, layout_of, positions, receive


class _Settings(NamedTuple):
    layout: Layout
    constellation: Constellation

    @property
    def samples(self) -> int:
        """The coordinates in a lane's run of symbols."""
        labels = self.layout.run * self.layout.degree // self.constellation.width
        return labels * self.constellation.dimensions


def qam(sent: Transmission, constellation: Constellation, variance: float) -> NDArray[np.float32]:
    """Send with the noise that `axis_llrs` adds, of this `variance` on each axis."""
    layout = layout_of(sent, lcm(sent.degree, constellation.width) // sent.degree)
    settings = _Settings(layout, constellation)
    samples = layout.blocks(sent.words.shape[1]) * settings.samples * LANES
    return receive(_transmit, settings, layout, sent, **noise_arguments(samples, variance))


def _transmit(settings: _Settings, arguments: Arguments) -> None:
    layout, constellation = settings
    degree, width = layout.degree, constellation.width
    for frame, blocks in frames(layout, arguments):
        draw_noise(arguments, frame, axes=constellation.axes, faded=layout.faded)
        for block in blocks():
            label_costs = _label_costs(settings, arguments, block)
            for symbol in range(layout.run):
                first, stop = symbol * degree, (symbol + 1) * degree
                parts = []
                for k in range(first // width, -(-stop // width)):
                    low, high = max(first, k * width), min(stop, (k + 1) * width)
                    part = _summed_out(label_costs[k], low - k * width, high - low, width)
                    parts.append((part, stop - high, (1 << high - low) - 1))
                for element in loop(0, layout.q):
                    label = arguments.labels[element]
                    terms = [part[label >> shift & mask] for part, shift, mask in parts]
                    block.costs[symbol * layout.q + element] = tree(operator.add, terms)


def _label_costs(settings: _Settings, arguments: Arguments, block: Block) -> list[Array]:
    """Send a block. For each label in a run, the cost of every value that it may have had."""
    layout, constellation = settings
    width, dimensions, points = constellation.width, constellation.dimensions, constellation.points
    zeros = [(x & 1 << b).equals(0) for x in block.labels for b in reversed(range(layout.degree))]
    noise = positions(arguments.noise, block.number, settings.samples)
    tables = []
    for k in range(len(zeros) // width):
        squares = []
        for axis, levels in enumerate(zip(*points, strict=True)):
            sample = k * dimensions + axis
            gain = _gain(settings, arguments, block, sample)
            signal = _choose(zeros[k * width : (k + 1) * width], levels) * gain
            received = signal + noise[sample] * arguments.sigma
            errors = {level: received - gain * level for level in sorted(set(levels))}
            squares.append({x: e * e * (arguments.precision * 0.5) for x, e in errors.items()})
        tables.append(costs := scratch(len(points), np.float32, LANES))
        for label, point in enumerate(points):
            costs[label] = tree(operator.add, [squares[axis][x] for axis, x in enumerate(point)])
    return tables


def _gain(settings: _Settings, arguments: Arguments, block: Block, sample: int) -> Value:
    if not settings.layout.faded:
        return constant(1, np.float32)
    run, axes = settings.samples, settings.constellation.axes
    size = run * LANES // axes
    gains: Value = arguments.gains.at(block.number * size).vectors(size)[0]
    return gains.take([(lane * run + sample) // axes for lane in range(LANES)])


def _choose(zeros: Sequence[Value], levels: Sequence[int]) -> Value:
    """The one of `levels` that some bits name; `zeros` says which of them are 0."""
    if len(set(levels)) == 1:
        return constant(levels[0], np.float32)
    half = len(levels) // 2
    return select(zeros[0], _choose(zeros[1:], levels[:half]), _choose(zeros[1:], levels[half:]))


def _summed_out(costs: Array, start: int, length: int, width: int) -> Array:
    """The costs of the `length` bits from bit `start` on, in a label of `width` bits."""
    if length == width:
        return costs
    after, part = width - start - length, scratch(1 << length, np.float32, LANES)
    others = [
        high << length + after | low for high in range(1 << start) for low in range(1 << after)
    ]
    for value in loop(0, 1 << length):
        part[value] = either([costs[(value << after) + other] for other in others])
    return part
