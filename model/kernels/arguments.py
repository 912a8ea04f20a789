"""The code and the decoder's numbers, as the run-time arguments of a decoding kernel."""

from functools import lru_cache

import numpy as np

from ..decoders.specification import FLOAT_CHANNEL_MAX, FLOAT_MESSAGE_MAX, DecoderSpec, fixed_factor
from .field_sums import bit_products
from .language.compiler import Argument
from .shape import Shape, sum_range


@lru_cache(maxsize=4)
def constants_of(spec: DecoderSpec, shape: Shape) -> dict[str, Argument]:
    """Every argument that stays the same from frame to frame."""
    return _graph(spec) | _field_tables(spec, shape) | _numbers(spec, shape)


def _graph(spec: DecoderSpec) -> dict[str, Argument]:
    """The edges, renumbered in the order of their rows' turns."""
    code, order = spec.code, np.array(spec.row_order)
    edges = np.argsort(np.argsort(order)[code.edge_rows], kind="stable")
    degrees = code.row_degrees[order]
    columns = code.columns[edges].astype(np.int64)
    by_column = np.argsort(columns, kind="stable")
    column_start = np.concatenate([[0], np.cumsum(code.column_degrees)])
    last_visits = np.zeros(code.edges, dtype=np.uint8)
    last_visits[by_column[column_start[1:][code.column_degrees > 0] - 1]] = 1
    return {
        "n": code.n,
        "rows": code.rows,
        "rows_per_test": spec.rows_per_test,
        "row_order": order.astype(np.int64),
        "row_start": np.concatenate([[0], np.cumsum(degrees)]),
        "labels": code.labels[edges].astype(np.uint8),
        "last_visits": last_visits,
        "column_start": column_start,
        # Prefetching looks one row, or one column, past the end.
        "columns": np.concatenate([columns, columns[: degrees.max()]]),
        "column_edges": np.concatenate([by_column, by_column[: code.column_degrees.max()]]),
    }


def _field_tables(spec: DecoderSpec, shape: Shape) -> dict[str, Argument]:
    field, expansion = spec.code.field, spec.expansion
    routes = expansion.edge_permutations
    positions = shares = spec.tie_order
    soft_positions = np.arange(field.order)
    local_routes = np.zeros(0, dtype=np.int64)
    if spec.has_local_checks:
        local, values = spec.local, expansion.subfield.elements
        local_routes = local.members[..., None] * spec.subfield + local.permutations
        positions = np.array(local.information)[:, None] * spec.subfield + values
        views = np.array(local.information)
        soft_positions = (views * spec.subfield + expansion.representation[:, views]).T
        # The symbol is linear in its information views, so each adds a share of its own.
        axes = np.eye(len(local.information), dtype=np.int64)
        shares = np.array([local.symbols[tuple(np.outer(axis, values))] for axis in axes])
    tables = {
        "routes": (routes[:, ::2] // 2 if shape.signed else routes, np.uint16),
        "local_routes": (local_routes, np.uint16),
        "choice_positions": (positions, np.uint16),
        "choice_shares": (shares, np.uint8),
        "bit_patterns": (field.span(spec.code.bit_basis), np.uint8),
        "bit_halves": (np.argsort(spec.code.bit_table.T), np.uint8),
        "soft_positions": (soft_positions, np.uint16),
        "view_bits": (expansion.representation[1 << np.arange(field.degree)].T, np.uint8),
        "products": (bit_products(field), np.uint8),
    }
    return {name: np.ascontiguousarray(array, dtype) for name, (array, dtype) in tables.items()}


def _numbers(spec: DecoderSpec, shape: Shape) -> dict[str, Argument]:
    factor = fixed_factor if spec.fixed else float
    weights = np.full(shape.views, factor(spec.delta), np.int32 if spec.fixed else np.float32)
    if spec.has_local_checks:
        weights[list(spec.local.information)] = factor(1)
    channel_max = spec.channel_ceiling if spec.fixed else FLOAT_CHANNEL_MAX
    message_max = spec.sum_product.largest_message if spec.spectral else spec.message_max
    return {
        "iteration_limit": spec.iterations,
        "scale": factor(spec.scale),
        "offset": spec.fixed_offset if spec.fixed else float(spec.offset),
        "psi": factor(spec.psi),
        "view_weights": weights,
        "message_max": message_max if spec.fixed else FLOAT_MESSAGE_MAX,
        "posterior_max": spec.posterior_max,
        "channel_max": channel_max,
        "bias": np.iinfo(shape.cost).min - sum_range(spec)[0] if spec.fixed else 0.0,
        "input_gain": 1 / spec.llr_step if spec.fixed else 1.0,
        "input_max": float(spec.llr_max if spec.fixed and shape.from_bits else channel_max),
        "faintest": spec.faintest,
        "ems_kept": spec.ems_kept,
        "ems_offset": float(spec.ems_offset),
    }
