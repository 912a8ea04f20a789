"""The kernels of fixed-point sum-product against the plain model."""

from itertools import product

import numpy as np
import pytest
from code_samples import circulant_code
from kernel_samples import (
    assert_same,
    decode_everything,
    noisy_words,
    odd_code,
    posteriors,
    received,
)

from nbldpc.model import Code, Decoder, Field, ReferenceDecoder, configure
from nbldpc.model.kernels.lane_decoder import LaneDecoder

FIXED = {"algorithm": "fft-qspa", "arithmetic": "fixed"}


def random_spec(rng, code, *, wide, **options):
    """With `wide`, posteriors need more than a byte."""
    message_bits = int(rng.choice([2, 4, 5, 6, 6] if wide else [2, 3, 4]))
    return configure(
        code,
        **FIXED | options,
        iterations=int(rng.choice([1, 3, 6])),
        llr_bits=int(rng.integers(3, 9)),
        message_bits=message_bits,
        posterior_bits=int(rng.integers(8, 11) if wide else rng.integers(message_bits + 1, 8)),
        channel_max=int(rng.choice([1023, 255 if wide else rng.integers(4, 40)])),
    )


def check_bit_llrs(q, schedule, llr_step, transform_bits, wide):
    rng = np.random.default_rng([q, transform_bits])
    options = {"schedule": schedule, "llr_step": llr_step, "transform_bits": transform_bits}
    for _ in range(4):
        spec = random_spec(rng, odd_code(rng, q), wide=wide, **options)
        llrs = received(rng, spec.code, 70 if q <= 16 else 8)
        llrs[0], llrs[1] = 0, np.copysign(np.inf, llrs[1])
        assert_same(Decoder(spec).decode(llrs), ReferenceDecoder(spec).decode(llrs))
        assert_same(Decoder(spec).decode(llrs[2]), ReferenceDecoder(spec).decode(llrs[2]))
        ours, expected = (p - p.min(-1, keepdims=True) for p in posteriors(spec, llrs[:8]))
        assert np.array_equal(ours, expected)


@pytest.mark.parametrize(
    ("q", "schedule", "llr_step", "transform_bits", "wide"),
    [
        (2, "layered", 0.75, 16, True),
        (8, "flooding", 0.1875, 13, False),
        (64, "layered", 0.375, 16, False),
        (256, "flooding", 0.1875, 16, True),
    ],
)
def test_it_is_bit_exact(q, schedule, llr_step, transform_bits, wide):
    check_bit_llrs(q, schedule, llr_step, transform_bits, wide)


@pytest.mark.slow
@pytest.mark.parametrize("degree", range(1, 9))
def test_it_is_bit_exact_in_every_field(degree):
    for k, (schedule, step) in enumerate(product(["layered", "flooding"], [0.75, 0.375, 0.1875])):
        check_bit_llrs(1 << degree, schedule, step, 12 + (degree + k) % 5, (degree + k // 2) % 2)


@pytest.mark.parametrize(
    ("q", "from_bits", "wide", "options"),
    [
        (4, True, False, {"schedule": "flooding", "llr_step": 0.375}),
        (32, False, True, {"stop": "layer", "llr_step": 0.375, "transform_bits": 12}),
    ],
)
def test_syndromes_and_soft_output_are_bit_exact(q, from_bits, wide, options):
    rng, outcomes = np.random.default_rng(q), set()
    for seed in range(4):
        code = circulant_code(q, 3, (3, 6), seed) if "stop" in options else odd_code(rng, q)
        spec = random_spec(rng, code, wide=wide, **options)
        frames, syndromes = noisy_words(rng, code, 50, from_bits)
        ours = decode_everything(Decoder(spec), frames, syndromes)
        assert_same(ours, decode_everything(ReferenceDecoder(spec), frames, syndromes))
        outcomes |= set(zip(ours.converged, ours.erased, strict=True))
    assert outcomes == {(False, True), (False, False), (True, False)}


@pytest.mark.parametrize(
    ("weight", "cost"),
    [(4, "uint8"), (5, "uint16"), pytest.param(4400, "uint32", marks=pytest.mark.slow)],
)
def test_posteriors_fill_their_type_and_do_not_wrap_around(weight, cost):
    matrix = np.hstack([np.ones((weight, 1), int), np.eye(weight, dtype=int)])
    spec = configure(Code.from_dense(matrix, field=Field(2)), **FIXED, llr_bits=8, iterations=1)
    llrs = np.full((2, weight + 1), 1e3)
    llrs[1, 1] = -1e3
    assert LaneDecoder(spec).shape.cost == cost
    ours, expected = (p - p.min(-1, keepdims=True) for p in posteriors(spec, llrs))
    assert np.array_equal(ours, expected) and ours.max() > 127 + 15 * weight
