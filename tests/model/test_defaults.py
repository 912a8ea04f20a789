from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nbldpc.model import Code, Field, catalogue, configure, load_code
from nbldpc.model.defaults import _tuned_entries, options_in_effect


@pytest.mark.parametrize("entry", _tuned_entries(), ids=lambda entry: entry["code"])
def test_tuned_factors_follow_the_code_and_not_its_name(entry):
    code = load_code(entry["code"])
    tuned = configure(replace(code, name="mine"), **entry["decoder"])
    assert entry["factors"].items() <= options_in_effect(tuned).items()
    relabelled = replace(code, labels=code.labels[::-1])
    assert configure(relabelled, **entry["decoder"]).options() != tuned.options()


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
