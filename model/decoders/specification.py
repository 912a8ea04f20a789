"""The frozen specification from which both the model and the hardware are built."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Costs, Floats, Ints
from ..basics.checked_calls import checked
from ..basics.errors import InputError
from ..basics.format_versions import written_options
from ..codes.code import Code
from ..codes.encoder import encoder_of
from ..expansion.local_code import LocalCode, LocalMatrix, local_code_of
from ..expansion.views import Expansion
from .row_order import circulant_size

Algorithm: TypeAlias = Literal["min-max", "max-log", "qspa", "fft-qspa", "ems", "majority-logic"]
LocalCodeMode: TypeAlias = Literal["joint", "checks"]
Schedule: TypeAlias = Literal["layered", "flooding"]
Arithmetic: TypeAlias = Literal["fixed", "float"]
Stop: TypeAlias = Literal["iteration", "layer"]

FIXED_POINT_ALGORITHMS = ("min-max", "max-log")
SUM_PRODUCT_ALGORITHMS = ("qspa", "fft-qspa")
#: Over a proper subfield, these need the `checks` local code.
LOCAL_CHECK_ALGORITHMS = (*SUM_PRODUCT_ALGORITHMS, "majority-logic")
#: In fixed point, `scale`, `delta` and `psi` are rounded to multiples of 2^-FACTOR_BITS.
FACTOR_BITS = 5
#: Fixed-point soft output is a signed byte for each bit, of at most this magnitude.
SOFT_LLR_MAX = 127
#: Floating-point messages stop here, in natural-log units, so that differences stay finite.
FLOAT_MESSAGE_MAX = 64.0
#: Floating-point LLRs and channel costs stop here.
FLOAT_CHANNEL_MAX = 1000.0

_RANGES: dict[str, tuple[type, float, float]] = {
    "subfield": (int, 2, 256),
    "iterations": (int, 0, 10_000),
    "scale": (float, 1 / 32, 2),
    "offset": (float, 0, FLOAT_MESSAGE_MAX),
    "delta": (float, 0, 1),
    "psi": (float, 0, 1),
    "llr_step": (float, 1e-3, 1e3),
    "llr_bits": (int, 2, 8),
    "message_bits": (int, 2, 6),
    "posterior_bits": (int, 3, 10),
    "channel_max": (int, 1, 1023),
    "ems_kept": (int, 1, 256),
    "ems_offset": (float, 0, FLOAT_MESSAGE_MAX),
}


@checked
@dataclass(frozen=True, kw_only=True)
class DecoderSpec:
    """Everything that determines a decoder's output. Make one with `configure`.

    docs/decoder.md says what each field does.
    """

    code: Code
    subfield: int
    algorithm: Algorithm
    local_code: LocalCodeMode
    local_matrix: LocalMatrix
    schedule: Schedule
    arithmetic: Arithmetic
    iterations: int
    scale: float
    delta: float
    psi: float
    llr_step: float
    llr_bits: int
    message_bits: int
    posterior_bits: int
    ems_kept: int
    ems_offset: float
    row_order: tuple[int, ...]
    offset: float = 0.0
    channel_max: int = 1023
    stop: Stop = "iteration"

    def __post_init__(self) -> None:
        for name, value in self.options().items():
            check_option(name, value)
        projects = self.expansion.views > 1 and self.local_code == "joint"
        if projects and self.algorithm in LOCAL_CHECK_ALGORITHMS:
            raise InputError(
                f"{self.algorithm} over a proper subfield is not defined for the joint local "
                f"code; use --local-code checks, or --subfield {self.code.q}"
            )
        if self.algorithm == "majority-logic":
            if self.schedule != "flooding":
                raise InputError("majority-logic has no layered form; use --schedule flooding")
            if self.has_local_checks and not self.delta:
                raise InputError("with --delta 0 no majority-logic vote has weight; try --delta 1")
        if self.fixed:
            if self.algorithm not in FIXED_POINT_ALGORITHMS or self.code.field.characteristic != 2:
                raise InputError(
                    f"{self.algorithm} over {self.code.field} has no fixed-point form; use "
                    "--arithmetic float, or min-max or max-log over GF(2^r)"
                )
            if self.posterior_bits <= self.message_bits:
                raise InputError(
                    f"--posterior-bits {self.posterior_bits} must exceed --message-bits "
                    f"{self.message_bits}; {self.message_bits + 2} or more works well"
                )
        if sorted(self.row_order) != list(range(self.code.rows)):
            raise InputError(f"row_order must list each of the {self.code.rows} rows once")
        if self.stop == "layer":
            self._check_layers()

    def _check_layers(self) -> None:
        if self.algorithm == "majority-logic":
            cause, cure = "majority-logic has no layers", "another --algorithm"
        elif self.schedule == "flooding":
            cause, cure = "flooding has no layers", "--schedule layered"
        elif self.has_local_checks:
            cause = "local checks run only at the end of an iteration"
            joins = self.algorithm not in LOCAL_CHECK_ALGORITHMS
            cure = "--local-code joint" if joins else f"--subfield {self.code.q}"
        elif circulant_size(self.code) == 1:
            cause, cure = f"{self.code.name} has no circulants to form them", "a quasi-cyclic code"
        else:
            return
        raise InputError(
            f"--stop layer tests between layers, but {cause}; use {cure}, or --stop iteration"
        )

    def options(self) -> dict[str, Any]:
        """The keyword arguments with which `configure` rebuilds this specification."""
        return written_options(self, without=("code", "row_order"))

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
    def has_kernels(self) -> bool:
        """Whether compiled kernels can run this decoder. If not, the plain one does."""
        return self.code.field.characteristic == 2 and self.algorithm != "majority-logic"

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
    flag = "--" + name.replace("_", "-")
    if name in _RANGES:
        kind, low, high = _RANGES[name]
        typed = type(value) is int or (kind is float and isinstance(value, float))
        if not (typed and isinstance(value, int | float) and low <= value <= high):
            noun = "a whole number" if kind is int else "a number"
            raise InputError(f"{flag} is {value!r}; give {noun} from {low:g} to {high:g}")
    elif choices := get_args(DecoderSpec.__annotations__.get(name)):
        if value not in choices:
            raise InputError(f"{flag} is {value!r}; choose from {', '.join(map(str, choices))}")
    else:
        raise InputError(f"{name!r} is not a decoder option; docs/decoder.md lists them")
