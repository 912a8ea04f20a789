import numpy as np
from node_samples import COUNT, drive, messages, phases

from nbldpc.hw.nodes.permutation import EdgePermutation
from nbldpc.model.decoders import nodes


def test_edge_permutation(geometry, rng):
    spec, fold = geometry.spec, geometry.fold
    costs, labels = messages(spec, rng), rng.integers(1, spec.code.q, COUNT)
    first, amount = np.array([geometry.edge_start(label) for label in labels]).T[..., None]
    wrapped, phase = np.divmod(first + np.arange(fold), fold)
    rows = phases(geometry, costs)[(fold * np.arange(COUNT)[:, None] + phase).ravel()]
    amounts = (amount - wrapped).ravel()
    (turned,) = drive(EdgePermutation(geometry), ["o"], i=rows, amount=amounts)
    restored = np.zeros((COUNT, np.prod(spec.node_shape)), dtype=int)
    restored[:, geometry.model_index] = turned.reshape(COUNT, fold, -1)
    views = nodes.project(spec, restored.reshape(costs.shape))
    assert np.array_equal(views, nodes.permute(spec, nodes.project(spec, costs), labels))
    (back,) = drive(EdgePermutation(geometry, inverse=True), ["o"], i=turned, amount=amounts)
    assert np.array_equal(back, rows)
