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

#: More than any floating-point cost.
_BARRED = 1e30


class Routine(NamedTuple):
    """The templates that hold a rule's nodes, and the constants by which they know it."""

    templates: tuple[str, ...]
    #: The templates for the `checks` local code. Without any, it needs the whole field.
    with_local_checks: tuple[str, ...] = ()
    constants: tuple[tuple[str, float, str], ...] = ()


_JOINT, _CHECKS = ("views", "whole_symbols", "joint"), ("views", "checks")
ROUTINES = {
    "min-max": Routine(_JOINT, _CHECKS, (("MIN_MAX", 1, "or else max-log"),)),
    "max-log": Routine(_JOINT, _CHECKS, (("MIN_MAX", 0, "or else max-log"),)),
    "fourier": Routine(("whole_symbols", "fourier")),
}


def cost_type(spec: DecoderSpec) -> tuple[str, int]:
    """The narrowest C type that holds a posterior and two messages, and its size."""
    if not spec.fixed:
        return "float", 4
    fits_a_byte = spec.posterior_max + 2 * spec.message_max < 256
    return ("uint8_t", 1) if fits_a_byte else ("int16_t", 2)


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
        ("POSTERIOR_MAX", spec.posterior_max, ""),
        ("SOFT_MAX", SOFT_LLR_MAX, ""),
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
    barred = spec.posterior_max if spec.fixed else _BARRED
    tables = [
        _table(
            "The symbol of each rank: 0, a^0, a^1, ..., with the powers going round twice.",
            "uint8_t symbol_at[2 * Q - 1]",
            np.concatenate([ranked, ranked[1:]]),
        ),
        _table("The rank of each symbol.", "uint8_t rank_of[Q]", np.argsort(ranked)),
        _table("Each lane's own rank.", "cost ranks[Q]", np.arange(code.q)),
        _table(
            "[bit][value][rank]: 0 if that bit of the symbol has that value, and else the most.",
            "cost unless_bit[BITS][2][Q]",
            np.stack([bits, 1 - bits], axis=1).astype(int) * barred,
        ),
    ]
    if spec.fixed:
        tables += _view_tables(spec)
    return tables + (_local_tables(spec) if spec.has_local_checks else [])


def _view_tables(spec: DecoderSpec) -> list[str]:
    field, subfield = spec.code.field, spec.expansion.subfield
    term = spec.expansion.view(0)[field.power(np.arange(field.order - 1) - 1)]
    return [
        _table(
            "The t for which a^(t - 1) has the constant term 1.",
            "uint8_t one_taps[COSET]",
            np.flatnonzero(term == 1),
        ),
        _table(
            "The same for the constant term 0, after a place for the symbol 0, which is no power.",
            "uint8_t zero_taps[COSET]",
            np.append(0, np.flatnonzero(term == 0)),
        ),
        _table(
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
        _table("", "uint8_t information_views[DIMENSION]", local.information),
        _table(
            "The symbol that has each rank of value in one information view, and 0 in the others.",
            "uint8_t view_symbols[DIMENSION][SUBFIELD]",
            _symbol_bytes(spec.code)[local.symbols[tuple(alone)]],
        ),
        _table(
            "[check][member][value]: the place in a node that the check sees as that value.",
            "uint16_t local_places[LOCAL_CHECKS][3][SUBFIELD]",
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
            _table("", "code_entry codes[]", self._entries),
            _table("", "int32_t sum_start[]", np.cumsum(np.append(0, lengths))),
            _table("", "position sum_result[]", np.concatenate(results)),
            _table("", "position term_column[]", columns),
            _table("", "uint8_t term_power[]", powers),
            _table("The message's columns.", "position information[]", [*self._information, 0]),
        ]


def _others(results: Ints, sums: Sparse) -> Sparse:
    """An encoder step without its zero terms, and without the symbols that it solves for."""
    kept = (sums.labels != 0) & (sums.columns != np.repeat(results, np.diff(sums.start)))
    start = np.append(0, np.cumsum(kept))[sums.start]
    return Sparse(sums.field, start, sums.columns[kept], sums.labels[kept])


def _symbol_bytes(code: Code) -> Ints:
    """The channel bits of each field element, read as a number."""
    return np.asarray(code.bit_table @ (1 << np.arange(code.field.degree))[::-1])


def _table(remark: str, declaration: str, values: ArrayLike) -> str:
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
