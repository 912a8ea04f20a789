"""Reliability-based majority logic, on the original graph or the expanded one.

An edge carries one value instead of a vector of costs. Each check votes for the value with which
a node would satisfy it, given the other nodes' decisions, and the votes add up over the iterations.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ..basics.arrays import Costs, Ints
from ..codes.code import Code
from ..expansion.local_code import expand_code
from .rules import normalise
from .specification import FLOAT_MESSAGE_MAX, DecoderSpec

_expanded = lru_cache(maxsize=4)(expand_code)


def posteriors(spec: DecoderSpec, channel: Costs, syndromes: Ints | None) -> Iterator[Costs]:
    """Yield the posteriors after 0, 1, 2, … iterations, shaped like `channel`."""
    graph = _expanded(spec.code, spec.subfield, spec.local_matrix)
    field, (n, frames, views, _) = graph.field, channel.shape
    costs = channel.swapaxes(0, 1).reshape(frames, graph.n, field.order).copy()
    regular = spec.code.rows * views  # the local checks come after these rows
    targets = np.zeros((frames, graph.rows), dtype=np.int64)
    if syndromes is not None:
        targets[:, :regular] = spec.expansion.representation[syndromes].reshape(frames, regular)

    # A node's reliability is how far its best channel cost lies below their mean.
    reliability = normalise(costs).mean(axis=-1)
    weakest = _least_of_the_others(graph, reliability[:, graph.columns])
    weights = np.where(graph.edge_rows < regular, spec.message(weakest), spec.psi * weakest)
    starts = (np.arange(frames)[:, None] * graph.n + graph.columns) * field.order
    while True:
        yield costs.reshape(frames, n, views, field.order).swapaxes(0, 1)
        decisions = field.elements[costs[..., field.elements].argmin(axis=-1)]
        lacking = field.add[targets, field.neg[graph.syndrome(decisions)]]
        changes = field.mul[field.inv[graph.labels], lacking[:, graph.edge_rows]]
        votes = field.add[decisions[:, graph.columns], changes]
        tally = np.bincount((starts + votes).ravel(), weights.ravel(), minlength=costs.size)
        costs = costs - tally.reshape(costs.shape)


def _least_of_the_others(graph: Code, values: Costs) -> Costs:
    """For each of the (frames, edges) `values`, the least among the other edges of its row."""
    positions = np.arange(graph.edges) - graph.row_start[graph.edge_rows]
    rows = np.full((len(values), graph.rows, graph.row_degrees.max() + 1), FLOAT_MESSAGE_MAX)
    rows[:, graph.edge_rows, positions] = np.minimum(values, FLOAT_MESSAGE_MAX)
    rows.sort()
    least, second = rows[:, graph.edge_rows, 0], rows[:, graph.edge_rows, 1]
    return np.asarray(np.where(values == least, second, least))
