"""The fixed-point check node of sum-product, against exact convolution of probabilities."""

from functools import reduce

import numpy as np
import pytest
from scipy.linalg import hadamard

from nbldpc.model import (
    Field,
    InputError,
    ReferenceDecoder,
    configure,
    encoder_of,
    load_config,
    peg_code,
    save_config,
)
from nbldpc.model.decoders.sum_product import SumProduct, logarithm, transform

FIXED = {"algorithm": "fft-qspa", "arithmetic": "fixed"}


def random_costs(rng, edges, q, count=60):
    """Rows whose inputs range from flat to certain."""
    costs = (rng.random((edges, count, q)) * rng.choice([1, 6, 20, 80, 400], (count, 1))).astype(
        int
    )
    return costs - costs.min(axis=-1, keepdims=True)


def convolved(a, b):
    x = np.arange(a.shape[-1])
    return (a[..., None, :] * b[..., x[:, None] ^ x]).sum(axis=-1)


@pytest.mark.parametrize("degree", [1, 3, 5, 8])
def test_the_transform_is_sylvesters_matrix(degree):
    values = np.random.default_rng(degree).integers(-999, 999, (3, 1 << degree))
    assert (transform(values) == values @ hadamard(1 << degree)).all()


def test_the_logarithm_is_exact_at_its_steps():
    values = np.arange(1, 5000)
    for bits in (0, 1, 2, 4):
        whole = np.array([int(value).bit_length() - 1 for value in values])
        assert (logarithm(values, bits) == (whole - 1 << bits) + (values << bits >> whole)).all()


@pytest.mark.parametrize(("degree", "edges"), [(1, 5), (2, 2), (3, 3), (5, 4), (6, 4), (4, 30)])
@pytest.mark.parametrize("octave", [1, 2, 4])
def test_messages_are_those_of_exact_convolution_to_within_rounding(degree, edges, octave):
    inputs = random_costs(np.random.default_rng(edges), edges, 1 << degree, count=20)
    outputs = SumProduct(degree, 16, octave, 255).check_node(inputs)
    for edge, costs in enumerate(outputs):
        exact = reduce(convolved, np.delete(2.0 ** (-inputs / octave), edge, axis=0))
        exact = -octave * np.log2(exact / exact.max(axis=-1, keepdims=True))
        costs, near = costs - costs.min(axis=-1, keepdims=True), exact < 7 * octave
        assert np.abs(costs - exact)[near].max() < 1.6
        assert (costs[~near] >= 6 * octave).all()


@pytest.mark.parametrize("degree", [1, 4, 7, 8])
@pytest.mark.parametrize("bits", [12, 16])
@pytest.mark.parametrize("octave", [1, 2, 4])
def test_spectra_fill_their_word_and_never_overflow(degree, bits, octave):
    q, numbers = 1 << degree, SumProduct(degree, bits, octave, 63)
    # Equal costs beside the best one make all the roundings add up.
    level = np.repeat(np.arange(80)[:, None], q, axis=1) * (np.arange(q) > 0)
    costs = np.vstack([level, random_costs(np.random.default_rng(q), 1, q, count=300)[0]])
    spectra = product = numbers.spectrum(costs)
    assert 0.35 * numbers.unit < spectra[:, 0].min() <= spectra[:, 0].max() < numbers.unit
    for _ in range(40):
        product = numbers.refreshed(numbers.product(product, spectra))
        assert (np.abs(product) <= product[:, :1]).all() and product.max() < numbers.unit


def test_a_row_of_one_edge_asks_for_zero():
    (message,) = SumProduct(3, 16, 2, 63).check_node(np.array([[5, 0, 1, 2, 3, 4, 5, 6]]))
    assert message[0] == 0 and (message[1:] >= 30).all()


@pytest.mark.parametrize("schedule", ["layered", "flooding"])
def test_it_decodes_as_floating_point_does_and_to_a_syndrome(schedule):
    code, rng = peg_code(n=24, rows=12, column_weight=2, field=Field(32)), np.random.default_rng(1)
    words = rng.integers(32, size=(150, code.n))
    llrs = 2 * (1.0 - 2 * code.to_bits(words) + 0.8 * rng.standard_normal((150, 120))) / 0.64
    fixed, floating = (
        ReferenceDecoder(configure(code, **options, schedule=schedule, iterations=8)).decode(
            llrs, syndromes=code.syndrome(words)
        )
        for options in (FIXED, {"algorithm": "fft-qspa"})
    )
    lost, least = ((result.symbols != words).any(axis=1).sum() for result in (fixed, floating))
    assert 3 < least < 50 and lost <= least + 4


def test_soft_output_has_the_signs_of_the_word():
    code, rng = peg_code(n=12, rows=6, column_weight=2, field=Field(8)), np.random.default_rng(2)
    signs = 1.0 - 2 * code.to_bits(encoder_of(code).encode(rng.integers(8, size=(20, 6))))
    llrs = 6 * (signs + 0.5 * rng.standard_normal(signs.shape))
    decoded = ReferenceDecoder(configure(code, **FIXED)).decode(llrs, soft_bits=True)
    assert decoded.converged.all() and decoded.iterations.any()
    assert (np.sign(decoded.llrs) == signs).mean() > 0.99


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({"llr_step": 0.5}, "give 0.75, 0.375"),
        ({"scale": 0.9}, "--scale 1"),
        ({"offset": 0.2}, "--offset 0"),
        ({"subfield": 4}, "--subfield 16"),
        ({"transform_bits": 18}, "12 to 16"),
        ({"arithmetic": "float", "transform_bits": 14}, "no use for --transform-bits"),
    ],
)
def test_what_it_cannot_do_is_refused(options, cure):
    with pytest.raises(InputError, match=cure):
        configure(peg_code(n=12, rows=6, column_weight=2, field=Field(16)), **FIXED | options)


def test_it_is_not_the_default_and_is_stored_as_version_3(tmp_path):
    code = peg_code(n=12, rows=6, column_weight=2, field=Field(16))
    assert configure(code, algorithm="fft-qspa").arithmetic == "float"
    save_config(tmp_path / "config.json", spec := configure(code, **FIXED))
    assert '"version": 3' in (tmp_path / "config.json").read_text()
    assert load_config(tmp_path / "config.json") == spec
