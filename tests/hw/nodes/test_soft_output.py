from dataclasses import replace

import numpy as np
import pytest
from node_samples import decided, posteriors

from nbldpc.hw.nodes.soft_output import SoftOutput
from nbldpc.model.decoders import nodes


@pytest.mark.parametrize("wide", [False, True])
def test_soft_output(geometry, wide, rng):
    spec = replace(geometry.spec, posterior_bits=10) if wide else geometry.spec  # LLRs saturate
    geometry, costs = replace(geometry, spec=spec), posteriors(spec, rng)
    llrs = decided(SoftOutput(geometry), "llrs", geometry, costs, rng)
    assert np.array_equal(llrs, nodes.soft_llrs(spec, nodes.soft_costs(spec, costs)))
