import numpy as np
import pytest
from code_samples import random_codewords

from nbldpc.model import (
    Code,
    Decoder,
    InputError,
    InputWarning,
    ReferenceDecoder,
    configure,
    encoder_of,
    peg_code,
)
from nbldpc.model.decoders.inputs import checked_llrs, warn_if_misread

pytestmark = pytest.mark.filterwarnings("error::nbldpc.model.InputWarning")

CODE = peg_code(field=16, n=48, rows=24, column_weight=2, seed=1)
SPEC = configure(CODE, iterations=5)
DECODER = ReferenceDecoder(SPEC)
WORDS = random_codewords(encoder_of(CODE), 3)
BITS = CODE.to_bits(WORDS)
RNG = np.random.default_rng(0)
NOISE = RNG.normal(size=BITS.shape)
FLIPS = (RNG.random(BITS.shape) < 0.02).astype(np.uint8)
LLRS = 2 * (1 - 2.0 * BITS + 0.6 * NOISE) / 0.6**2


@pytest.mark.parametrize("kind", [np.uint8, np.uint16, np.uint32, np.uint64])
def test_wrapped_integers_are_refused_with_a_cure_that_works(kind):
    soft = np.rint(LLRS).astype(int).astype(kind)
    for wrapped in (1 - 2 * BITS.astype(kind), 127 * (1 - 2 * BITS.astype(kind)), soft):
        for given, options in ((wrapped, {}), (wrapped[0], {"syndromes": [0] * 24})):
            with pytest.raises(InputError, match="have wrapped") as error:
                DECODER.decode(given, **options)
        cure = str(error.value).split("use ")[1].split(", or")[0]
        assert np.array_equal(DECODER.decode(eval(cure, {"np": np, "llrs": wrapped}))[0], WORDS)


def test_integers_that_were_widened_after_wrapping_are_refused():
    for given in ((1 - 2 * BITS).tolist(), (4 - 8 * (BITS ^ FLIPS)).astype(np.int32)):
        with pytest.raises(InputError, match="have wrapped"):
            DECODER.decode(given)


def test_unsigned_bits_keep_their_type():
    assert BITS.dtype == np.uint8


MISREAD = [
    ("hard bits", BITS),
    ("hard bits", (BITS ^ FLIPS).astype(float)),
    ("probabilities", 1 / (1 + np.exp(LLRS))),
    ("probabilities", 0.02 + 0.96 * BITS),
    ("likelihood ratios", np.exp(LLRS)),
    ("offset integers", np.rint(128 + 5 * LLRS).astype(np.uint8)),
    ("offset integers", (228 - 200 * BITS).astype(np.uint8)),
    ("offset integers", np.rint(128 - 40 * LLRS).clip(0, 255)),
    ("offset integers", np.rint(3.5 + LLRS / 2).clip(0, 7).astype(int)),
    ("offset integers", np.rint(32768 + 500 * LLRS).astype(np.uint16)),
    ("numbers that have wrapped", 4.0 * (1 - 2 * (BITS ^ FLIPS))),
    ("numbers that have wrapped", 2 * (1 - 2 * BITS + 0.6 * NOISE) / 0.6**2),
    ("a codeword on two levels", 4.0 * BITS),
    ("logarithms", -np.log1p(np.exp(LLRS))),
]


@pytest.mark.parametrize(("name", "values"), MISREAD, ids=[name for name, _ in MISREAD])
def test_values_of_one_sign_get_a_warning_at_the_callers_line(name, values):
    for given in (values, values[0]):
        with pytest.warns(InputWarning, match=f"look like {name}") as caught:
            DECODER.decode(given)
        assert [warning.filename for warning in caught] == [__file__]


def test_the_fast_decoder_warns_too_and_so_do_syndromes():
    for options in ({}, {"syndromes": CODE.syndrome(WORDS)}):
        with pytest.warns(InputWarning, match="hard bits"):
            Decoder(SPEC).decode(BITS, **options)


def zero_words(rng):
    """LLRs of the all-zero codeword, from many channels, each with its name."""
    size = (20, CODE.frame_bits)
    noise, chance, gains = rng.normal(size=size), rng.random(size), rng.rayleigh(0.7, size)
    for level in (1, 4.0, 0.5, 127, 200, np.inf):
        yield f"constant {level}", np.full(size, level)
    yield "unsigned", np.full(size, 9, dtype=np.uint8)
    for sigma in (0.05, 0.125, 0.2, 0.4, 0.6, 0.9):
        llrs = 2 * (samples := 1 + sigma * noise) / sigma**2
        yield f"samples {sigma}", samples
        yield f"LLRs {sigma}", llrs
        yield f"bytes {sigma}", np.rint(4 * llrs).clip(-127, 127).astype(np.int8)
        yield f"fading {sigma}", 2 * gains * (gains + sigma * noise) / sigma**2
        yield f"punctured {sigma}", llrs * (np.arange(size[1]) > 50)
        yield f"shortened {sigma}", np.where(np.arange(size[1]) > 50, llrs, 1000)
        yield f"two levels of QAM {sigma}", llrs + np.arange(size[1]) % 2 * 6 / sigma**2
    for top in (7, 15, 31):
        samples = 1 + 0.33 * noise
        yield f"levels up to {top}", np.rint(0.45 * top * samples).clip(-top, top)
    for rate in (0.02, 0.1, 0.4):
        yield f"nearly erased {rate}", np.where(chance < rate, 1e-6, 4)
        yield f"flips {rate}", np.where(chance < rate / 4, -3.0, 3.0)
        yield f"erasures {rate}", np.where(chance < rate, 0, 5)


def test_real_zero_words_get_no_warning():
    for name, llrs in zero_words(np.random.default_rng(1)):
        for frame in llrs:
            warn_if_misread(CODE, checked_llrs(SPEC, frame))
        if name in ("constant inf", "LLRs 0.4", "fading 0.4", "flips 0.02", "erasures 0.1"):
            decoded = DECODER.decode(llrs[:2])
            assert decoded.converged.all() and not decoded.symbols.any(), name


def test_positive_priors_with_syndromes_get_no_warning():
    errors = CODE.from_bits(FLIPS)
    for priors in (np.full(BITS.shape, 3.9), 3 + np.abs(NOISE), np.full(BITS.shape, 4, np.uint8)):
        decoded = DECODER.decode(priors, syndromes=CODE.syndrome(errors), iterations=20)
        assert np.array_equal(decoded.symbols, errors)
        assert not DECODER.decode(priors, syndromes=WORDS[:, :24]).converged.any()
        assert DECODER.decode(priors, syndromes=[0] * 24).converged.all()


def test_a_real_word_of_ones_gets_no_warning():
    even = Code.from_dense([[1, 1, 1, 1, 0, 0], [0, 0, 1, 1, 1, 1]], field=2)
    assert ReferenceDecoder(configure(even)).decode(-4 + NOISE[0, :6]).symbols.all()


def test_costs_that_are_likelihoods_or_their_logarithms():
    likelihoods = np.exp(-LLRS.reshape(3, 48, 4) @ CODE.bit_table.T)
    likelihoods /= likelihoods.sum(axis=-1, keepdims=True)
    for values, name in ((likelihoods, "likelihoods"), (np.log(likelihoods), "log-likelihoods")):
        with pytest.warns(InputWarning, match=f"look like {name}"):
            DECODER.decode_costs(values)
    assert np.array_equal(DECODER.decode_costs(-np.log(likelihoods) - 50).symbols, WORDS)
    assert not DECODER.decode_costs(-RNG.random(likelihoods.shape) * 9).converged.any()
