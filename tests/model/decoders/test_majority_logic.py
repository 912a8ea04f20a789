from itertools import islice

import numpy as np
import pytest

from nbldpc.model import Code, Decoder, Field, InputError, ReferenceDecoder, configure, peg_code
from nbldpc.model.kernels.lane_decoder import LaneDecoder

OPTIONS = {"algorithm": "majority-logic", "schedule": "flooding", "local_code": "checks"}


def test_votes_by_hand():
    code = Code.from_dense([[1, 1, 2]], field=Field(4))
    spec = configure(code, subfield=4, scale=0.5, **OPTIONS)
    # The decisions are 1, 0 and 0, and the reliabilities 3, 6 and 1.5.
    channel = np.array([[4, 0, 4, 4], [0, 8, 8, 8], [0, 2, 2, 2]], float)[:, None, None]
    _, first, second = islice(ReferenceDecoder(spec).posteriors(channel), 3)
    votes = np.array([[0.75, 0, 0, 0], [0, 0.75, 0, 0], [0, 0, 0, 1.5]])[:, None, None]  # 2·3 = 1
    assert np.array_equal(first, channel - votes) and np.array_equal(second, channel - 2 * votes)


@pytest.mark.parametrize(("q", "subfield"), [(16, 16), (16, 4), (16, 2), (9, 9), (9, 3)])
def test_it_corrects_weak_errors_towards_a_syndrome(q, subfield, monkeypatch):
    monkeypatch.setattr("nbldpc.model.kernels.fast_decoder._CHUNK", 20_000)
    rng, graph = np.random.default_rng(q), peg_code(n=60, rows=40, column_weight=4, field=Field(2))
    code = Code.from_dense(graph.dense() * rng.integers(1, q, (40, 60)), field=Field(q))
    spec = configure(code, subfield=subfield, scale=0.25, delta=1.0, psi=0.05, **OPTIONS)
    words = rng.integers(q, size=(12, 60))
    costs = np.where(np.arange(q) == words[..., None], 0.0, 6.0)
    for column in (5, 40):
        costs[np.arange(12), column, code.field.add[words[:, column], rng.integers(1, q, 12)]] = -2
    decoded = Decoder(spec).decode_costs(costs, syndromes=code.syndrome(words))
    assert np.array_equal(decoded.symbols, words)
    assert decoded.converged.all() and decoded.iterations.min() >= 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"local_code": "joint"}, "--local-code checks"),
        ({"schedule": "layered"}, "--schedule flooding"),
        ({"arithmetic": "fixed"}, "--arithmetic float"),
        ({"delta": 0.0}, "--delta 1"),
    ],
)
def test_what_is_not_defined_is_refused(options, message):
    code = Code.from_dense([[1, 2, 9]], field=Field(16))
    with pytest.raises(InputError, match=message):
        configure(code, **OPTIONS | {"subfield": 4, "delta": 1.0} | options)


def test_no_kernel_runs_another_rule_in_its_place():
    spec = configure(Code.from_dense([[1, 2, 9]], field=Field(16)), subfield=16, **OPTIONS)
    with pytest.raises(ValueError, match="no kernel"):
        LaneDecoder(spec)
