"""Channels that send each symbol whole: FSK, CCSK and the q-ary symmetric channel."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from nbldpc.model.decoders.specification import FLOAT_CHANNEL_MAX
from nbldpc.model.kernels.language.compiler import Argument, Arguments
from nbldpc.model.kernels.language.control import loop
from nbldpc.model.kernels.language.randomness import LANES, exponential, gaussian_pair
from nbldpc.model.kernels.language.variables import Array, Variable, scratch
from nbldpc.model.kernels.language.vector import Value, constant, minimum, select

from .launching import FADING, NOISE, Transmission, random_words
from .symbol_kernels import TILE, Block, Layout, frames, layout_of, receive

# Both polynomials are least-squares fits at Chebyshev nodes, with the highest power first.
#: With s² = z² + 8, ln I0(z) - s + ln(s)/2 as a function of 1/s, to 4e-5 for every z.
_BESSEL = -5.1878376, 5.2296053, -7.6515874, 2.1335588, -3.8783499, -0.9189179
#: What a float's bits lack of being half its logarithm, as a function of its mantissa, to 4e-5.
_HALF_LOG = -0.027732412, 0.22027272, -0.72765577, 1.0569843, -44.53668
#: A logarithm is a long chain of steps. A whole tile at once gives the CPU several chains to mix.
_WIDE = TILE * LANES


def fsk(sent: Transmission, snr: float) -> NDArray[np.float32]:
    """One of q orthogonal tones, of unknown phase, at Es/N0 = `snr`."""
    layout = layout_of(sent)
    return receive(_fsk, layout, layout, sent, amplitude=math.sqrt(snr))


def _fsk(layout: Layout, arguments: Arguments) -> None:
    middle = constant(128, np.uint32)
    for frame, blocks in frames(layout, arguments):
        for block in blocks():
            # Powers are in units of N0. The phase changes no power, so it is taken as 0.
            a, b, c, d = random_words(arguments, FADING, frame, block.number)
            amplitude = _faded(layout, arguments.amplitude, c, d)
            along, across = (part * math.sqrt(0.5) for part in gaussian_pair(a, b))
            lit = (amplitude + along) * (amplitude + along) + across * across
            weight = (amplitude * amplitude * 4).spread(LANES)
            _fill_randomly(block.costs, TILE * _tiles(layout.q), arguments, frame, block)
            tiles, words = block.costs.vectors(_WIDE), block.costs.vectors(_WIDE, np.uint32)
            for tile in loop(0, _tiles(layout.q)):
                tiles[tile] = exponential(words[tile], middle)
            for lane in range(LANES):
                element = arguments.elements[block.labels[0].lane(lane)]
                block.costs.at(element).vectors(1)[lane] = lit.lane(lane)
            for tile in loop(0, _tiles(layout.q)):
                tiles[tile] = _bessel_cost(tiles[tile] * weight.take([*range(LANES)] * TILE))


def _bessel_cost(square: Value) -> Value:
    """-ln I0(z), from z²."""
    root = (square + 8).apply("sqrt")
    mantissa = (root.bits & (1 << 23) - 1 | 127 << 23).view(np.float32)
    half_log = root.bits.to(np.float32).apply("fma", math.log(2) / 2**24, _at(mantissa, _HALF_LOG))
    return half_log - root - _at(1 / root, _BESSEL)


def _at(x: Value, polynomial: Sequence[float]) -> Value:
    """Unlike LLVM's fmuladd, its fma rounds alike on every CPU."""
    total = constant(polynomial[0], np.float32)
    for term in polynomial[1:]:
        total = x.apply("fma", total, term)
    return total


def ccsk(sent: Transmission, snr: float, sequence: str) -> NDArray[np.float32]:
    """`sequence`, rotated left by the symbol's label, as BPSK chips that share Es/N0 = `snr`."""
    layout, amplitude = layout_of(sent), math.sqrt(2 * snr / len(sequence))
    return receive(_ccsk, layout, layout, sent, amplitude=amplitude, **_chip_tables(sequence))


@lru_cache(maxsize=4)
def _chip_tables(sequence: str) -> dict[str, Argument]:
    """Each rotation's chips, 32 to a word from the top, and the taps that `_correlate` takes."""
    q, chips = len(sequence), np.array(list(map(int, sequence)), dtype=np.uint8)
    rotations = chips[(np.arange(q)[:, None] + np.arange(-(-q // 32) * 32)) % q]
    packed = np.packbits(rotations, axis=1).view(">i4")
    positions, taps = np.arange(2 * q + TILE), []
    periodic = 1 - 2.0 * chips
    for half in _halves(q):
        front, back = periodic[:half], periodic[half:]
        taps.append(np.concatenate([front - back, back - front])[positions % (2 * half)] / 2)
        periodic = (front + back) / 2
    taps.append(periodic[positions % len(periodic)])
    return {
        "rotations": np.ascontiguousarray(packed.T, dtype=np.int32),
        "taps": np.array(taps[::-1], dtype=np.float32),
    }


def _halves(q: int) -> list[int]:
    """The sizes to which a correlation of length q is halved."""
    return [q // 2, *_halves(q // 2)] if q % 2 == 0 and q > TILE else []


def _ccsk(layout: Layout, arguments: Arguments) -> None:
    q = layout.q
    chips, matches = (scratch(q + 2 * TILE, np.float32, LANES) for _ in range(2))
    for frame, blocks in frames(layout, arguments):
        for block in blocks():
            amplitude = arguments.amplitude  # of a chip, in noise of variance 1
            if layout.faded:
                a, b, _, _ = random_words(arguments, FADING, frame, block.number)
                amplitude = _faded(layout, amplitude, a, b)
            _fill_randomly(chips, q + -q % (2 * TILE), arguments, frame, block)
            noise, words = chips.vectors(_WIDE), chips.vectors(_WIDE, np.uint32)
            for tile in loop(0, _tiles(q), 2):
                noise[tile], noise[tile + 1] = gaussian_pair(words[tile], words[tile + 1])
            for first in loop(0, q, 32):
                bits = Variable(_gathered(arguments.rotations.at((first >> 5) * q), block))
                for chip in loop(first, minimum(first + 32, q)):
                    chips[chip] = chips[chip] + select(bits.value < 0, -amplitude, amplitude)
                    bits.value = bits.value << 1
            _correlate(q, arguments.taps, chips, matches)
            for element in loop(0, q):
                block.costs[element] = matches[arguments.labels[element]] * -amplitude


def _correlate(q: int, taps: Array, chips: Array, matches: Array) -> None:
    """matches[k] = Σ chips[i] · sequence[i + k], cyclically. It uses up `chips`.

    The sum and the difference of the two halves are correlated apart, and the sum is halved
    again, which takes a third of the products.
    """

    def butterflies(values: Array, half: int) -> None:
        for k in loop(0, half):
            front, back = values[k], values[k + half]
            values[k], values[k + half] = front + back, front - back

    halves = _halves(q)
    for half in halves:
        butterflies(chips, half)
    pieces = [(0, min([q, *halves])), *((half, half) for half in reversed(halves))]
    for piece, (first, size) in enumerate(pieces):
        for shift in loop(0, size, TILE):
            own = taps.at(shift + piece * (2 * q + TILE))
            totals = [Variable(constant([0] * LANES, np.float32)) for _ in range(TILE)]
            for i in loop(0, size):
                for k, total in enumerate(totals):
                    total.value = chips[first + i].apply("fma", own[i + k], total.value)
            for k, total in enumerate(totals):
                matches[first + shift + k] = total.value
    for half in reversed(halves):
        butterflies(matches, half)


def symmetric(sent: Transmission, error_rate: float) -> NDArray[np.float32]:
    """Each symbol becomes, with probability `error_rate`, any one of the q - 1 others."""
    layout = layout_of(sent)
    odds = (1 - error_rate) * (layout.q - 1) / max(error_rate, 1e-300)
    cost, threshold = min(math.log(odds), FLOAT_CHANNEL_MAX), round(error_rate * 2**31)
    return receive(_symmetric, layout, layout, sent, cost=cost, threshold=threshold)


def _symmetric(layout: Layout, arguments: Arguments) -> None:
    for frame, blocks in frames(layout, arguments):
        for block in blocks():
            chance, choice, _, _ = random_words(arguments, NOISE, frame, block.number)
            (label,) = block.labels
            other = (choice.to(np.uint64) * (layout.q - 1) >> 32).to(np.int32)
            other = select(other < label, other, other + 1)
            received = select(chance >> 1 < arguments.threshold.to(np.uint32), other, label)
            for element in loop(0, layout.q):
                seen = received.equals(arguments.labels[element])
                block.costs[element] = select(seen, 0, arguments.cost)


def _tiles(q: int) -> int:
    return -(-q // TILE)


def _faded(layout: Layout, amplitude: Value, coarse: Value, fine: Value) -> Value:
    return amplitude * exponential(coarse, fine).apply("sqrt") if layout.faded else amplitude


def _fill_randomly(values: Array, q: int, arguments: Arguments, frame: Value, block: Block) -> None:
    """A random word for each of a block's tones or chips.

    Philox seeds xoshiro128++, by D. Blackman and S. Vigna, whose words cost a third as much.
    """
    state = [Variable(word) for word in random_words(arguments, NOISE, frame, block.number)]
    for position in loop(0, q):
        word, stepped = xoshiro([part.value for part in state])
        values[position] = word.view(np.float32)
        for part, value in zip(state, stepped, strict=True):
            part.value = value


def xoshiro(state: list[Value]) -> tuple[Value, list[Value]]:
    """The word that xoshiro128++ gives in this state, and its next state."""
    a, b, c, d = state
    word = (a + d).apply("fshl", a + d, 7) + a
    c, d = c ^ a, d ^ b
    return word, [a ^ d, b ^ c, c ^ b << 9, d.apply("fshl", d, 11)]


def _gathered(table: Array, block: Block) -> Value:
    """The entry of `table` for the label in each lane."""
    values = scratch(LANES, table.dtype)
    for lane in range(LANES):
        values[lane] = table[block.labels[0].lane(lane)]
    return values.vectors(LANES)[0]
