from dataclasses import replace

import numpy as np
import pytest
from node_samples import COUNT, drive, phases, valid

from nbldpc.hw.nodes.cost_input import CostInput
from nbldpc.model.decoders import nodes
from nbldpc.model.decoders.rules import normalise


@pytest.mark.parametrize("most", [1023, 5])
def test_cost_input(geometry, most, rng):
    geometry = replace(geometry, spec=replace(geometry.spec, channel_max=most))
    spec, fold, code = geometry.spec, geometry.fold, geometry.spec.code
    spread = rng.choice([1, 2, 3, 9, 100, 256], (COUNT, 1))
    given = rng.integers(spread, size=(COUNT, code.q)) + rng.integers(257 - spread)
    costs, known = drive(
        CostInput(geometry),
        ["costs", "known"],
        i=given.repeat(fold, 0),
        phase=np.tile(np.arange(fold), COUNT),
        valid=valid(geometry),
    )
    by_symbol = normalise(given)[:, code.bit_table @ (1 << np.arange(code.field.degree))[::-1]]
    assert np.array_equal(costs, phases(geometry, nodes.channel_estimates(spec, by_symbol)))
    doubts = np.log2((by_symbol == 0).sum(axis=1)).astype(int)
    assert np.array_equal(known[fold - 1 :: fold].sum(axis=1), code.field.degree - doubts)
