"""What a decoding kernel is specialised for. Everything else reaches it at run time."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..algebra.field import Field
from ..basics.errors import InputError
from ..decoders.specification import FACTOR_BITS, DecoderSpec, fixed_factor
from ..decoders.sum_product import SumProduct
from ..expansion.views import Expansion
from .language.compiler import target

#: A decoder whose lanes would need more bytes than this gets fewer lanes.
_MEMORY_BUDGET = 400 << 20


@dataclass(frozen=True, kw_only=True)
class Shape:
    """The field, rule, schedule and number types of a kernel.

    Posteriors are `cost` numbers. Messages are stored as `word` numbers, `width` for each view.
    The input is bit LLRs if `from_bits`, else symbol costs. With `syndromes` each frame brings
    its own, and with `soft` the kernel gives soft output. With `tests_layers` a frame may stop
    after any layer. Fixed-point sum-product has a `spectral` arithmetic, and its costs are
    unsigned: the channel's plus all messages, never normalised.
    """

    field: Field
    subfield: int
    #: The routine that the rule names for the kernels.
    rule: str
    local_checks: bool
    layered: bool
    from_bits: bool
    cost: str
    word: str
    lanes: int
    syndromes: bool = False
    soft: bool = False
    tests_layers: bool = False
    spectral: SumProduct | None = None

    @cached_property
    def expansion(self) -> Expansion:
        """The views of the field over the subfield."""
        return Expansion(self.field, self.subfield)

    @property
    def views(self) -> int:
        """E, the number of views."""
        return self.expansion.views

    @property
    def fixed(self) -> bool:
        """Whether costs are integers."""
        return np.dtype(self.cost).kind != "f"

    @property
    def llr(self) -> str:
        """The type of `cost`'s size that has a sign."""
        return self.cost.removeprefix("u")

    @property
    def normalises(self) -> bool:
        """Whether posteriors are brought to the minimum 0, and saturated."""
        return self.fixed and not self.spectral

    @property
    def projects(self) -> bool:
        """Whether messages are projected and lifted: the joint local code, with m below r."""
        return self.views > 1 and not self.local_checks

    @property
    def nodes(self) -> int:
        """The variable nodes in a symbol."""
        return self.views if self.local_checks else 1

    @property
    def values(self) -> int:
        """The values of a variable node."""
        return self.subfield if self.local_checks else self.field.order

    @property
    def symbol_size(self) -> int:
        """The costs in a symbol's posterior."""
        return self.nodes * self.values

    @property
    def signed(self) -> bool:
        """Whether a view's message is one signed word: over GF(2), cost(1) - cost(0) says all."""
        return self.subfield == 2 and self.rule not in ("ems", "spectral")

    @property
    def width(self) -> int:
        """The words in one view's message."""
        return 1 if self.signed else self.subfield

    @property
    def edge_size(self) -> int:
        """The words in the messages of all views."""
        return self.views * self.width

    @property
    def message_size(self) -> int:
        """The words kept for an edge between iterations. A layered decoder keeps them lifted."""
        return self.field.order if self.projects and self.layered else self.edge_size

    @property
    def checks(self) -> int:
        """The local checks in a symbol."""
        return self.views - self.expansion.dimension if self.local_checks else 0

    @property
    def input_size(self) -> int:
        """The input numbers for a symbol."""
        return self.field.degree if self.from_bits else self.field.order


def shape_of(spec: DecoderSpec, *, from_bits: bool = True) -> Shape:
    """The kernel that decodes as `spec` says on this CPU."""
    if (rule := spec.form.kernel) is None:
        raise spec.refusal("kernel")
    if not spec.has_kernels:
        raise InputError(f"there is no kernel for codes over {spec.code.field}; use Decoder")
    if rule == "min-max" and spec.subfield == 2:  # the two agree, and can share a kernel
        rule = "max-log"
    cost = cost_type(spec)
    nodes, values = spec.node_shape
    vectors = (spec.code.edges + spec.code.n * (4 if spec.has_local_checks else 1)) * nodes * values
    size, lane_bytes = target().vector_bytes, 2 if spec.spectral else cost.itemsize
    while vectors * size > _MEMORY_BUDGET and size > 2 * lane_bytes:
        size //= 2
    word = "float16" if not spec.fixed and target().converts_halves else cost.name
    return Shape(
        field=spec.code.field,
        subfield=spec.subfield,
        rule=rule,
        local_checks=spec.has_local_checks,
        layered=spec.schedule == "layered",
        from_bits=from_bits,
        cost=cost.name,
        word="uint8" if spec.spectral else word,
        lanes=size // lane_bytes,
        tests_layers=spec.stop == "layer",
        # The largest message is left to run time.
        spectral=replace(spec.sum_product, message_max=0) if spec.spectral else None,
    )


def cost_type(spec: DecoderSpec) -> np.dtype[np.generic]:
    """The narrowest type in which no sum that the decoder forms can wrap around."""
    if not spec.fixed:
        return np.dtype(np.float32)
    low, high = sum_range(spec)
    if spec.spectral:
        return np.min_scalar_type(high)
    span = max(high - low, 2 * spec.posterior_max)
    return np.dtype(np.int8 if span < 1 << 8 else np.int16 if span < 1 << 16 else np.int32)


def sum_range(spec: DecoderSpec) -> tuple[int, int]:
    """The least and the most that a fixed-point posterior can be before it is normalised."""
    if spec.spectral:
        return 0, spec.largest_posterior
    local = 0
    if spec.has_local_checks:
        largest = -(-fixed_factor(spec.psi) * spec.message_max >> FACTOR_BITS)
        local = int(np.bincount(spec.local.members.ravel()).max()) * largest
    if spec.schedule == "layered":
        return -local, spec.posterior_max + local
    return 0, spec.posterior_max + local + int(spec.code.column_degrees.max()) * spec.message_max
