from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nbldpc.hw import configure_core
from nbldpc.hw.core.estimate import estimate_size
from nbldpc.model import Code, Field, catalogue, configure, load_code, peg_code
from nbldpc.model.configuration.defaults import (
    POOR_LOSS,
    _tuned_entries,
    expected_loss,
    options_in_effect,
    released_decoder,
    without_fit,
)
from nbldpc.sim import simulate


@pytest.mark.parametrize("entry", _tuned_entries(), ids=lambda entry: entry["code"])
def test_tuned_factors_follow_the_code_and_not_its_name(entry):
    code = load_code(entry["code"])
    tuned = configure(replace(code, name="mine"), **entry["decoder"])
    assert entry["factors"].items() <= options_in_effect(tuned).items()
    relabelled = replace(code, labels=code.labels[::-1])
    assert released_decoder(relabelled, **entry["decoder"]).options() != tuned.options()


def test_an_explicit_option_beats_a_tuned_one():
    spec = configure(load_code("paper-c2"), local_code="checks", delta=0)
    assert (spec.delta, spec.psi) == (0, 0.3125)


@pytest.mark.parametrize("name", catalogue())
def test_default_widths_suit_the_hardware(name):
    spec = configure(load_code(name))
    assert (spec.algorithm, spec.arithmetic) == ("min-max", "fixed")
    assert spec.message_bits <= 4
    assert spec.posterior_bits <= 7


@given(
    weight=st.integers(1, 20),
    algorithm=st.sampled_from(["min-max", "max-log"]),
    width=st.tuples(st.just("message_bits"), st.integers(2, 6))
    | st.tuples(st.just("posterior_bits"), st.integers(3, 10)),
)
def test_the_other_widths_follow_the_one_that_is_given(weight, algorithm, width):
    code = Code.from_dense(np.ones((weight, 3), dtype=int), field=Field(16))
    spec = configure(code, algorithm=algorithm, **dict([width]))
    assert getattr(spec, width[0]) == width[1]
    assert spec.message_bits < spec.posterior_bits
    assert spec.llr_max == spec.message_max


def peg(n, k, q, counts):
    weights = [weight for weight, count in counts.items() for _ in range(count)]
    return peg_code(n=n, rows=n - k, column_weight=weights, field=q)


LOW_RATE = peg(48, 8, 64, {2: 48})
HIGH_RATE = peg(96, 80, 16, {3: 96})
IRREGULAR = peg(200, 100, 16, {2: 130, 3: 40, 8: 20, 12: 10})
#: For each code, release d845937's subfield, LLR step, LLR bits, posterior bits and scale.
RELEASED = [
    (LOW_RATE, 8, 1, 5, 6, 1.1875),
    (HIGH_RATE, 4, 0.5, 5, 6, 1),
    (IRREGULAR, 4, 0.5, 5, 7, 1),
]


@pytest.mark.parametrize("row", RELEASED)
def test_the_fit_can_be_undone_and_a_given_scale_turns_it_off(row):
    code, *numbers = row
    old, new = released_decoder(code), configure(code)
    assert [old.subfield, old.llr_step, old.llr_bits, old.posterior_bits, old.scale] == numbers
    assert (old.algorithm, old.message_bits, old.offset) == ("min-max", 4, 0)
    assert old != new
    assert old == without_fit(new) == without_fit(old) == configure(code, scale=old.scale)
    assert configure(code, **old.options()) == old
    assert configure(code, **new.options()) == new


@given(
    code=st.sampled_from([LOW_RATE, HIGH_RATE, IRREGULAR]),
    options=st.fixed_dictionaries(
        {},
        optional={
            "algorithm": st.sampled_from(["min-max", "max-log"]),
            "message_bits": st.integers(2, 4),
            "posterior_bits": st.integers(5, 10),
            "llr_bits": st.integers(3, 8),
        },
    ),
)
def test_the_fit_keeps_what_a_design_around_the_core_relies_on(code, options):
    old, new = released_decoder(code, **options), configure(code, **options)
    assert (new.subfield, new.llr_step, new.llr_bits) == (old.subfield, old.llr_step, old.llr_bits)
    assert options.items() <= new.options().items()
    sizes = [estimate_size(configure_core(spec)).luts for spec in (without_fit(new), old)]
    assert sizes[0] <= sizes[1]


@pytest.mark.parametrize("name", catalogue())
def test_the_catalogue_keeps_its_defaults(name):
    code = replace(load_code(name), name="mine")
    assert configure(code) == released_decoder(code)


def errors(spec, ebn0, frames):
    (point,) = simulate(spec, ebn0, max_frames=frames, max_errors=frames, jobs=1).points
    return point.frame_errors


def test_the_fit_makes_fewer_errors_on_a_code_of_low_rate():
    old, new = (errors(make(LOW_RATE), 3, 4000) for make in (released_decoder, configure))
    assert new < 0.7 * old


def test_light_columns_among_heavy_ones_leave_no_early_floor():
    old, new = (errors(make(IRREGULAR), 3.5, 100_000) for make in (released_decoder, configure))
    assert new <= 2 < 10 <= old


def test_only_a_poor_default_gets_a_warning():
    for code in (LOW_RATE, load_code("beidou-bcnav3")):
        assert expected_loss(configure(code, iterations=30)) > POOR_LOSS
        assert expected_loss(configure(code, subfield=64)) is None
        assert expected_loss(configure(code, algorithm="fft-qspa")) is None
    for code in (HIGH_RATE, load_code("paper-c2")):
        assert (expected_loss(configure(code)) or 0) <= POOR_LOSS
