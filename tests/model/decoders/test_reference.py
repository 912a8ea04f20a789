from dataclasses import replace
from itertools import islice, product

import numpy as np
import pytest
from code_samples import random_codewords

from nbldpc.model import (
    Code,
    Field,
    InputError,
    ReferenceDecoder,
    configure,
    encoder_of,
    expand_code,
    peg_code,
)
from nbldpc.model.decoders import nodes


def tree_code(q):
    return Code.from_dense([[1, 2, 3, 0, 0], [0, 0, 2, 1, 3]], field=Field(q))


@pytest.mark.parametrize("schedule", ["layered", "flooding"])
@pytest.mark.parametrize("q", [4, 9])
def test_sum_product_on_a_tree_gives_the_exact_marginals(q, schedule):
    code = tree_code(q)
    spec = configure(code, algorithm="qspa", schedule=schedule)
    likelihoods = np.random.default_rng(q).uniform(0.05, 1, (code.n, q))
    words = np.array(list(product(range(q), repeat=code.n)))
    words = words[code.is_codeword(words)]
    weights = likelihoods[np.arange(code.n), words].prod(axis=1)
    exact = np.array([np.bincount(column, weights) for column in words.T]) / weights.sum()
    channel = -np.log(likelihoods)[:, None, None, :]
    posterior = np.exp(-next(islice(ReferenceDecoder(spec).posteriors(channel), 3, None))[:, 0, 0])
    assert posterior / posterior.sum(axis=1, keepdims=True) == pytest.approx(exact)


def test_channel_estimates_follow_equations_5_to_7():
    spec = configure(tree_code(16), algorithm="qspa", subfield=4, delta=0.5)
    probabilities = np.random.default_rng(0).dirichlet(np.ones(16))
    costs = nodes.channel_estimates(spec, -np.log(probabilities))
    for view, values in enumerate(spec.expansion.representation.T):
        cosets = np.bincount(values, probabilities)
        factor = 1 if view in spec.local.information else 0.5
        assert costs[view, 0] - costs[view] == pytest.approx(factor * np.log(cosets / cosets[0]))


@pytest.mark.parametrize(("q", "subfield"), [(16, 4), (8, 2), (9, 3)])
def test_with_psi_1_checks_is_plain_flooding_on_the_expanded_graph(q, subfield):
    options = {"algorithm": "qspa", "schedule": "flooding", "subfield": subfield}
    spec = configure(tree_code(q), psi=1.0, **options)
    plain = configure(expand_code(spec.code, subfield, spec.local_matrix), **options)
    channel = np.random.default_rng(2).uniform(0, 2, (5, 1, spec.expansion.views, subfield))
    ours = ReferenceDecoder(spec).posteriors(channel)
    theirs = ReferenceDecoder(plain).posteriors(channel.reshape(-1, 1, 1, subfield))
    for a, b in islice(zip(ours, theirs, strict=True), 4):
        assert a.ravel() == pytest.approx(b.ravel())


@pytest.mark.parametrize("algorithm", ["min-max", "max-log", "qspa", "fft-qspa", "ems"])
@pytest.mark.parametrize("subfield", [3, 9])
def test_gf9_is_decoded_from_likelihoods(algorithm, subfield):
    binary = peg_code(n=24, rows=12, column_weight=3, field=Field(2))
    rng = np.random.default_rng(1)
    code = Code.from_dense(binary.dense() * rng.integers(1, 9, (12, 24)), field=Field(9))
    words = random_codewords(encoder_of(code), 6)
    seen = words.copy()
    seen[:, [3, 17]] = code.field.add[seen[:, [3, 17]], 5]
    likelihoods = np.where(
        seen[..., None] == np.arange(9), 0.8, rng.uniform(0.02, 0.03, (6, 24, 9))
    )
    spec = configure(code, algorithm=algorithm, subfield=subfield)
    decoded = ReferenceDecoder(spec).decode_likelihoods(likelihoods)
    assert np.array_equal(decoded.symbols, words)
    assert decoded.converged.all() and decoded.iterations.min() >= 1


def test_the_quantiser_rounds_ties_to_even_and_saturates_symmetrically():
    spec = configure(tree_code(4), llr_step=0.5, llr_bits=4)
    llrs = [0.25, 0.75, -0.75, 1.3, 99, -99, np.inf, -np.inf, 1e300]
    assert spec.quantise(llrs).tolist() == [0, 2, -2, 3, 7, -7, 7, -7, 7]


def test_factors_round_halves_up():
    spec = configure(tree_code(4))
    assert spec.weigh(0.3, np.arange(9)).tolist() == [0, 0, 1, 1, 1, 2, 2, 2, 3]


def test_ties_go_to_zero_and_then_to_the_lowest_power_of_alpha():
    spec, costs = configure(tree_code(16)), np.ones((2, 1, 16), dtype=int)
    costs[0, 0, [3, 8]] = costs[1, 0, [0, 1]] = 0  # 8 is α³, and 3 is α⁴
    assert nodes.decide(spec, costs).tolist() == [8, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "qspa", "subfield": 4, "local_code": "joint"}, "--local-code checks"),
        ({"algorithm": "ems", "arithmetic": "fixed"}, "--arithmetic float"),
        ({"message_bits": 5, "posterior_bits": 5}, "must exceed"),
        ({"scale": float("nan")}, "--scale is nan"),
        ({"iterations": 2.5}, "whole number"),
        ({"schedule": "shuffled"}, "choose from layered, flooding"),
        ({"speed": 1}, "not a decoder option"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        configure(tree_code(16), **options)


def test_bad_frames_are_refused():
    spec = configure(tree_code(4))
    decoder, llrs = ReferenceDecoder(spec), np.zeros((2, 10))
    llrs[1, 7] = np.nan
    with pytest.raises(InputError, match=r"llrs\[1, 7\] is NaN"):
        decoder.decode(llrs)
    with pytest.raises(InputError, match=r"needs \(frames, 10\)"):
        decoder.decode(np.zeros(9))
    with pytest.raises(InputError, match="for logarithms"):
        decoder.decode_likelihoods(-np.ones((5, 4)))
    with pytest.raises(InputError, match="each of the 2 rows once"):
        replace(spec, row_order=(0, 0))


@pytest.mark.parametrize(
    ("q", "algorithm", "arithmetic"),
    [(4, "qspa", "float"), (9, "qspa", "float"), (8, "max-log", "float"), (8, "max-log", "fixed")],
)
def test_soft_output_is_that_of_a_search_of_the_words_with_the_syndrome(q, algorithm, arithmetic):
    rng = np.random.default_rng(q)
    options = {"algorithm": algorithm, "arithmetic": arithmetic, "subfield": q, "iterations": 1}
    code = Code.from_dense(
        [[1, 2, 3, 2]], field=Field(q), bit_map="tower" if q == 4 else "polynomial"
    )
    spec = configure(code, scale=1.0, llr_step=0.25, message_bits=6, **options)
    costs, syndromes = rng.integers(20, size=(30, 4, q)) / 4, rng.integers(q, size=(30, 1))
    decoded = ReferenceDecoder(spec).decode_costs(
        costs, syndromes=syndromes, soft_bits=q != 9, soft_symbols=True
    )
    union = np.min if algorithm == "max-log" else lambda c: -np.log(np.exp(-c).sum())
    everything = np.array(list(product(range(q), repeat=4)))
    assert decoded.iterations.sum() > 10
    for frame in np.flatnonzero(decoded.iterations):
        words = everything[code.syndrome(everything)[:, 0] == syndromes[frame]]
        totals = costs[frame, np.arange(4), words].sum(axis=1)
        exact = np.array([[union(totals[column == x]) for x in range(q)] for column in words.T])
        assert decoded.costs[frame] == pytest.approx(exact - exact.min(axis=1)[:, None], abs=1e-5)
        if q != 9:
            llrs = [union(totals[b == 1]) - union(totals[b == 0]) for b in code.to_bits(words).T]
            assert decoded.llrs[frame] == pytest.approx(llrs, abs=1e-5)


def test_the_offset_follows_the_scale_and_is_rounded_with_it():
    spec = configure(tree_code(4), scale=1.25, offset=0.375, llr_step=0.5, message_bits=3)
    # 1.25·c - 0.75 is -0.75, 0.5, 1.75, 3, 4.25, 5.5, 6.75 and 8.
    assert spec.message(np.arange(8)).tolist() == [0, 1, 2, 3, 4, 6, 7, 7]
    floating = replace(spec, arithmetic="float")
    assert floating.message(np.array([0.25, 1, 64])).tolist() == [0, 0.875, 64]


@pytest.mark.parametrize(("q", "subfield"), [(16, 2), (16, 4), (9, 3)])
@pytest.mark.parametrize("local_code", ["joint", "checks"])
def test_decoding_to_a_syndrome_is_decoding_the_difference(q, subfield, local_code):
    code, rng = tree_code(q), np.random.default_rng(3)
    spec = configure(code, subfield=subfield, local_code=local_code, arithmetic="float")
    costs, words = rng.exponential(3, (20, 5, q)), rng.integers(q, size=(20, 5))
    costs[np.arange(20)[:, None], np.arange(5), words] -= 2
    moved = code.field.add[words]  # moved[frame, column, x] is x plus the word's symbol
    decoder, syndromes = ReferenceDecoder(spec), code.syndrome(words)
    plain = decoder.decode_costs(np.take_along_axis(costs, moved, axis=-1))
    found = decoder.decode_costs(costs, syndromes=syndromes)
    same = (found.symbols == code.field.add[plain.symbols, words]).all(axis=1)
    assert same.mean() > 0.8 and found.converged.any()  # ties go to 0 in both, and so may differ
    assert np.array_equal(found.converged, (code.syndrome(found.symbols) == syndromes).all(axis=1))


def test_channel_max_limits_costs_from_bits_and_from_symbols():
    decoder = ReferenceDecoder(configure(tree_code(4), llr_step=1.0, channel_max=5, iterations=0))
    for decoded in (
        decoder.decode([4, 3] * 5, soft_symbols=True),
        decoder.decode_costs([[0, 3, 4, 7]] * 5, soft_symbols=True),
    ):
        assert decoded.costs.tolist() == [[[0, 3, 4, 5]] * 5]
