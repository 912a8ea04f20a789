"""What each node of the decoder computes. The hardware has a twin of every function here.

Costs have the shape (..., nodes, values). With the `joint` local code a symbol is one node over
GF(q); with `checks` it is E nodes over the subfield. Subfield messages are (..., E, p^m).
"""

import numpy as np

from ..basics.arrays import Costs, Floats, Ints
from .rules import check_node, normalise, soft_min
from .specification import FLOAT_CHANNEL_MAX, SOFT_LLR_MAX, DecoderSpec


def symbol_costs(spec: DecoderSpec, llrs: Floats | Ints) -> Costs:
    """From (..., r) bit LLRs to (..., q) costs: |LLR| for each bit that goes against its sign."""
    against = (llrs[..., None, :] < 0) != spec.code.bit_table
    costs: Costs = (against * np.abs(llrs)[..., None, :]).sum(axis=-1)
    return costs


def channel_estimates(spec: DecoderSpec, costs: Costs) -> Costs:
    """From (..., q) symbol costs to the first posteriors: equations (5) to (7)."""
    costs = np.minimum(costs, spec.channel_ceiling if spec.fixed else FLOAT_CHANNEL_MAX)
    if not spec.has_local_checks:
        return costs[..., None, :]
    members = costs[..., spec.expansion.cosets]
    views = members.min(axis=-1) if spec.fixed else normalise(soft_min(members))
    informative = np.isin(np.arange(spec.expansion.views), spec.local.information)
    return np.where(informative[:, None], views, spec.weigh(spec.delta, views))


def project(spec: DecoderSpec, costs: Costs) -> Costs:
    """The cost of each value of each view: that of the cheapest symbol which has it."""
    if spec.has_local_checks:
        return costs
    views: Costs = costs[..., 0, spec.expansion.cosets].min(axis=-1)
    return views


def lift(spec: DecoderSpec, views: Costs) -> Costs:
    """The cost of each symbol: the most that any of its views asks."""
    if spec.has_local_checks:
        return views
    asked = views[..., np.arange(spec.expansion.views), spec.expansion.representation]
    costs: Costs = asked.max(axis=-1)[..., None, :]
    return costs


def permute(spec: DecoderSpec, views: Costs, labels: Ints) -> Costs:
    """From the view costs of symbols x to those of label·x; one label for each of axis 0."""
    flat = views.reshape(*views.shape[:-2], -1)
    order = spec.expansion.edge_permutations[labels]
    order = order.reshape(len(labels), *(1,) * (flat.ndim - 2), -1)
    return np.take_along_axis(flat, order, axis=-1).reshape(views.shape)


def shift(spec: DecoderSpec, views: Costs, symbols: Ints) -> Costs:
    """From the view costs of x to those of x + symbol; one symbol for each frame."""
    field = spec.expansion.subfield
    order = field.add[field.neg[spec.expansion.representation[symbols]]]
    return np.take_along_axis(views, np.broadcast_to(order, views.shape), axis=-1)


def check_messages(
    spec: DecoderSpec, extrinsic: Costs, labels: Ints, syndrome: Ints | None = None
) -> Costs:
    """The new messages R of one row of H, whose edges lie on axis 0, from its inputs T.

    The row must sum to each frame's `syndrome`, or without one to zero.
    """
    outputs = check_node(spec, permute(spec, project(spec, extrinsic), labels))
    if syndrome is not None:
        outputs = shift(spec, outputs, syndrome)
    return spec.message(lift(spec, permute(spec, outputs, spec.code.field.inv[labels])))


def local_messages(spec: DecoderSpec, posterior: Costs, previous: Costs) -> Costs:
    """The local checks' new messages, ψ included, shaped (..., checks, 3, p^m) like `previous`."""
    local = spec.local
    extrinsic = normalise(posterior[..., local.members, :] - previous)
    order = np.broadcast_to(local.permutations, extrinsic.shape)
    inputs = np.take_along_axis(extrinsic, order, axis=-1)
    outputs = np.moveaxis(check_node(spec, np.moveaxis(inputs, -2, 0)), 0, -2)
    return spec.weigh(spec.psi, np.take_along_axis(outputs, np.argsort(order), axis=-1))


def local_sum(spec: DecoderSpec, messages: Costs) -> Costs:
    """Add up the local messages that reach each view."""
    total = np.zeros((*messages.shape[:-3], *spec.node_shape), dtype=messages.dtype)
    for check, members in enumerate(spec.local.members):
        total[..., members, :] += messages[..., check, :, :]
    return total


def saturate(spec: DecoderSpec, posterior: Costs) -> Costs:
    """Limit a posterior to its word."""
    limited = spec.fixed and not spec.spectral
    return np.minimum(posterior, spec.posterior_max) if limited else posterior


def decide(spec: DecoderSpec, posterior: Costs) -> Ints:
    """The most likely symbols. Ties go to 0, then to the lowest power of α (or β, in a view).

    In a spectral decoder, whose costs lie in the order of the transform, they go to the lowest.
    """
    if spec.spectral:
        return np.asarray(posterior[..., 0, :].argmin(axis=-1))
    field = spec.expansion.subfield if spec.has_local_checks else spec.code.field
    best: Ints = field.elements[posterior[..., field.elements].argmin(axis=-1)]
    if not spec.has_local_checks:
        return best[..., 0]
    return np.asarray(spec.local.symbols[tuple(best[..., view] for view in spec.local.information)])


def soft_costs(spec: DecoderSpec, posterior: Costs) -> Costs:
    """The (..., q) costs of a symbol's values. With `checks`, its information views' add up."""
    costs = normalise(posterior)
    if not spec.has_local_checks:
        return costs[..., 0, :]
    views = np.array(spec.local.information)
    return saturate(spec, costs[..., views, spec.expansion.representation[:, views]].sum(axis=-1))


def soft_llrs(spec: DecoderSpec, costs: Costs) -> Costs:
    """From (..., q) costs to (..., r) LLRs: the cost of a bit's being 1, less that of 0."""
    bits = spec.code.bit_table.T
    halves = costs[..., np.argsort(bits, kind="stable").reshape(len(bits), 2, -1)]
    either = soft_min(halves) if spec.form.sums and not spec.fixed else halves.min(axis=-1)
    llrs: Costs = either[..., 1] - either[..., 0]
    return np.clip(llrs, -SOFT_LLR_MAX, SOFT_LLR_MAX) if spec.fixed else llrs
