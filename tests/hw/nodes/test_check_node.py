import numpy as np
from node_samples import COUNT, drive, messages, valid, view_phases

from nbldpc.hw.nodes.check_node import ForwardBackwardNode, FourEdgeNode, TwoMinimumNode
from nbldpc.model.decoders.rules import check_node


def test_check_node(geometry, rng):
    spec, fold = geometry.spec, geometry.fold
    views = messages(spec, rng, (spec.expansion.views, spec.subfield))
    rows = np.split(views, [1, 4, 7, 11, 16])  # no row is shorter than the one before
    last = np.concatenate([np.arange(len(row) * fold)[::-1] == 0 for row in rows])
    expected = np.concatenate([check_node(spec, row)[::-1] for row in rows])
    kinds = [ForwardBackwardNode] + [TwoMinimumNode] * (spec.subfield == 2 and fold == 1)
    for kind in kinds:
        outputs, ready = drive(
            kind(geometry, max_degree=8),
            ["o", "o_valid"],
            extra=8 * fold,
            i=view_phases(geometry, views),
            i_valid=valid(geometry),
            i_last=last,
        )
        assert ready.argmax() == fold - 1
        assert np.array_equal(
            outputs[ready[:, 0] == 1], view_phases(geometry, expected, backwards=True)
        )


def test_the_check_node_for_four_edges(geometry, rng):
    spec, fold = geometry.spec, geometry.fold
    views = messages(spec, rng, (spec.expansion.views, spec.subfield))
    expected = np.concatenate([check_node(spec, row)[::-1] for row in np.split(views, COUNT // 4)])
    # Rows follow each other at once, or after pauses of any length, which carry junk.
    pauses = np.repeat(4 * fold * np.arange(1, 6), [0, 1, fold + 1, 0, 5 * fold])
    sent = view_phases(geometry, views)
    ready = np.insert(np.ones(len(sent), dtype=int), pauses, 0)
    outputs, marked = drive(
        FourEdgeNode(geometry),
        ["o", "o_valid"],
        extra=8 * fold,
        i=np.insert(sent, pauses, sent[0], axis=0),
        i_valid=ready,
    )
    assert np.array_equal(np.flatnonzero(marked), np.flatnonzero(ready) + 4 * fold - 1)
    assert np.array_equal(
        outputs[marked[:, 0] == 1], view_phases(geometry, expected, backwards=True)
    )
