"""The constants and tables that the C templates use, as C text."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..algebra.linear import Sparse
from ..basics.arrays import Ints
from ..codes.code import Code
from ..codes.encoder import encoder_of
from ..decoders.specification import (
    FLOAT_CHANNEL_MAX,
    FLOAT_MESSAGE_MAX,
    SOFT_LLR_MAX,
    DecoderSpec,
    fixed_factor,
)
from ..decoders.sum_product import MASS_FRACTION_BITS, SumProduct

#: More than any floating-point cost.
_BARRED = 1e30


class Routine(NamedTuple):
    """The templates that hold a rule's nodes, and the constants by which they know it."""

    templates: tuple[str, ...]
    #: The templates for the `checks` local code. Without any, it needs the whole field.
    with_local_checks: tuple[str, ...] = ()
    constants: tuple[tuple[str, float, str], ...] = ()
    #: The template that holds a frame's state, and visits its rows.
    state: str = "posteriors"


_JOINT, _CHECKS = ("views", "whole_symbols", "joint"), ("views", "checks")
ROUTINES = {
    "min-max": Routine(_JOINT, _CHECKS, (("MIN_MAX", 1, "or else max-log"),)),
    "max-log": Routine(_JOINT, _CHECKS, (("MIN_MAX", 0, "or else max-log"),)),
    "fourier": Routine(("whole_symbols", "fourier")),
    "spectral": Routine(("whole_symbols", "spectra"), state="queues"),
}


def cost_type(spec: DecoderSpec) -> tuple[str, int]:
    """The narrowest C type that holds every sum of costs that the decoder forms, and its size."""
    if not spec.fixed:
        return "float", 4
    most = spec.posterior_max + 2 * spec.message_max
    if spec.spectral:
        most = max(spec.largest_posterior, spec.channel_ceiling + spec.llr_max)
    return ("uint8_t", 1) if most < 256 else ("int16_t", 2) if most < 1 << 15 else ("int32_t", 4)


def literal(value: float) -> str:
    """A C literal. A float has every digit of its single-precision value, for x87 compilers."""
    return f"{float(np.float32(value))!r}f" if isinstance(value, float) else str(value)


def defines(constants: Sequence[tuple[str, float, str]]) -> str:
    """A macro for each name, value and remark."""
    return "\n".join(
        f"#define {name} {literal(value)}" + f" // {remark}" * bool(remark)
        for name, value, remark in constants
    )


def arithmetic_constants(spec: DecoderSpec) -> list[tuple[str, float, str]]:
    """The limits and factors of the decoder's arithmetic."""
    size = ("COST_SIZE", cost_type(spec)[1], "in bytes")
    if not spec.fixed:
        return [
            size,
            ("LLR_MAX", FLOAT_CHANNEL_MAX, ""),
            ("MESSAGE_MAX", FLOAT_MESSAGE_MAX, ""),
            ("CHANNEL_MAX", FLOAT_CHANNEL_MAX, ""),
            ("SCALE", float(spec.scale), ""),
            ("OFFSET", float(spec.offset), ""),
        ]
    constants = [
        size,
        ("STEPS_PER_UNIT", 1 / spec.llr_step, ""),
        ("LLR_MAX", spec.llr_max, ""),
        ("MESSAGE_MAX", spec.message_max, ""),
        ("CHANNEL_MAX", spec.channel_ceiling, ""),
        ("SOFT_MAX", SOFT_LLR_MAX, ""),
    ]
    if spec.spectral:
        return [
            *constants,
            ("TRANSFORM_WIDTH", spec.transform_bits, ""),
            ("LOG_FRACTION", spec.sum_product.octave.bit_length() - 1, "bits after the point"),
            ("MASS_FRACTION", MASS_FRACTION_BITS, "the same for a mass"),
            ("LOG_TOP", spec.sum_product.log_top, "the logarithm that becomes the cost 0"),
        ]
    constants += [
        ("POSTERIOR_MAX", spec.posterior_max, ""),
        ("SCALE", fixed_factor(spec.scale), "in 32nds"),
        ("OFFSET", spec.fixed_offset, "in 32nds of a step"),
        *spec.routine("c", ROUTINES).constants,
        ("SUBFIELD", spec.subfield, ""),
        ("VIEWS", spec.expansion.views, ""),
        ("COSET", spec.code.q // spec.subfield, "the symbols that share a view's value"),
    ]
    if spec.has_local_checks:
        constants += [
            ("DIMENSION", spec.expansion.dimension, "the views that determine a symbol"),
            ("LOCAL_CHECKS", len(spec.local.members), ""),
            ("DELTA", fixed_factor(spec.delta), "in 32nds"),
            ("PSI", fixed_factor(spec.psi), "in 32nds"),
        ]
    return constants


def field_tables(spec: DecoderSpec) -> list[str]:
    """The tables of the field and its bit map, and of the views where the decoder has them."""
    code, field = spec.code, spec.code.field
    ranked = _symbol_bytes(code)[field.elements]
    bits = code.bit_table[field.elements].T
    barred = spec.largest_posterior if spec.fixed else _BARRED
    tables = [
        table(
            "The symbol of each rank: 0, a^0, a^1, ..., with the powers going round twice.",
            "uint8_t symbol_at[2 * Q - 1]",
            np.concatenate([ranked, ranked[1:]]),
        ),
        table("The rank of each symbol.", "uint8_t rank_of[Q]", np.argsort(ranked)),
        table(
            "[bit][value][rank]: 0 if that bit of the symbol has that value, and else the most.",
            "cost unless_bit[BITS][2][Q]",
            np.stack([bits, 1 - bits], axis=1).astype(int) * barred,
        ),
    ]
    if spec.fixed:
        tables += _spectral_tables(spec.sum_product) if spec.spectral else _view_tables(spec)
    return tables + (_local_tables(spec) if spec.has_local_checks else _tie_tables(spec))


def _tie_tables(spec: DecoderSpec) -> list[str]:
    elements, order = spec.code.field.elements, spec.tie_order
    positions = np.argsort(order)[elements]
    return [
        table("Each rank's position in the order of ties.", "cost tie_position[Q]", positions),
        table(
            "The symbol in each position.", "uint8_t tie_symbol[Q]", _symbol_bytes(spec.code)[order]
        ),
    ]


def _spectral_tables(numbers: SumProduct) -> list[str]:
    return [
        table("The probability of each cost.", "int16_t probabilities[]", numbers.probabilities),
        table("Rough probabilities, whose sum is a mass.", "int16_t weights[]", numbers.weights),
        table(
            "For each logarithm of a mass, the cost to add so that the probabilities' sum fits.",
            "uint8_t offsets[]",
            numbers.offsets,
        ),
    ]


def _view_tables(spec: DecoderSpec) -> list[str]:
    field, subfield = spec.code.field, spec.expansion.subfield
    term = spec.expansion.view(0)[field.power(np.arange(field.order - 1) - 1)]
    return [
        table("Each lane's own rank.", "cost ranks[Q]", np.arange(field.order)),
        table(
            "The t for which a^(t - 1) has the constant term 1.",
            "uint8_t one_taps[COSET]",
            np.flatnonzero(term == 1),
        ),
        table(
            "The same for the constant term 0, after room for the symbol 0, which is no power.",
            "uint8_t zero_taps[COSET]",
            np.append(0, np.flatnonzero(term == 0)),
        ),
        table(
            "1 + b^s = b^zech[s] in the subfield, from s = 1 on.",
            "uint8_t zech[SUBFIELD - 1]",
            np.maximum(subfield.log[subfield.exp ^ 1], 0),
        ),
    ]


def _local_tables(spec: DecoderSpec) -> list[str]:
    local, views = spec.local, spec.expansion.views
    subfield, view = local.subfield, local.members[..., None]
    power = subfield.log[local.permutations]
    alone = np.eye(len(local.information), dtype=int)[..., None] * subfield.elements
    return [
        table("", "uint8_t information_views[DIMENSION]", local.information),
        table(
            "The symbol that has each rank of value in one information view, and 0 in the others.",
            "uint8_t view_symbols[DIMENSION][SUBFIELD]",
            _symbol_bytes(spec.code)[local.symbols[tuple(alone)]],
        ),
        table(
            "[check][member][value]: the position in a node that the check sees as that value.",
            "uint16_t local_positions[LOCAL_CHECKS][3][SUBFIELD]",
            np.where(power < 0, spec.code.q + view, view + views * power),
        ),
    ]


class CodeTables:
    """The rows and encoder steps of several codes, as the sums that `templates/codes.c` reads."""

    def __init__(self, decoders: Sequence[DecoderSpec]) -> None:
        self._entries: list[list[int]] = []
        self._sums: list[tuple[Ints, Sparse]] = []
        self._information: list[int] = []
        #: The most symbols of scratch space that an encoder needs; at least 1, as C asks.
        self.scratch = 1
        for spec in decoders:
            self._add(spec)

    def _add(self, spec: DecoderSpec) -> None:
        code, encoder, order = spec.code, encoder_of(spec.code), np.array(spec.row_order)
        steps = encoder.elimination.program()
        results = [int(result) for step, _ in steps for result in step]
        first = sum(len(step) for step, _ in self._sums)
        sizes = [code.n, encoder.k, code.rows, spec.rows_per_test, len(results)]
        self._entries.append([*sizes, first, len(self._information)])
        rows = Sparse(code.field, code.row_start, code.columns, code.labels).take(order)
        self._sums += [(order, rows), *((step, _others(step, sums)) for step, sums in steps)]
        self._information += encoder.information.tolist()
        self.scratch = max(self.scratch, max(results, default=0) + 1 - code.n)

    @property
    def position_type(self) -> str:
        """A C type for the numbers of symbols and rows."""
        most = max(max(n + self.scratch, rows) for n, _, rows, *_ in self._entries)
        return "uint16_t" if most <= 1 << 16 else "int32_t"

    def tables(self) -> list[str]:
        """The definitions in C."""
        results, sums = zip(*self._sums, strict=True)
        lengths = np.concatenate([np.diff(part.start) for part in sums])
        # These end in a spare entry: C has no empty arrays, and GCC warns falsely of tiny ones.
        columns = np.concatenate([*(part.columns for part in sums), [0]])
        powers = np.concatenate([*(part.field.log[part.labels] for part in sums), [0]])
        return [
            table("", "code_entry codes[]", self._entries),
            table("", "int32_t sum_start[]", np.cumsum(np.append(0, lengths))),
            table("", "position sum_result[]", np.concatenate(results)),
            table("", "position term_column[]", columns),
            table("", "uint8_t term_power[]", powers),
            table("The message's columns.", "position information[]", [*self._information, 0]),
        ]


def _others(results: Ints, sums: Sparse) -> Sparse:
    """An encoder step without its zero terms, and without the symbols that it solves for."""
    kept = (sums.labels != 0) & (sums.columns != np.repeat(results, np.diff(sums.start)))
    start = np.append(0, np.cumsum(kept))[sums.start]
    return Sparse(sums.field, start, sums.columns[kept], sums.labels[kept])


def _symbol_bytes(code: Code) -> Ints:
    """The channel bits of each field element, read as a number."""
    return np.asarray(code.bit_table @ (1 << np.arange(code.field.degree))[::-1])


def table(remark: str, declaration: str, values: ArrayLike) -> str:
    comment = f"// {remark}\n" if remark else ""
    return f"{comment}static const {declaration} = {_initialiser(np.asarray(values), '')};"


def _initialiser(values: Ints, indent: str) -> str:
    inner = indent + "    "
    if values.ndim > 1:
        lines = ",\n".join(inner + _initialiser(part, inner) for part in values)
        return f"{{\n{lines}\n{indent}}}"
    is_float = values.dtype.kind == "f"
    text = ", ".join(f"{v:g}f" if is_float and v else str(int(v)) for v in values.tolist())
    if len(text) <= 50:
        return f"{{{text}}}"
    lines = textwrap.fill(text, 100, initial_indent=inner, subsequent_indent=inner)
    return f"{{\n{lines}\n{indent}}}"
