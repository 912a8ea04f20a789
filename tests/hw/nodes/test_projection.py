from dataclasses import replace

import numpy as np
import pytest
from node_samples import COUNT, drive, messages, phases, valid, view_phases

from nbldpc.hw.nodes.projection import Lift, Projection
from nbldpc.model.decoders import nodes


def test_projection(geometry, rng):
    costs = messages(geometry.spec, rng)
    (views,) = drive(Projection(geometry), ["o"], i=phases(geometry, costs), valid=valid(geometry))
    assert np.array_equal(views, view_phases(geometry, nodes.project(geometry.spec, costs)))


@pytest.mark.parametrize("offset", [0, 0.8])
def test_lift(geometry, offset, rng):
    spec = replace(geometry.spec, offset=offset)
    geometry = replace(geometry, spec=spec)
    views = messages(spec, rng, (spec.expansion.views, spec.subfield)) // rng.integers(
        1, 4, (COUNT, 1, 1)
    )
    rows = view_phases(geometry, views, backwards=True)
    (costs,) = drive(Lift(geometry), ["o"], i=rows, valid=valid(geometry))
    expected = spec.message(nodes.lift(spec, views))
    assert np.array_equal(costs, phases(geometry, expected, backwards=True))
