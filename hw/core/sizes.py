"""The sizes by which a serial core is built. A loadable one states them, as limits on its codes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nbldpc.model import Code, InputError
from nbldpc.model.basics.options import Settings, as_flag


class Sizes(NamedTuple):
    """The most that any of some codes has. An empty column counts as a row of one edge."""

    symbols: int
    rows: int
    edges: int
    row_weight: int
    column_weight: int
    #: The fewest edges in a row.
    least_row_weight: int


#: The options that state the `Sizes`, in their order, and what each counts.
LIMITS = {
    "max_symbols": "{} symbols",
    "max_rows": "{} rows",
    "max_edges": "{} edges",
    "max_row_weight": "a row of weight {}",
    "max_column_weight": "a column of weight {}",
    "min_row_weight": "a row of weight {}",
}


def sizes_of(codes: Sequence[Code]) -> Sizes:
    """The smallest sizes that hold all `codes`."""
    empty = [int(np.count_nonzero(code.column_degrees == 0)) for code in codes]
    return Sizes(
        symbols=max(code.n for code in codes),
        rows=max(code.rows + extra for code, extra in zip(codes, empty, strict=True)),
        edges=max(code.edges + extra for code, extra in zip(codes, empty, strict=True)),
        row_weight=max(int(code.row_degrees.max()) for code in codes),
        column_weight=max(int(code.column_degrees.max()) for code in codes),
        least_row_weight=1 if any(empty) else min(int(code.row_degrees.min()) for code in codes),
    )


def default_limits(codes: Sequence[Code], given: Settings) -> Settings:
    """Limits that hold `codes`, and that leave room for whatever the `given` ones allow."""
    own = sizes_of(codes)
    symbols = given.get("max_symbols", own.symbols)
    weight = given.get("max_column_weight", own.column_weight)
    is_larger = symbols > own.symbols or weight > own.column_weight
    return {
        "max_symbols": symbols,
        "max_rows": max(own.rows, symbols),
        "max_edges": symbols * weight if is_larger else own.edges,
        "max_row_weight": own.row_weight,
        "max_column_weight": weight,
    }


def check_limits(code: Code, limits: Sizes) -> None:
    """Refuse a code that is past `limits`, and name the options that would hold it."""
    faults, cures = [], []
    for (option, noun), size, limit in zip(LIMITS.items(), sizes_of([code]), limits, strict=True):
        if size < limit if option.startswith("min") else size > limit:
            faults.append(f"{noun.format(size)}, and the core has {as_flag(option, limit)}")
            cures.append(as_flag(option, size))
    if faults:
        empty = " (an empty column counts as a row of one edge)" * (0 in code.column_degrees)
        raise InputError(
            f"{code.name} does not fit{empty}: it has {'; '.join(faults)}; "
            f"generate a core with {' '.join(cures)}"
        )


def check_same_bits(code: Code, own: Code) -> None:
    """Refuse a code whose symbols the core that was built for `own` would misread."""
    if code.field != own.field:
        raise InputError(
            f"{code.name} is over {code.field.full_name}, and the core over "
            f"{own.field.full_name}; check --field and --poly, or generate a core for that field"
        )
    if code.bit_basis != own.bit_basis:
        theirs, ours = (f"--bit-map {c.bit_map} --bit-order {c.bit_order}" for c in (code, own))
        raise InputError(
            f"{code.name} has {theirs}, and the core {ours}; read the matrix with the core's, "
            "or generate a core for that code"
        )
