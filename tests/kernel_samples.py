"""Awkward codes and frames, and comparisons, for the tests of the kernels."""

from itertools import islice

import numpy as np

from nbldpc.model import Code, Field, ReferenceDecoder, encoder_of
from nbldpc.model.kernels.lane_decoder import LaneDecoder


def odd_code(rng, q):
    """A code with an empty row, rows of degree 1 and 2, a repeated row and a column of weight 0."""
    rows, n = rng.integers(6, 9), rng.integers(10, 15)
    matrix = rng.integers(1, q, (rows, n)) * (rng.random((rows, n)) < rng.uniform(0.2, 0.5))
    matrix[:3], matrix[:, 0] = 0, 0
    matrix[1, 1], matrix[2, 2:4], matrix[3] = 1, q - 1, matrix[4]
    return Code.from_dense(
        rng.permutation(matrix),
        field=Field(q),
        bit_map=str(rng.choice(["polynomial", "tower"])),
        bit_order=str(rng.choice(["msb", "lsb"])),
    )


def received(rng, code, count):
    """Noisy random codewords, from hopeless to clean."""
    encoder = encoder_of(code)
    sent = code.to_bits(encoder.encode(rng.integers(code.q, size=(count, encoder.k))))
    mean = rng.uniform(0.5, 7, (count, 1))
    return (1 - 2.0 * sent) * mean + rng.normal(size=sent.shape) * np.sqrt(2 * mean)


def assert_same(ours, expected):
    for field in (*ours._fields, "erased", "llrs", "costs"):
        assert np.array_equal(getattr(ours, field), getattr(expected, field)), field


def posteriors(spec, llrs):
    """Ours and the reference's at the iteration limit, for the frames that get that far."""
    lanes, reference = LaneDecoder(spec, keep_posteriors=True), ReferenceDecoder(spec)
    llrs = llrs[: lanes.shape.lanes]
    _, decoded = lanes.push(llrs, drain=True)
    last = int(decoded.iterations.max())
    expected = next(islice(reference.posteriors(reference.channel(llrs)), last, None))
    return lanes.posteriors()[:, : len(llrs)], expected


def noisy_words(rng, code, count, from_bits):
    """Words that are no codewords, received with ever more erasures, and their syndromes."""
    words = rng.integers(code.q, size=(count, code.n))
    mean, kept = rng.uniform(1, 7, (count, 1)), np.linspace(1.5, 0, count)[:, None]
    llrs = (1 - 2.0 * code.to_bits(words)) * mean
    llrs += rng.normal(size=llrs.shape) * np.sqrt(2 * mean)
    llrs *= rng.random(llrs.shape) < kept
    if from_bits:
        return llrs, code.syndrome(words)
    costs = llrs.reshape(count, code.n, -1) @ code.bit_table.T
    costs[::2] += rng.normal(size=costs[::2].shape)
    costs[1::4, :, 1] = np.inf
    return costs + rng.normal(0, 50, (count, code.n, 1)), code.syndrome(words)


def decode_everything(decoder, frames, syndromes):
    decode = decoder.decode if frames.ndim == 2 else decoder.decode_costs
    return decode(frames, syndromes=syndromes, soft_bits=True, soft_symbols=True)
