from itertools import islice

import numpy as np
import pytest
from amaranth.sim import Simulator
from board_samples import draw_levels, ring_code, xoroshiro
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom, norm

from nbldpc.hw.board.noise import AliasSampler
from nbldpc.hw.board.noise_table import alias_table, level_weights
from nbldpc.model import configure

CODE = ring_code(8, 1)


def sigmas(spec, ebn0):
    """The noise, in standard deviations, that takes a sample of +1 to each level's upper edge."""
    variance = 1 / (2 * 0.5 * 10 ** (ebn0 / 10))
    edges = (np.arange(-spec.llr_max, spec.llr_max) + 0.5) * spec.llr_step
    return (edges * variance / 2 - 1) / variance**0.5


def assert_gaussian(weights, spec, ebn0):
    """Both tails at every edge, to within the rounding of each level."""
    assert weights[-spec.llr_max - 1] == 0
    assert sum(weights) == 2**64
    rising = np.array([weights[k] for k in range(-spec.llr_max, spec.llr_max + 1)], dtype=object)
    below, noise = np.cumsum(rising)[:-1], sigmas(spec, ebn0)
    tails = np.where(noise < 0, below, 2**64 - below).astype(float)
    np.testing.assert_allclose(tails, norm.sf(abs(noise)) * 2.0**64, rtol=1e-9, atol=len(rising))
    return noise, tails


@given(st.floats(-100, 100) | st.floats(0, 12), st.integers(2, 8), st.floats(0.05, 3))
def test_table_holds_the_gaussian_distribution(ebn0, bits, step):
    spec = configure(CODE, llr_bits=bits, llr_step=step)
    share, weights = 2**64 >> bits, [0] * (1 << bits)
    for level, word in enumerate(alias_table(level_weights(spec, ebn0))):
        other, threshold = divmod(word, share)
        weights[level] += threshold
        weights[other] += share - threshold
    assert_gaussian(weights, spec, ebn0)


def test_tails_of_the_sampler_in_hardware():
    """Bisect for the number at which each address changes its level, and add up the ranges."""
    spec = configure(CODE, llr_bits=5, llr_step=2.0)
    sampler, share, weights = AliasSampler(1, 5), 2**59, [0] * 32

    async def levels(ctx, numbers):
        seen = []
        for number in [*numbers, *[None] * 5]:
            ctx.set(sampler.i.valid, number is not None)
            ctx.set(sampler.i.payload, number or 0)
            *_, valid, level = await ctx.tick().sample(sampler.o.valid, sampler.o.payload)
            seen += [level] * valid
        return np.array(seen)

    async def bench(ctx):
        ctx.set(sampler.write, 1)
        for address, word in enumerate(alias_table(level_weights(spec, 4.0))):
            ctx.set(sampler.address, address)
            ctx.set(sampler.word, word)
            await ctx.tick()
        ctx.set(sampler.write, 0)
        ctx.set(sampler.o.ready, 1)
        starts, below = share * np.arange(32, dtype=object), np.zeros(32, dtype=object)
        first, last = await levels(ctx, starts), await levels(ctx, starts + share - 1)
        for bit in range(58, -1, -1):
            below[await levels(ctx, starts + below + 2**bit - 1) != last] += 2**bit
        for low, high, count in zip(first, last, below, strict=True):
            weights[low] += count
            weights[high] += share - count

    simulator = Simulator(sampler)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    noise, tails = assert_gaussian(weights, spec, 4.0)
    assert -noise[tails > 0].min() == pytest.approx(8.84, abs=0.01)
    assert not tails[noise < -9.2].any()


def test_drawn_levels_have_gaussian_tails():
    spec = configure(CODE, llr_bits=6, llr_step=0.75)
    table, counts = alias_table(level_weights(spec, 2.0)), np.zeros(63, dtype=int)
    states = np.random.default_rng(0).integers(2**64, size=(2, 10_000), dtype=np.uint64)
    for numbers in islice(xoroshiro(*states), 2000):
        counts += np.bincount(draw_levels(table, numbers) + 31, minlength=63)
    below, noise = np.cumsum(counts)[:-1], sigmas(spec, 2.0)
    tails = np.where(noise < 0, below, counts.sum() - below)
    low, high = binom.interval(1 - 1e-4, counts.sum(), norm.sf(abs(noise)))
    assert ((low <= tails) & (tails <= high)).all()
    assert abs(noise[low > 0]).max() > 4.5
