import numpy as np
from node_samples import drive, messages, phases, posteriors, valid

from nbldpc.hw.nodes.variable_node import Accumulate, Extrinsic
from nbldpc.model.decoders import nodes
from nbldpc.model.decoders.rules import normalise


def test_variable_node(geometry, rng):
    spec = geometry.spec
    before, old, new = posteriors(spec, rng), messages(spec, rng), messages(spec, rng)
    extrinsic, message = drive(
        Extrinsic(geometry),
        ["extrinsic", "message"],
        posterior=phases(geometry, before),
        previous=phases(geometry, old),
        valid=valid(geometry),
    )
    expected = normalise(before - old)
    assert np.array_equal(message, phases(geometry, np.minimum(expected, spec.message_max)))
    (after,) = drive(
        Accumulate(geometry), ["posterior"], extrinsic=extrinsic, message=phases(geometry, new)
    )
    assert np.array_equal(after, phases(geometry, nodes.saturate(spec, expected + new)))
