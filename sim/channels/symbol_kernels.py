"""The frame around every channel that works out symbol costs.

Each lane takes a run of neighbouring symbols. A modulation fills in their costs, one vector for
each field element, and this module writes them out symbol by symbol, or as bit LLRs.
"""

import operator
from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from nbldpc.model.decoders.specification import FLOAT_CHANNEL_MAX
from nbldpc.model.kernels.language.compiler import Argument, Arguments, Emitter, aligned_zeros
from nbldpc.model.kernels.language.control import fold, loop
from nbldpc.model.kernels.language.elementary import EXP_LIMIT, exp_minus, log
from nbldpc.model.kernels.language.randomness import LANES
from nbldpc.model.kernels.language.variables import Array, Variable, scratch
from nbldpc.model.kernels.language.vector import Index, Value, minimum

from .launching import Transmission, run_kernel

#: Loops over field elements take this many at a time, so a table of costs has room to spare.
TILE = 4


class Layout(NamedTuple):
    """Each lane takes `run` symbols of `q` values, and gives their costs or their bits' LLRs."""

    q: int
    run: int
    symbols: bool
    faded: bool

    @property
    def degree(self) -> int:
        """The bits in a symbol, if q is a power of two."""
        return self.q.bit_length() - 1

    @property
    def outputs(self) -> int:
        """The numbers that a symbol gives."""
        return self.q if self.symbols else self.degree

    def blocks(self, n: int) -> int:
        """How many times the lanes must be filled for n symbols."""
        return -(-n // (self.run * LANES))


class Block(NamedTuple):
    """The labels that were sent, a vector for each position in a run, and room for their costs."""

    number: Value
    labels: list[Value]
    costs: Array


Blocks: TypeAlias = Callable[[], Iterator[Block]]


def layout_of(sent: Transmission, run: int = 1) -> Layout:
    """The layout in which `sent` is received."""
    return Layout(len(sent.labels), run, sent.symbols, sent.faded)


def receive(
    emit: Emitter, settings: Hashable, layout: Layout, sent: Transmission, **arguments: Argument
) -> NDArray[np.float32]:
    """Run a kernel that is built on `frames`. The result has shape (frames, n, outputs)."""
    (count, n), size = sent.words.shape, layout.run * LANES
    # Whole vectors are stored, in rising order, so only what spills past the last frame remains.
    output = np.empty((count * n + size) * layout.outputs + TILE, dtype=np.float32)
    run_kernel(
        emit,
        settings,
        blocks=layout.blocks(n),
        labels=sent.labels.astype(np.int32),
        elements=np.argsort(sent.labels).astype(np.int32),
        frame_labels=aligned_zeros(layout.blocks(n) * size, np.int32),
        output=output,
        **sent.arguments(),
        **arguments,
    )
    return output[: count * n * layout.outputs].reshape(count, n, layout.outputs)


def frames(layout: Layout, arguments: Arguments) -> Iterator[tuple[Value, Blocks]]:
    """Yield each frame's number and its blocks. The caller fills in each block's costs."""
    size = layout.run * LANES
    costs = scratch(layout.run * layout.q + TILE, np.float32, LANES)
    for frame in loop(0, arguments.count):
        for column in loop(0, arguments.n):
            word = arguments.words[frame * arguments.n + column]
            arguments.frame_labels[column] = arguments.labels[word]

        def blocks(frame: Value = frame) -> Iterator[Block]:
            for block in loop(0, arguments.blocks):
                yield Block(block, positions(arguments.frame_labels, block, layout.run), costs)
                output = arguments.output.at((frame * arguments.n + block * size) * layout.outputs)
                values = (
                    _normalised(layout, costs)
                    if layout.symbols
                    else _llrs(layout, arguments, costs)
                )
                _store_by_lane(values, layout.run * layout.outputs, output)

        yield arguments.first + frame, blocks


def positions(array: Array, block: Value, run: int) -> list[Value]:
    """One block of `array`, where each lane takes `run` neighbours: a vector for each position."""
    whole = array.at(block * (run * LANES)).vectors(run * LANES)[0]
    return [whole.take(range(position, run * LANES, run)) for position in range(run)]


def _normalised(layout: Layout, costs: Array) -> Array:
    for symbol in loop(0, layout.run):
        own = costs.at(symbol * layout.q)
        least = _least(layout.q, own)
        for element in loop(0, layout.q):
            own[element] = minimum(own[element] - least, FLOAT_CHANNEL_MAX)
    return costs


def _least(count: int, costs: Array) -> Value:
    if count & count - 1 == 0:
        return fold(minimum, count, costs.__getitem__)
    least = Variable(costs[0])
    for element in loop(1, count):
        least.value = minimum(least.value, costs[element])
    return least.value


def _llrs(layout: Layout, arguments: Arguments, costs: Array) -> Array:
    llrs = scratch(layout.run * layout.degree + TILE, np.float32, LANES)
    half, sides = layout.q // 2, scratch(2, np.float32, LANES)
    members = scratch(half, np.float32, LANES)
    for symbol in loop(0, layout.run):
        for bit in loop(0, layout.degree):
            position = layout.degree - 1 - bit
            for side in loop(0, 2):
                for rest in loop(0, half):
                    above = rest >> position << position
                    label = above << 1 | side << position | rest - above
                    members[rest] = costs[symbol * layout.q + arguments.elements[label]]
                sides[side] = _either(half, members)
            llrs[symbol * layout.degree + bit] = sides[1] - sides[0]
    return llrs


def _either(count: int, costs: Array) -> Value:
    """-ln Σ e^-cost over the first `count` of `costs`."""
    if count == 1:
        return costs[0]
    least = _least(count, costs)

    def term(index: Index) -> Value:
        return exp_minus(minimum(costs[index] - least, EXP_LIMIT))

    return least - log(fold(operator.add, count, term))


def _store_by_lane(values: Array, count: int, output: Array) -> None:
    """Transpose: each lane's first `count` values go out side by side."""
    halves = [
        [
            quad + pair + k // 2 + k % 2 * LANES
            for quad in range(0, LANES, TILE)
            for k in range(TILE)
        ]
        for pair in (0, 2)
    ]

    def store_tile(start: Index) -> None:
        # Two rounds of interleaving transpose each 4 × 4 square, within its own 128 bits.
        rows = [values[start + k] for k in range(TILE)]
        for _ in range(2):
            rows = [rows[k].take(half, rows[k + 2]) for k in range(2) for half in halves]
        for lane in range(LANES):
            quad = lane - lane % TILE
            piece = rows[lane % TILE].take(range(quad, quad + TILE))
            output.at(lane * count + start).vectors(TILE)[0] = piece

    whole = count - count % TILE
    if whole < count:  # first, as it spills into the next lane's start
        store_tile(whole)
    for start in loop(0, whole, TILE):
        store_tile(start)
