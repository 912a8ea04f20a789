"""The kernels against the plain model."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kernel_samples import (
    assert_same,
    decode_everything,
    noisy_words,
    odd_code,
    posteriors,
    received,
)

from nbldpc.model import (
    Code,
    Decoder,
    Field,
    InputError,
    ReferenceDecoder,
    configure,
    encoder_of,
    load_code,
)
from nbldpc.model.decoders.rules import check_node, normalise, soft_min
from nbldpc.model.kernels.lane_decoder import LaneDecoder

SCHEDULES = ["layered", "flooding"]


def random_fixed_spec(rng, q, **structure):
    message_bits = int(rng.integers(2, 7))
    return configure(
        odd_code(rng, q),
        **structure,
        arithmetic="fixed",
        local_matrix=str(rng.choice(["star", "spread"])) if q < 128 else "star",
        iterations=int(rng.choice([0, 1, 3, 6, 6])),
        scale=float(rng.choice([1 / 32, 2, *rng.uniform(0.5, 1.5, 3)])),
        offset=float(rng.choice([0, 0, 0, 64, *rng.random(4)])),
        delta=float(rng.choice([0, 1, rng.random()])),
        psi=float(rng.choice([1, *rng.random(2) / 2])),
        llr_bits=int(rng.integers(2, 9)),
        llr_step=float(rng.choice([0.03, 0.2, 0.5, 1])),
        channel_max=int(rng.choice([1023, 1023, 200, rng.integers(1, 40)])),
        message_bits=message_bits,
        posterior_bits=int(rng.integers(message_bits + 1, 11)),
    )


def check_fixed_point(seed, q, **structure):
    rng = np.random.default_rng(seed)
    spec = random_fixed_spec(rng, q, **structure)
    llrs = received(rng, spec.code, 100 if q <= 16 else 6)
    llrs[0], llrs[1], llrs[2] = 0, np.copysign(np.inf, llrs[1]), np.round(llrs[2] * 4) / 4
    assert_same(Decoder(spec).decode(llrs), ReferenceDecoder(spec).decode(llrs))
    assert np.array_equal(*posteriors(spec, llrs[1:7]))


def structure(q, subfield, algorithm, local_code, schedule):
    names = "q", "subfield", "algorithm", "local_code", "schedule"
    values = q, subfield, algorithm, local_code, schedule
    return pytest.param(dict(zip(names, values, strict=True)), id="-".join(map(str, values)))


@pytest.mark.parametrize(
    "options",
    [
        structure(2, 2, "min-max", "joint", "layered"),
        structure(4, 4, "max-log", "joint", "flooding"),
        structure(8, 2, "min-max", "checks", "layered"),
        structure(16, 2, "min-max", "joint", "layered"),
        structure(16, 2, "max-log", "checks", "flooding"),
        structure(16, 4, "min-max", "joint", "layered"),
        structure(16, 4, "max-log", "joint", "flooding"),
        structure(16, 4, "min-max", "checks", "layered"),
        structure(16, 4, "min-max", "checks", "flooding"),
        structure(32, 32, "min-max", "joint", "layered"),
        structure(64, 4, "min-max", "joint", "layered"),
        structure(64, 8, "max-log", "joint", "layered"),
        structure(256, 2, "min-max", "joint", "layered"),
    ],
)
@settings(max_examples=8)
@given(seed=st.integers(0, 2**32))
def test_fixed_point_is_bit_exact(options, seed):
    check_fixed_point(seed, **options)


@pytest.mark.slow
@pytest.mark.parametrize("q", [2**r for r in range(1, 9)])
def test_every_fixed_point_kernel_is_bit_exact(q):
    choices = Field(q).subfield_orders, ["min-max", "max-log"], ["joint", "checks"], SCHEDULES
    for number, options in enumerate(product(*choices)):
        for seed in range(3):
            check_fixed_point([q, number, seed], **structure(q, *options).values[0])


@pytest.mark.parametrize("schedule", SCHEDULES)
@pytest.mark.parametrize("weight", [2, 3, 12, 13, 1100])
def test_heavy_columns_do_not_wrap_around(schedule, weight):
    code = Code.from_dense(
        np.hstack([np.ones((weight, 1), int), np.eye(weight, dtype=int)]), field=Field(2)
    )
    bits = 4 if weight in (12, 13) else 6  # the sums just fit a byte, or just do not
    widths = {"message_bits": bits, "posterior_bits": 6 if bits == 4 else 7, "llr_bits": 8}
    spec = configure(code, schedule=schedule, scale=1.0, iterations=1, **widths)
    llrs = np.full((2, weight + 1), 1e3)
    llrs[1, 1] = -1e3
    assert np.array_equal(*posteriors(spec, llrs))


def test_a_code_too_large_for_memory_gets_fewer_lanes(monkeypatch):
    monkeypatch.setattr("nbldpc.model.kernels.shape._MEMORY_BUDGET", 0)
    rng = np.random.default_rng(3)
    spec = configure(odd_code(rng, 16), iterations=5)
    llrs = received(rng, spec.code, 30)
    assert LaneDecoder(spec).shape.lanes == 2
    assert_same(Decoder(spec).decode(llrs), ReferenceDecoder(spec).decode(llrs))


def floored_check_node(spec, inputs):
    """The reference's rule, with the floor on probabilities that the sum-product kernel has."""
    outputs = check_node(spec, inputs)
    if "qspa" not in spec.algorithm:
        return outputs
    return np.minimum(outputs, 22 * np.log(2) + soft_min(outputs)[..., None])


def check_floating_point(q, **options):
    rng = np.random.default_rng(q)
    numbers = {"scale": 0.9, "delta": 0.5, "psi": 0.3, "ems_kept": 3, "ems_offset": 0.4}
    numbers["offset"] = 0.125
    code = odd_code(rng, q)
    spec = configure(code, arithmetic="float", iterations=2, **numbers, **options)
    # Local checks give EMS costs that tie until they are rounded, so its shares need more frames.
    has_ties = spec.algorithm == "ems" and spec.has_local_checks and q <= 64
    llrs = received(rng, code, 100 if q <= 16 or has_ties else 12)
    noise = rng.normal(0, 1.5, (24 if has_ties else 4, code.frame_bits))
    if has_ties:  # with every value kept, no tie matters
        whole = replace(spec, ems_kept=spec.subfield)
        assert np.allclose(*map(normalise, posteriors(whole, noise)), atol=0.03, rtol=0.003)
    with patch("nbldpc.model.decoders.nodes.check_node", floored_check_node):
        ours, expected = map(normalise, posteriors(spec, noise))
    # Near that floor, a probability has few correct digits.
    unlikely = expected > (5 if "qspa" in spec.algorithm else np.inf)
    close = np.isclose(ours, expected, atol=0.03, rtol=0.003) | unlikely
    if spec.algorithm == "ems":  # rounding can change the values kept, and so a frame's course
        assert np.median(close.mean(axis=(0, 2, 3))) > 0.9
    else:
        assert close.all()
    if "qspa" not in spec.algorithm and not spec.has_local_checks:  # on a grid, nothing is rounded
        exact = replace(spec, scale=1.0, ems_offset=0.5)
        assert np.array_equal(*map(normalise, posteriors(exact, np.round(noise * 16) / 16)))
    ours, expected = Decoder(spec).decode(llrs), ReferenceDecoder(spec).decode(llrs)
    assert (ours.symbols == expected.symbols).mean() > 0.99
    assert (ours.iterations == expected.iterations).mean() > 0.9
    assert np.array_equal(ours.converged, code.is_codeword(ours.symbols) & ~ours.erased)


@pytest.mark.parametrize(
    "options",
    [
        structure(2, 2, "qspa", "joint", "layered"),
        structure(8, 2, "ems", "joint", "flooding"),
        structure(16, 2, "qspa", "checks", "flooding"),
        structure(16, 2, "min-max", "checks", "flooding"),
        structure(16, 4, "fft-qspa", "checks", "layered"),
        structure(16, 4, "min-max", "checks", "flooding"),
        structure(16, 4, "ems", "checks", "layered"),
        structure(16, 4, "min-max", "joint", "layered"),
        structure(16, 16, "ems", "joint", "layered"),
        structure(16, 16, "max-log", "joint", "flooding"),
        structure(64, 8, "max-log", "joint", "layered"),
        structure(64, 64, "qspa", "joint", "flooding"),
        structure(128, 128, "fft-qspa", "joint", "layered"),
    ],
)
def test_floating_point_follows_the_reference(options):
    check_floating_point(**options)


@pytest.mark.slow
@pytest.mark.parametrize("q", [4, 16, 64, 256])
def test_every_floating_point_kernel_follows_the_reference(q):
    algorithms = ["min-max", "max-log", "qspa", "ems"]
    for options in product(Field(q).subfield_orders, algorithms, ["joint", "checks"], SCHEDULES):
        subfield, algorithm, local_code, _ = options
        if (
            (local_code == "joint")
            if subfield == q
            else (algorithm, local_code) != ("qspa", "joint")
        ):
            check_floating_point(**structure(q, *options).values[0])


@pytest.mark.parametrize("algorithm", ["qspa", "min-max"])
def test_floating_point_takes_erasures_and_certainties(algorithm):
    rng = np.random.default_rng(0)
    code = Code.from_dense([[1, 2, 3, 0, 0], [0, 0, 7, 9, 1]], field=Field(16))
    sent = encoder_of(code).encode(rng.integers(16, size=(40, 3)))
    llrs = (1 - 2.0 * code.to_bits(sent)) * rng.choice([np.inf, 1e300, 1e30], (40, 1))
    llrs[:, 8:12] = 0
    spec = configure(code, algorithm=algorithm, subfield=16, arithmetic="float")
    assert np.array_equal(Decoder(spec).decode(llrs).symbols, sent)


@pytest.mark.parametrize(
    "options",
    [
        {"subfield": 4, "arithmetic": "fixed"},
        {"subfield": 4, "arithmetic": "fixed", "local_code": "checks", "schedule": "flooding"},
        {"algorithm": "qspa"},
    ],
)
def test_symbol_likelihoods(options):
    rng = np.random.default_rng(1)
    code = odd_code(rng, 16)
    spec, encoder = configure(code, iterations=4, **options), encoder_of(code)
    sent = encoder.encode(rng.integers(16, size=(80, encoder.k)))
    likelihoods = rng.random((80, code.n, 16)) ** 30 * (rng.random((80, code.n, 16)) < 0.8)
    likelihoods += 0.5 * np.eye(16)[sent]
    expected = ReferenceDecoder(spec).decode_likelihoods(likelihoods)
    assert expected.iterations.any()
    assert_same(Decoder(spec).decode_likelihoods(likelihoods), expected)


@pytest.mark.parametrize(
    ("options", "from_bits"),
    [
        (structure(2, 2, "min-max", "joint", "flooding").values[0], False),
        (structure(8, 2, "min-max", "checks", "layered").values[0], True),
        (structure(16, 4, "max-log", "joint", "layered").values[0], False),
        (structure(16, 4, "min-max", "checks", "flooding").values[0], False),
        (structure(128, 128, "min-max", "joint", "layered").values[0], False),
    ],
)
def test_syndromes_and_soft_output_are_bit_exact(options, from_bits, monkeypatch):
    monkeypatch.setattr("nbldpc.model.kernels.fast_decoder._CHUNK", 5000)
    rng, outcomes = np.random.default_rng(5), set()
    for _ in range(6 if options["q"] <= 16 else 2):
        spec = random_fixed_spec(rng, **options)
        frames, syndromes = noisy_words(rng, spec.code, 90 if spec.code.q <= 16 else 8, from_bits)
        ours = decode_everything(Decoder(spec), frames, syndromes)
        assert_same(ours, decode_everything(ReferenceDecoder(spec), frames, syndromes))
        outcomes |= set(zip(ours.converged, ours.erased, strict=True))
    assert {(False, True), (False, False)} <= outcomes
    assert (True, False) in outcomes or spec.code.q > 16


@pytest.mark.parametrize(
    ("options", "from_bits"),
    [
        ({"algorithm": "fft-qspa"}, False),
        ({"algorithm": "qspa", "subfield": 2, "schedule": "flooding"}, True),
        ({"algorithm": "max-log", "subfield": 4}, True),
    ],
)
def test_syndromes_and_soft_output_in_floating_point(options, from_bits):
    rng = np.random.default_rng(6)
    spec = configure(odd_code(rng, 16), arithmetic="float", iterations=2, offset=0.2, **options)
    frames, syndromes = noisy_words(rng, spec.code, 60, from_bits)
    ours = decode_everything(Decoder(spec), frames / 3, syndromes)
    with patch("nbldpc.model.decoders.nodes.check_node", floored_check_node):
        expected = decode_everything(ReferenceDecoder(spec), frames / 3, syndromes)
    same = ours.iterations == expected.iterations
    assert same.mean() > 0.9 and ours.converged.any()
    assert np.array_equal(ours.erased, expected.erased) and ours.erased.any()
    for found, wanted in ((ours.llrs, expected.llrs), (ours.costs, expected.costs)):
        assert np.clip(found[same], -5, 5) == pytest.approx(np.clip(wanted[same], -5, 5), abs=0.05)


def check_single_frames(q, subfield, algorithm, specs, from_bits=True):
    rng, iterations = np.random.default_rng([q, subfield]), set()
    for _ in range(specs):
        options = {"subfield": subfield, "algorithm": algorithm, "local_code": "joint"}
        spec = replace(random_fixed_spec(rng, q, **options), iterations=int(rng.choice([0, 2, 5])))
        frames = received(rng, spec.code, 8) * np.array([0, np.inf, 0.1, *[1] * 5])[:, None]
        method = "decode" if from_bits else "decode_costs"
        if not from_bits:
            frames = np.clip(frames, -99, 99).reshape(8, spec.code.n, -1) @ spec.code.bit_table.T
        with patch("nbldpc.model.kernels.lane_decoder.LaneDecoder", side_effect=AssertionError):
            for part in np.split(frames, [1, 4]):
                expected = getattr(ReferenceDecoder(spec), method)(part)
                assert_same(getattr(Decoder(spec), method)(part), expected)
                iterations |= set(expected.iterations)
    assert max(iterations) > 1


@pytest.mark.parametrize(
    ("q", "subfield", "algorithm", "from_bits"),
    [
        (4, 2, "min-max", True),
        (16, 4, "min-max", False),
        (64, 2, "max-log", True),
        (64, 4, "min-max", True),
        (64, 8, "max-log", True),
    ],
)
def test_single_frames_are_bit_exact(q, subfield, algorithm, from_bits):
    check_single_frames(q, subfield, algorithm, 8, from_bits)


@pytest.mark.slow
@pytest.mark.parametrize("q", [2**r for r in range(2, 9)])
def test_every_single_frame_kernel_is_bit_exact(q):
    for subfield, algorithm in product(Field(q).subfield_orders[:-1], ["min-max", "max-log"]):
        check_single_frames(q, subfield, algorithm, 6)


def test_threads_may_share_a_decoder():
    code = load_code("beidou-bcnav3")
    decoder = Decoder(configure(code, algorithm="max-log", subfield=8))
    llrs = received(np.random.default_rng(4), code, 200)
    expected = [decoder.decode(frame) for frame in llrs]
    with ThreadPoolExecutor(4) as pool:
        for found, wanted in zip(pool.map(decoder.decode, llrs), expected, strict=True):
            assert_same(found, wanted)


def test_odd_characteristic_is_decoded_by_the_reference():
    decoder = Decoder(configure(Code.from_dense([[1, 1, 0], [0, 1, 1]], field=Field(9))))
    likelihoods = np.eye(9)[[1, 5, 1]] + 0.01
    assert decoder.decode_likelihoods(likelihoods).symbols.tolist() == [[1, 2, 1]]
    with pytest.raises(InputError, match="no bits"):
        decoder.decode(np.ones(6))


def test_input_of_any_length_and_layout(monkeypatch):
    rng = np.random.default_rng(2)
    spec = configure(odd_code(rng, 16), iterations=5)
    llrs, decoder = received(rng, spec.code, 300), Decoder(spec)
    expected = ReferenceDecoder(spec).decode(llrs)
    monkeypatch.setattr("nbldpc.model.kernels.fast_decoder._CHUNK", 7 * spec.code.frame_bits)
    assert_same(decoder.decode(np.asfortranarray(llrs, dtype=">f8")), expected)
    assert decoder.decode(llrs[:0]).symbols.shape == (0, spec.code.n)
    assert np.array_equal(decoder.decode(llrs[9]).symbols[0], expected.symbols[9])
    with pytest.raises(InputError, match="NaN"):
        decoder.decode(llrs * np.nan)


def test_importing_the_package_does_not_import_numba():
    script = "import sys, nbldpc.model, nbldpc.sim.rates.batch; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
