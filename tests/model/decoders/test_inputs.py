import pickle

import numpy as np
import pytest
from code_samples import random_codewords

from nbldpc.model import (
    Code,
    Decoded,
    Decoder,
    Field,
    InputError,
    ReferenceDecoder,
    configure,
    encoder_of,
    peg_code,
)
from nbldpc.model.decoders.inputs import cost_bytes
from nbldpc.sim import Channel
from nbldpc.sim.rates.batch import run_batch

# The last row repeats the first, so k = 3, one more than n less the rows.
CODE = Code.from_dense([[1, 2, 3, 0, 0], [0, 0, 7, 9, 1], [1, 2, 3, 0, 0]], field=Field(16))
SPEC = configure(CODE, subfield=4, llr_step=0.5, message_bits=4, posterior_bits=6)
both_decoders = pytest.mark.parametrize("decoder", [ReferenceDecoder, Decoder])


@both_decoders
def test_a_frame_needs_as_many_llrs_as_a_message_has_bits(decoder):
    llrs = np.where(np.arange(20) < np.arange(21)[:, None], 0.3, 0.2)  # 0.2 is quantised to 0
    decoded = decoder(SPEC).decode(llrs)
    assert not decoded.symbols.any() and not decoded.iterations.any()
    assert decoded.erased.tolist() == [True] * 12 + [False] * 9
    assert np.array_equal(decoded.converged, ~decoded.erased)


@both_decoders
def test_floating_point_counts_llrs_as_given(decoder):
    spec = configure(CODE, subfield=4, arithmetic="float")
    llrs = np.where(np.arange(20) < np.array([[11], [12]]), 1e-3, -0.0)
    assert decoder(spec).decode(llrs).converged.tolist() == [False, True]


@both_decoders
def test_llrs_too_faint_for_floating_point_views_do_not_pass_as_the_zero_word(decoder):
    spec = configure(CODE, subfield=4, arithmetic="float", local_code="checks", schedule="flooding")
    word = random_codewords(encoder_of(CODE), 1)
    decoded = decoder(spec).decode((1 - 2.0 * CODE.to_bits(word)) * [[1e-20], [1e-8], [1e-4]])
    assert decoded.erased.tolist() == [True, True, False]
    assert decoded.converged.tolist() == [False, False, True]
    assert word.any() and np.array_equal(decoded.symbols[2:], word)


@both_decoders
@pytest.mark.parametrize(
    ("ties", "erased"),
    [
        ([16, 16, 16, 16, 16], True),
        ([1, 1, 16, 16, 16], True),
        ([1, 1, 1, 16, 16], False),
        ([15, 15, 15, 15, 15], True),
        ([1, 1, 2, 16, 16], True),
        ([1, 1, 3, 15, 16], False),
        ([4, 4, 7, 3, 2], False),
        ([4, 4, 8, 3, 2], True),
    ],
)
def test_symbols_count_for_less_the_more_values_tie(decoder, ties, erased):
    costs = 7 + np.where(np.arange(16) < np.array(ties)[:, None], 0.2, 5) * (np.arange(16) > 0)
    for decoded in (
        decoder(SPEC).decode_costs(costs),
        decoder(SPEC).decode_likelihoods(np.exp(-costs)),
    ):
        assert (decoded.erased[0], decoded.converged[0]) == (erased, not erased)


def test_an_odd_field_counts_digits():
    spec = configure(Code.from_dense([[1, 1, 0], [0, 1, 1]], field=Field(9)))
    ties = np.array([[9, 9, 9], [3, 9, 9], [3, 8, 9], [2, 9, 9]])
    decoded = Decoder(spec).decode_costs(np.where(np.arange(9) < ties[..., None], 0, 4))
    assert decoded.erased.tolist() == [True, True, False, False]


def test_the_simulation_loop_counts_no_erased_frame_as_converged():
    spec = configure(CODE, subfield=4, llr_step=1000.0)
    outcomes = run_batch(spec, Channel(), 3.0, seed=1, count=100)
    assert outcomes.frame_error.sum() > 90 and not outcomes.converged.any()


def test_a_code_too_large_for_its_rank_is_still_decoded(monkeypatch):
    monkeypatch.setattr("nbldpc.model.codes.elimination.MAX_DENSE", -1)
    code = Code.from_dense([[1, 5, 3, 0, 0], [1, 0, 7, 9, 1]], field=Field(16))
    llrs = np.where(np.arange(20) < np.array([[11], [12]]), 3.0, 0)
    assert ReferenceDecoder(configure(code)).decode(llrs).erased.tolist() == [True, False]


def test_cost_bytes_follow_the_channel_bits_and_are_normalised_before_they_saturate():
    code = peg_code(n=12, rows=6, column_weight=2, field=Field(16))
    code = Code.from_dense(code.dense(), field=code.field, bit_map="tower", bit_order="lsb")
    spec = configure(code, llr_step=0.5, posterior_bits=6, iterations=0)
    words = random_codewords(encoder_of(code), 5)
    numbers = code.to_bits(words).reshape(5, 12, 4) @ [8, 4, 2, 1]
    steps = np.where(np.arange(16) == numbers[..., None], 100, 255).astype(np.uint8)
    decoded = ReferenceDecoder(spec).decode_cost_bytes(steps, soft_symbols=True)
    assert np.array_equal(decoded.symbols, words) and decoded.converged.all()
    assert np.array_equal(decoded.costs, np.where(np.arange(16) == words[..., None], 0, 31.5))
    assert np.array_equal(cost_bytes(spec, decoded.costs - 9), np.where(steps == 100, 0, 63))


def test_a_result_unpacks_into_three_and_keeps_the_rest():
    decoded = ReferenceDecoder(SPEC).decode(np.zeros(20), soft_bits=True)
    symbols, converged, iterations = decoded
    for copy in (pickle.loads(pickle.dumps(decoded)), decoded._replace(iterations=iterations + 1)):
        assert copy.erased.tolist() == [True] and copy.llrs.shape == (1, 20) and copy.costs is None
    assert Decoded(symbols, converged, iterations).erased.tolist() == [False]


@both_decoders
@pytest.mark.parametrize(
    ("method", "frames", "options", "message"),
    [
        ("decode_costs", np.full((5, 16), np.inf), {}, r"costs\[0, 0\] must hold a finite"),
        ("decode_costs", np.where(np.eye(5, 16, 2), np.nan, 1), {}, "NaN"),
        ("decode_costs", np.where(np.eye(5, 16, 2), -np.inf, 1), {}, "-inf"),
        ("decode_costs", np.zeros((2, 80)), {}, r"needs \(frames, 5, 16\)"),
        ("decode_cost_bytes", np.full((5, 16), 256), {}, "integers from 0 to 255"),
        ("decode_cost_bytes", np.full((5, 16), 0.5), {}, "integers from 0 to 255"),
        ("decode", np.ones((3, 20)), {"syndromes": [0, 0]}, r"needs \(frames, 3\)"),
        ("decode", np.ones((3, 20)), {"syndromes": [0, 16, 0]}, "integers from 0 to 15"),
        ("decode", np.ones((3, 20)), {"syndromes": [[0, 0, 0]] * 2}, "2 syndromes for 3 frames"),
    ],
)
def test_bad_input_is_refused(decoder, method, frames, options, message):
    with pytest.raises(InputError, match=message):
        getattr(decoder(SPEC), method)(frames, **options)


@both_decoders
def test_no_frames_give_no_results(decoder):
    decoded = decoder(SPEC).decode_costs(np.zeros((0, 5, 16)), soft_bits=True)
    assert (decoded.symbols.shape, decoded.llrs.shape, len(decoded.erased)) == ((0, 5), (0, 20), 0)


@both_decoders
def test_a_call_may_set_the_iteration_limit_and_no_other_option(decoder):
    code = peg_code(n=24, rows=12, column_weight=2, field=16)
    noise, spec = np.random.default_rng(0).normal(scale=3, size=(2, 96)), configure(code)
    limited = decoder(configure(code, iterations=2)).decode(noise)
    assert limited.iterations.tolist() == [2, 2]
    assert all(map(np.array_equal, decoder(spec).decode(noise, iterations=2), limited))
    with pytest.raises(InputError, match="iterations"):
        decoder(spec).decode(noise, iterations=-1)
    with pytest.raises(TypeError, match=r"not 'scale'.*configure"):
        decoder(spec).decode(noise, scale=0.5)
