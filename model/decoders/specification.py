"""The frozen specification from which both the model and the hardware are built."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Costs, Floats, Ints
from ..basics.checked_calls import checked
from ..basics.errors import InputError
from ..basics.format_versions import later_options, version_holding, written_options
from ..basics.options import (
    Need,
    Option,
    Settings,
    as_flag,
    check_relations,
    check_values,
    flag_of,
    option_named,
    options_of,
    short_repr,
)
from ..codes.code import Code
from ..codes.encoder import encoder_of
from ..expansion.local_code import LocalCode, LocalMatrix, local_code_of
from ..expansion.views import Expansion
from .algorithms import ALGORITHMS, Arithmetic, BackEnd, Form, LocalCodeMode, algorithms_in
from .row_order import circulant_size
from .sum_product import SumProduct, octave_for

Schedule: TypeAlias = Literal["layered", "flooding"]
Stop: TypeAlias = Literal["iteration", "layer"]
_Routine = TypeVar("_Routine")

#: In fixed point, `scale`, `delta` and `psi` are rounded to multiples of 2^-FACTOR_BITS.
FACTOR_BITS = 5
#: Fixed-point soft output is a signed byte for each bit, of at most this magnitude.
SOFT_LLR_MAX = 127
#: Floating-point messages stop here, in natural-log units, so that differences stay finite.
FLOAT_MESSAGE_MAX = 64.0
#: Floating-point LLRs and channel costs stop here.
FLOAT_CHANNEL_MAX = 1000.0

_BY_CODE = "suits the code"
_FIXED = Need("fixed point", lambda spec: spec.fixed)
_LOCAL_CHECKS = Need("local checks", lambda spec: spec.has_local_checks)


def _without_local_checks(spec: "DecoderSpec") -> str:
    return "--local-code joint" if "joint" in spec.form.local_codes else f"--subfield {spec.code.q}"


_LAYERS = (
    Need("--schedule layered", lambda spec: spec.schedule == "layered"),
    Need(
        "a decoder without local checks",
        lambda spec: not spec.has_local_checks,
        _without_local_checks,
    ),
    Need("circulants", lambda spec: circulant_size(spec.code) > 1, lambda _: "a quasi-cyclic code"),
)


@checked
@dataclass(frozen=True, kw_only=True)
class DecoderSpec:
    """Everything that determines a decoder's output. Make one with `configure`.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.load_code("paper-c2"), message_bits=3)
    >>> spec.message_max, spec.options()["subfield"]
    (7, 4)
    """

    code: Code
    subfield: Annotated[
        int,
        Option(
            "Order of the subfield; q gives the classical decoder.",
            range=(2, 256),
            usually="the largest proper one up to 8 for min-max and max-log, else q",
            common=True,
            swept=("subfields", ()),
        ),
    ]
    algorithm: Annotated[
        str,
        Option(
            "Check-node rule.",
            choices=ALGORITHMS,
            default="min-max",
            usually="min-max, or max-log where it gains 0.1 dB",
            common=True,
            swept=("algorithms", ("min-max",)),
        ),
    ]
    local_code: Annotated[
        LocalCodeMode,
        Option(
            "How a symbol's views are made to agree.",
            usually="joint, where it is defined",
            matters=Need("a proper subfield", lambda spec: spec.expansion.views > 1),
            swept=("local_codes", ("joint",)),
        ),
    ]
    local_matrix: Annotated[
        LocalMatrix,
        Option(
            "Shape of the local checks: the paper's, or with even degrees.",
            default="star",
            matters=_LOCAL_CHECKS,
        ),
    ]
    schedule: Annotated[Schedule, Option("Order of the updates.", default="layered")]
    arithmetic: Annotated[
        Arithmetic,
        Option(
            "Fixed point is what hardware computes.",
            usually="fixed for min-max and max-log, else float",
            common=True,
        ),
    ]
    iterations: Annotated[
        int,
        Option(
            "Iteration limit; in a core, up to 255.", range=(0, 10_000), default=20, common=True
        ),
    ]
    scale: Annotated[
        float, Option("Factor on check messages.", range=(1 / 32, 2), usually=_BY_CODE)
    ]
    delta: Annotated[
        float,
        Option(
            "δ: factor on parity views' channel costs.",
            range=(0, 1),
            usually=_BY_CODE,
            matters=_LOCAL_CHECKS,
        ),
    ]
    psi: Annotated[
        float,
        Option(
            "ψ: factor on local check messages.",
            range=(0, 1),
            usually=_BY_CODE,
            matters=_LOCAL_CHECKS,
        ),
    ]
    llr_step: Annotated[
        float,
        Option(
            "LLR value of one fixed-point step.",
            range=(1e-3, 1e3),
            usually="0.5, 1 below column weight 2.5, 0.375 for fft-qspa; follows --message-bits",
            matters=_FIXED,
        ),
    ]
    llr_bits: Annotated[
        int,
        Option(
            "Width of a quantised LLR, with its sign.",
            range=(2, 8),
            usually="--message-bits + 1; + 0 for fft-qspa",
            matters=_FIXED,
        ),
    ]
    message_bits: Annotated[
        int,
        Option(
            "Width of a message cost.",
            range=(2, 6),
            usually="4 or 5; 6 for fft-qspa",
            matters=_FIXED,
            common=True,
            swept=("message_bits", (3, 4)),
        ),
    ]
    posterior_bits: Annotated[
        int,
        Option(
            "Width of a posterior cost, or for fft-qspa of the channel's; above --message-bits.",
            range=(3, 10),
            usually="--message-bits + 2 or 3; + 1 for fft-qspa",
            matters=_FIXED,
        ),
    ]
    ems_kept: Annotated[
        int, Option("Values that EMS keeps in a message.", range=(1, 256), default=20)
    ]
    ems_offset: Annotated[
        float,
        Option("Cost that EMS adds to dropped values.", range=(0, FLOAT_MESSAGE_MAX), default=0.3),
    ]
    row_order: tuple[int, ...]
    offset: Annotated[
        float,
        Option(
            "Taken off check messages after the scale, in LLR units.",
            range=(0, FLOAT_MESSAGE_MAX),
            usually=f"{_BY_CODE}; 0 with --scale",
            version=2,
        ),
    ] = 0.0
    channel_max: Annotated[
        int, Option("Largest fixed-point channel cost, in steps.", range=(1, 1023), version=2)
    ] = 1023
    stop: Annotated[
        Stop, Option("Test for a codeword after each of these.", needs=_LAYERS, version=2)
    ] = "iteration"
    transform_bits: Annotated[
        int, Option("Width of fixed-point fft-qspa's products.", range=(12, 16), version=3)
    ] = 16

    def __post_init__(self) -> None:
        check_values(self)
        self._check_form()
        if self.algorithm == "majority-logic" and self.has_local_checks and not self.delta:
            raise InputError("with --delta 0 no majority-logic vote has weight; try --delta 1")
        if self.fixed and self.posterior_bits <= self.message_bits:
            raise InputError(
                f"--posterior-bits {self.posterior_bits} must exceed --message-bits "
                f"{self.message_bits}; {self.message_bits + 2} or more works well"
            )
        if self.spectral:
            octave_for(self.llr_step)
        if sorted(self.row_order) != list(range(self.code.rows)):
            raise InputError(f"row_order must list each of the {self.code.rows} rows once")
        check_relations(self)

    def _check_form(self) -> None:
        field, forms = self.code.field, ALGORITHMS[self.algorithm]
        suitable = [arithmetic for arithmetic, form in forms.items() if form.suits(field)]
        if self.arithmetic not in suitable:
            point = "fixed-point" if self.fixed else "floating-point"
            cure = f"--arithmetic {suitable[0]}, or " if suitable else ""
            raise InputError(
                f"{self.algorithm} over {field} has no {point} form; use {cure}another --algorithm"
            )
        if self.expansion.views > 1 and self.local_code not in self.form.local_codes:
            cures = [f"--local-code {other}" for other in self.form.local_codes]
            raise InputError(
                f"{self.rule_name} over a proper subfield is not defined for the {self.local_code} "
                f"local code; use {', or '.join([*cures, f'--subfield {self.code.q}'])}"
            )
        self.check_taken(self)
        for name, neutral in later_options(self).items():
            if name in self._foreign_options and getattr(self, name) != neutral:
                raise InputError(
                    f"{self.rule_name} has no use for {flag_of(name)}; leave it out, or use "
                    "another --algorithm or --arithmetic"
                )

    def check_taken(self, spec: object) -> None:
        """Refuse this specification, or a core's, if it sets an option that the rule cannot."""
        for name, value in self.form.only.items():
            if (asked := getattr(spec, name, value)) != value:
                raise InputError(
                    f"{self.rule_name} does not take {as_flag(name, asked)}; "
                    f"use {as_flag(name, value)}, or another --algorithm"
                )

    def __repr__(self) -> str:
        shown = {name: value for name, value in self.options().items() if self.matters(name)}
        return short_repr("DecoderSpec", {"code": self.code} | shown)

    @property
    def form(self) -> Form:
        """The declaration of the rule, in this arithmetic."""
        return ALGORITHMS[self.algorithm][self.arithmetic]

    @property
    def rule_name(self) -> str:
        """The rule, with the arithmetic if it has several."""
        several = len(ALGORITHMS[self.algorithm]) > 1
        return ("fixed-point " if self.fixed else "floating-point ") * several + self.algorithm

    def routine(self, back_end: BackEnd, routines: Mapping[str, _Routine]) -> _Routine:
        """The one of a back end's `routines` that the rule names. Without one, it is refused."""
        if (name := getattr(self.form, back_end)) not in routines:
            raise self.refusal(back_end)
        return routines[name]

    def refusal(self, back_end: BackEnd) -> InputError:
        """The error by which `back_end` refuses this rule."""
        forms, field = ALGORITHMS[self.algorithm], self.code.field
        noun = "C decoder" if back_end == "c" else back_end
        every = (form for each in ALGORITHMS.values() for form in each.values())
        if not any(getattr(form, back_end) and form.suits(field) for form in every):
            return InputError(f"there is no {noun} for a code over {field}; use one over GF(2^r)")
        others = [a for a in forms if a != self.arithmetic and getattr(forms[a], back_end)]
        rules = " or ".join(name for name in algorithms_in(back_end) if name != self.algorithm)
        cure = f"--arithmetic {others[0]}" if others else f"--algorithm {rules}"
        return InputError(f"there is no {noun} for {self.rule_name}; use {cure}")

    def options(self) -> Settings:
        """The keyword arguments with which `configure` rebuilds this specification."""
        return written_options(self)

    def matters(self, name: str) -> bool:
        """Whether the option `name` makes a difference to this decoder."""
        need = options_of(DecoderSpec)[name].matters
        return name not in self._foreign_options and (need is None or need.met(self))

    @property
    def _foreign_options(self) -> set[str]:
        forms = (form for forms in ALGORITHMS.values() for form in forms.values())
        return {name for form in forms for name in form.options} - set(self.form.options)

    @cached_property
    def expansion(self) -> Expansion:
        """The views of the code's field over the subfield."""
        return Expansion(self.code.field, self.subfield)

    @property
    def local(self) -> LocalCode:
        """The information views and the local parity-check matrix."""
        return local_code_of(self.code, self.subfield, self.local_matrix)

    @property
    def has_local_checks(self) -> bool:
        """Whether each view is a variable node. With m = r the two local codes coincide."""
        return self.local_code == "checks" and self.expansion.views > 1

    @property
    def node_shape(self) -> tuple[int, int]:
        """The variable nodes in a symbol, and the values of each."""
        return (self.expansion.views, self.subfield) if self.has_local_checks else (1, self.code.q)

    @property
    def rows_per_test(self) -> int:
        """The entries of `row_order` from one stopping test to the next."""
        return circulant_size(self.code) if self.stop == "layer" else self.code.rows

    @property
    def tests_per_iteration(self) -> int:
        """The stopping tests in an iteration. The last comes at its end."""
        return self.code.rows // self.rows_per_test

    @property
    def fixed(self) -> bool:
        """Whether the arithmetic is the hardware's."""
        return self.arithmetic == "fixed"

    @property
    def spectral(self) -> bool:
        """Whether this is sum-product in fixed point. Its posteriors are never saturated."""
        return self.fixed and self.form.sums

    @cached_property
    def sum_product(self) -> SumProduct:
        """The arithmetic of a `spectral` decoder."""
        octave = octave_for(self.llr_step)
        return SumProduct(self.code.field.degree, self.transform_bits, octave, self.message_max)

    @property
    def has_kernels(self) -> bool:
        """Whether compiled kernels can run this decoder. If not, the plain one does."""
        return self.code.field.characteristic == 2 and self.form.kernel is not None

    @property
    def llr_max(self) -> int:
        """The largest magnitude of a quantised LLR."""
        return (1 << self.llr_bits - 1) - 1

    @property
    def message_max(self) -> int:
        """The largest cost in a fixed-point message."""
        return (1 << self.message_bits) - 1

    @property
    def posterior_max(self) -> int:
        """The largest cost in a fixed-point posterior."""
        return (1 << self.posterior_bits) - 1

    @property
    def largest_posterior(self) -> int:
        """`posterior_max`, or in a `spectral` decoder the channel's most plus every message's."""
        if not self.spectral:
            return self.posterior_max
        weight = int(self.code.column_degrees.max())
        return self.channel_ceiling + weight * self.sum_product.largest_message

    @property
    def tie_order(self) -> Ints:
        """The field's elements. Of a symbol's cheapest values, the first here is chosen."""
        return np.arange(self.code.q) if self.spectral else self.code.field.elements

    @property
    def channel_ceiling(self) -> int:
        """The largest fixed-point cost that the channel can give a symbol."""
        return min(self.channel_max, self.posterior_max)

    @property
    def fixed_offset(self) -> int:
        """`offset` in units of 2^-FACTOR_BITS steps. Twice the largest message silences all."""
        return fixed_factor(min(self.offset / self.llr_step, 2 * self.message_max))

    @property
    def faintest(self) -> float:
        """An LLR or a cost up to this, in the decoder's units, counts as 0 in the test for erasure.

        Floating-point views are sums of probabilities, which round smaller differences away.
        """
        return 2.0**-14 if self.has_local_checks and not self.fixed else 0.0

    @cached_property
    def known_bits_needed(self) -> int:
        """k·r, the bits in a message. A frame that speaks of fewer is erased."""
        try:
            k = encoder_of(self.code).k
        except InputError:  # too large to find its rank, which is at most the number of rows
            k = self.code.n - self.code.rows
        return k * self.code.field.degree

    def quantise(self, llrs: ArrayLike) -> Ints:
        """LLRs in steps of `llr_step`: single precision, ties to even, symmetric saturation."""
        return self._steps(llrs, self.llr_max).astype(np.int8)

    def quantise_costs(self, costs: ArrayLike) -> Ints:
        """Normalised symbol costs, rounded as LLRs are and limited to `channel_ceiling`."""
        return self._steps(costs, self.channel_ceiling).astype(np.int16)

    def _steps(self, values: ArrayLike, limit: int) -> Costs:
        with np.errstate(over="ignore"):
            steps = np.asarray(values, dtype=np.float32) * np.float32(1 / self.llr_step)
        return np.asarray(np.rint(np.clip(steps, -limit, limit)))

    def natural(self, values: Costs) -> Floats:
        """Costs or LLRs in the decoder's units, as single-precision natural-log units."""
        return values.astype(np.float32) * np.float32(self.llr_step if self.fixed else 1)

    def weigh(self, factor: float, costs: Costs) -> Costs:
        """`factor` × `costs`; in fixed point rounded to the nearest integer, halves up."""
        if not self.fixed:
            return factor * costs
        rounded: Costs = (fixed_factor(factor) * costs + (1 << FACTOR_BITS - 1)) >> FACTOR_BITS
        return rounded

    def message(self, costs: Costs) -> Costs:
        """A row's message from its check node's costs: `scale` × cost - `offset`, within range.

        In fixed point the difference is rounded once, halves up.
        """
        if not self.fixed:
            return np.clip(self.scale * costs - self.offset, 0, FLOAT_MESSAGE_MAX)
        fine = fixed_factor(self.scale) * costs - self.fixed_offset
        rounded: Costs = (fine + (1 << FACTOR_BITS - 1)) >> FACTOR_BITS
        return np.clip(rounded, 0, self.message_max)


def fixed_factor(factor: float) -> int:
    """`factor` in units of 2^-FACTOR_BITS, halves rounded up."""
    return int(factor * (1 << FACTOR_BITS) + 0.5)


def check_option(name: str, value: object) -> None:
    """Refuse a decoder option that is unknown, of the wrong type or out of range."""
    option_named(DecoderSpec, name).check(value)


def decoder_version(settings: Settings) -> int:
    """The oldest format version that can hold a decoder with these written options."""
    form = ALGORITHMS.get(settings.get("algorithm", ""), {}).get(settings.get("arithmetic", ""))
    return max(version_holding(DecoderSpec, settings), form.version if form else 1)
