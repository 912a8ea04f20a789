from dataclasses import replace

import numpy as np
import pytest
from node_samples import COUNT, drive, phases

from nbldpc.hw.nodes.frontend import FrontEnd
from nbldpc.model.decoders import nodes


@pytest.mark.parametrize("most", [1023, 5])
def test_front_end(geometry, most, rng):
    geometry = replace(geometry, spec=replace(geometry.spec, channel_max=most))
    spec = geometry.spec
    llrs = rng.integers(-spec.llr_max, spec.llr_max + 1, (COUNT, spec.code.field.degree))
    llrs[:3] = [[0], [spec.llr_max], [-spec.llr_max]]
    phase = np.tile(np.arange(geometry.fold), COUNT)
    (costs,) = drive(FrontEnd(geometry), ["costs"], llrs=llrs.repeat(geometry.fold, 0), phase=phase)
    expected = nodes.channel_estimates(spec, nodes.symbol_costs(spec, llrs))
    assert np.array_equal(costs, phases(geometry, expected))
