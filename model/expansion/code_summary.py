"""The facts about a code that `nbldpc info` prints."""

from collections.abc import Mapping
from typing import NotRequired, TypedDict, TypeVar, cast

import numpy as np

from ..basics.arrays import Ints
from ..basics.checked_calls import checked
from ..codes.code import Code
from ..codes.cycles import fails_full_rank, girth, short_cycles
from ..codes.encoder import encoder_of
from ..codes.puncturing import positions_text
from .complexity import operation_counts
from .views import Expansion

_Convention = TypeVar("_Convention", bound=str)


class CodeFacts(TypedDict):
    """The keys of `nbldpc info --json`."""

    name: str
    n: int
    k: int
    q: int
    rows: int
    rank: int
    rate: float
    frame_bits: int | None
    message_bits: int | None
    poly: str
    bit_map: str | None
    bit_order: str | None
    information: str
    edges: int
    column_degrees: dict[str, int]
    row_degrees: dict[str, int]
    girth: int | None
    shortest_cycles: int | None
    not_full_rank: int | None
    subfields: list[dict[str, int | None]]
    open_values: NotRequired[dict[str, dict[str, int]]]


@checked
def describe_code(code: Code) -> CodeFacts:
    """The code's sizes, rank, degrees, girth and subfields, as JSON types.

    >>> from nbldpc.model import load_code
    >>> facts = describe_code(load_code("qc-837-gf32"))
    >>> facts["rows"], facts["rank"], facts["k"], facts["girth"]
    (124, 111, 726, 6)
    """
    encoder, shortest = encoder_of(code), girth(code)
    # The search ends early if the cycles are too many to list.
    cycles = [c for c in short_cycles(code, shortest or 0) if len(c)]
    has_bits = code.field.characteristic == 2
    return {
        "name": code.name,
        "n": code.n,
        "k": encoder.k,
        "q": code.q,
        "rows": code.rows,
        "rank": code.n - encoder.k,
        "rate": encoder.k / code.n,
        "frame_bits": code.frame_bits if has_bits else None,
        "message_bits": encoder.k * code.field.degree if has_bits else None,
        "poly": f"{code.field.poly:#x}",
        "bit_map": code.bit_map if has_bits else None,
        "bit_order": code.bit_order if has_bits else None,
        "information": positions_text(encoder.information),
        "edges": code.edges,
        "column_degrees": _histogram(code.column_degrees),
        "row_degrees": _histogram(code.row_degrees),
        "girth": shortest,
        "shortest_cycles": len(cycles[0]) if cycles else None,
        "not_full_rank": int(fails_full_rank(code, cycles[0]).sum()) if cycles else None,
        "subfields": [_subfield(code, order) for order in code.field.subfield_orders],
    }


def common_facts(codes: Mapping[_Convention, Code]) -> CodeFacts:
    """The facts of a file whose value convention is open; None where the readings differ."""
    described = {values: dict(describe_code(code)) for values, code in codes.items()}
    first, *others = described.values()
    facts = {key: v if all(o[key] == v for o in others) else None for key, v in first.items()}
    facts["open_values"] = {values: {"k": d["k"]} for values, d in described.items()}
    return cast(CodeFacts, facts)


def _histogram(degrees: Ints) -> dict[str, int]:
    return {str(d): int(count) for d, count in zip(*np.unique_counts(degrees), strict=True)}


def _subfield(code: Code, order: int) -> dict[str, int | None]:
    expansion = Expansion(code.field, order)
    counted = code.field.characteristic == 2
    return {
        "subfield": order,
        "views": expansion.views,
        "information_views": expansion.dimension,
        "local_checks": expansion.views - expansion.dimension,
        "message_costs": expansion.views * order,
        "comparisons": operation_counts(code, order, "min-max").comparisons if counted else None,
    }
