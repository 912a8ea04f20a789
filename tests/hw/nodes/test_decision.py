import numpy as np
from node_samples import decided, posteriors

from nbldpc.hw.nodes.decision import Decision
from nbldpc.model.decoders import nodes


def test_decision(geometry, rng):
    costs = posteriors(geometry.spec, rng)
    symbols = decided(Decision(geometry), "symbol", geometry, costs, rng)
    assert np.array_equal(symbols[:, 0], nodes.decide(geometry.spec, costs))
