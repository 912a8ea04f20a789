import itertools

import numpy as np
import pytest
from code_samples import random_codewords

from nbldpc.model import encoder_of, load_code
from nbldpc.model.reception.word_evidence import CONVINCING, evidence, scale_guesses


def test_it_bounds_the_chance_that_noise_fits_any_codeword():
    code = load_code(
        [[1, 2, 3, 0, 1, 0], [0, 1, 1, 2, 0, 3], [3, 0, 1, 1, 2, 0], [1, 1, 0, 0, 3, 1]], field=4
    )
    words = encoder_of(code).encode(list(itertools.product(range(4), repeat=2)))
    sizes = np.random.default_rng(0).exponential(size=12)
    noise = sizes * np.array(list(itertools.product([-1, 1], repeat=12)))
    best = words[(noise @ (1 - 2.0 * code.to_bits(words)).T).argmax(axis=1)]
    found = evidence(code, noise, best)
    assert found.max() > 5
    for level in range(1, 8):
        assert (found >= level).mean() <= 2.0**-level


def test_llrs_and_their_costs_convince_at_any_scale():
    code, rng = load_code("beidou-bcnav2"), np.random.default_rng(0)
    words = random_codewords(encoder_of(code), 4)
    samples = 1 - 2.0 * code.to_bits(words) + rng.normal(scale=0.75, size=(4, 576))
    costs = samples.reshape(4, 96, 6) @ code.bit_table.T
    for frames in (samples, 1000 * samples, costs):
        assert evidence(code, frames, words).min() > CONVINCING
        assert evidence(code, frames, words[::-1]).max() < 0


@pytest.mark.parametrize("sigma", [0.55, 0.7, 0.9])
@pytest.mark.parametrize("gain", [0.01, 1, 500])
def test_the_first_guess_is_the_true_scale_of_bpsk(sigma, gain):
    rng = np.random.default_rng(0)
    samples = rng.choice([-1, 1], size=(16, 1000)) + rng.normal(scale=sigma, size=(16, 1000))
    assert scale_guesses(gain * samples)[0] == pytest.approx(2 / sigma**2 / gain, rel=0.15)
