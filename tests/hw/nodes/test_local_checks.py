import numpy as np
import pytest
from node_samples import COUNT, drive, messages, phases, posteriors, valid

from nbldpc.hw.nodes.local_checks import LocalChecks
from nbldpc.model.decoders import nodes
from nbldpc.model.decoders.rules import normalise


@pytest.mark.parametrize("geometry", ["gf16-checks", "gf8-checks"], indirect=True)
def test_local_checks(geometry, rng):
    spec, block = geometry.spec, LocalChecks(geometry)
    before = posteriors(spec, rng)
    old = spec.weigh(spec.psi, messages(spec, rng, spec.local.permutations.shape))
    after, sent = drive(
        block, ["o", "messages"], i=phases(geometry, before), previous=old, enable=valid(geometry)
    )
    new = nodes.local_messages(spec, before, old)
    expected = nodes.saturate(spec, normalise(before + nodes.local_sum(spec, new - old)))
    assert np.array_equal(after, phases(geometry, expected))
    lead = block.latency - block.message_latency
    assert np.array_equal(sent[:-lead], new.reshape(COUNT, -1)[lead:])
