"""Check-node rules: from the costs of a check's inputs to the costs of what each must be."""

from collections.abc import Callable
from functools import partial
from itertools import accumulate

import numpy as np

from ..basics.arrays import Costs
from .specification import FLOAT_MESSAGE_MAX, DecoderSpec


def normalise(costs: Costs) -> Costs:
    """Subtract each vector's minimum."""
    shifted: Costs = costs - costs.min(axis=-1, keepdims=True)
    return shifted


def soft_min(costs: Costs) -> Costs:
    """The cost of the union of the events along the last axis: -ln Σ exp(-cost)."""
    union: Costs = -np.logaddexp.reduce(-costs, axis=-1)
    return union


def check_node(spec: DecoderSpec, inputs: Costs) -> Costs:
    """The extrinsic outputs of checks that ask for their inputs to sum to zero.

    `inputs` has the check's edges on its first axis and subfield values on its last. Each input
    has minimum 0. Forward and backward partial sums give all outputs
    from 3(d - 2) convolutions.
    """
    if spec.form.reference in CHECK_NODES:
        return CHECK_NODES[spec.form.reference](spec, inputs)
    field = spec.expansion.subfield
    ceiling = spec.message_max if spec.fixed else FLOAT_MESSAGE_MAX
    convolve = partial(spec.routine("reference", CONVOLUTIONS), spec)
    truncates = convolve.func is _ems
    inputs = np.minimum(inputs, ceiling)
    if truncates:
        inputs = _truncate(inputs, spec.ems_kept)
    if len(inputs) == 1:
        others = np.full_like(inputs, ceiling)
        others[..., 0] = 0
        return others
    forward = list(accumulate(inputs[:-1], convolve))
    backward = list(accumulate(inputs[:0:-1], convolve))[::-1]
    others = np.stack([backward[0], *map(convolve, forward[:-1], backward[1:]), forward[-1]])
    if truncates:
        last_kept = np.where(np.isinf(others), 0, others).max(axis=-1, keepdims=True)
        others = np.where(np.isinf(others), last_kept + spec.ems_offset, others)
    outputs: Costs = np.minimum(normalise(others), ceiling)[..., field.neg]
    return outputs


def pairs(spec: DecoderSpec, a: Costs, b: Costs) -> tuple[Costs, Costs]:
    """At [..., s, x], the cost of x in `a`, and that in `b` of the y which makes x + y = s."""
    field = spec.expansion.subfield
    return a[..., None, :], b[..., field.add[:, field.neg]]


def _min_max(spec: DecoderSpec, a: Costs, b: Costs) -> Costs:
    return np.asarray(np.maximum(*pairs(spec, a, b)).min(axis=-1))


def _max_log(spec: DecoderSpec, a: Costs, b: Costs) -> Costs:
    return np.asarray(np.add(*pairs(spec, a, b)).min(axis=-1))


def _ems(spec: DecoderSpec, a: Costs, b: Costs) -> Costs:
    return _truncate(_max_log(spec, a, b), spec.ems_kept)


def _qspa(spec: DecoderSpec, a: Costs, b: Costs) -> Costs:
    return soft_min(np.add(*pairs(spec, a, b)))


def _fourier(spec: DecoderSpec, a: Costs, b: Costs) -> Costs:
    """Convolve probabilities through the Fourier transform of the field's additive group."""
    field = spec.expansion.subfield
    shape = (*a.shape[:-1], *(field.characteristic,) * field.degree)
    axes = range(-field.degree, 0)
    first, second = (np.fft.fftn(np.exp(-costs).reshape(shape), axes=axes) for costs in (a, b))
    product = np.fft.ifftn(first * second, axes=axes).real.reshape(a.shape)
    # Below this floor the transform's rounding error is all that is left.
    floor = np.finfo(product.dtype).eps * product.max(axis=-1, keepdims=True)
    return normalise(-np.log(np.maximum(product, floor)))


def _truncate(costs: Costs, kept: int) -> Costs:
    """Keep the `kept` lowest costs, and any that tie with the last; the rest become infinite."""
    last_kept = np.sort(costs, axis=-1)[..., :kept][..., -1:]
    return np.where(costs <= last_kept, costs, np.inf)


#: The rules that take a whole row, and not two inputs at a time.
CHECK_NODES: dict[str, Callable[[DecoderSpec, Costs], Costs]] = {
    "spectral": lambda spec, inputs: spec.sum_product.check_node(np.asarray(inputs, np.int64)),
}
#: Each gives the costs of x + y, from those of x and of y.
CONVOLUTIONS: dict[str, Callable[[DecoderSpec, Costs, Costs], Costs]] = {
    "min-max": _min_max,
    "max-log": _max_log,
    "ems": _ems,
    "qspa": _qspa,
    "fourier": _fourier,
}
