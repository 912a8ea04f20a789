from itertools import pairwise

import numpy as np
import pytest
from core_samples import odd_code, random_code
from hypothesis import given
from hypothesis import strategies as st

from nbldpc.hw import configure_core
from nbldpc.hw.core.estimate import check_size
from nbldpc.hw.core.sliced.capacity import capacity_of
from nbldpc.hw.core.sliced.plan import IDLE, plan_of
from nbldpc.hw.core.sliced.ring_check import ring_taps
from nbldpc.model import InputError, configure, load_code


def plan_for(code, slices):
    return plan_of(configure(code, scale=1.0), slices)


@given(
    st.integers(1, 7), st.integers(2, 12), st.integers(1, 3), st.integers(1, 6), st.integers(0, 99)
)
def test_a_plan_visits_each_edge_once_in_order_and_without_hazards(rows, n, size, slices, seed):
    code = random_code(4, rows, n, seed, size=size)
    spec = configure(code, scale=1.0)
    plan = plan_of(spec, slices)
    assert (plan.colours[plan.columns] == np.arange(slices))[plan.used].all()
    rebuilt = []
    for start in np.flatnonzero(plan.before == 0):
        steps, row = slice(start, start + plan.after[start] + 1), np.zeros(code.n + 1, dtype=int)
        row[plan.columns[steps]] = plan.labels[steps]
        rebuilt.append(row[:-1].tolist())
    wanted = code.dense()[list(spec.row_order)].tolist()
    assert [row for row in rebuilt if any(row)] == [row for row in wanted if any(row)]
    for start, end in pairwise([*plan.bursts, plan.steps]):
        columns = plan.columns[start:end][plan.used[start:end]]
        assert plan.before[start] == 0 and len(set(columns)) == len(columns)
    for column in range(code.n):
        visits = np.flatnonzero((plan.columns == column).any(axis=1))
        number = plan.colours[column]
        assert plan.first[visits, number].tolist() == (visits == visits[0]).tolist()
        assert plan.final[visits, number].tolist() == (visits == visits[-1]).tolist()
    assert not (plan.first | plan.final)[plan.columns == IDLE].any()


@pytest.mark.parametrize(
    ("name", "slices", "edges"),
    [
        ("qc-2304-gf16", 36, 36),
        ("qc-2304-gf16", 9, 9),
        ("qc-837-gf32", 27, 27),
        ("paper-c2", 6, 3000 / (139 * 4)),
        ("beidou-bcnav1-sf2", 4, 3.9),
        pytest.param("paper-c1", 6, 5.7, marks=pytest.mark.slow),
    ],
)
def test_the_colouring_fills_the_steps(name, slices, edges):
    plan = plan_for(load_code(name), slices)
    assert plan.code.edges / plan.steps >= edges


def test_rings_serve_only_whole_layers_with_regular_labels():
    for name, slices in (("qc-2304-gf16", 36), ("qc-837-gf32", 27)):
        assert len(ring_taps(plan_for(load_code(name), slices))) == 4
    assert ring_taps(plan_for(load_code("qc-837-gf32"), 9)) is None
    assert ring_taps(plan_for(random_code(16, 2, 4, size=5, density=1), 4)) is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"slices": 6}, "--slices 6 needs .* use 1 to 5"),
        ({"slices": -1}, "--slices is -1"),
        ({"slices": 2, "fold": 3}, "--fold 1"),
        ({"slices": 2, "compress": True}, "--no-compress"),
        ({"slices": 2, "beat_symbols": 2}, "choose from 1, 11"),
        ({"slices": 2, "places": 0}, "--places is 0"),
        ({"places": 2}, "--places 2 needs --slices"),
    ],
)
def test_impossible_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        configure_core(configure(odd_code(4), subfield=2), **options)


def test_only_rings_can_stop_after_any_layer():
    spec = configure(load_code("qc-837-gf32"), stop="layer")
    assert capacity_of(configure_core(spec, slices=27)).taps
    refusals = [({}, "give --slices"), ({"slices": 9}, "a slice for each block column")]
    for options, message in [*refusals, ({"slices": 27}, "try --stop iteration .*--slices")]:
        with pytest.raises(InputError, match=message):
            check_size(configure_core(spec, **options))
