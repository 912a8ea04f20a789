"""Fill in the decoder options that the user leaves open."""

from typing import Any

from .code import Code
from .row_order import plan_row_order
from .spec import FIXED_POINT_ALGORITHMS, SUM_PRODUCT_ALGORITHMS, DecoderSpec, check_option


def configure(code: Code, **options: Any) -> DecoderSpec:
    """Specify a decoder for `code`. Options that are left out, or None, get good defaults.

    The options are the fields of `DecoderSpec`, which docs/decoder.md lists.

    >>> from nbldpc.model import Code, Field
    >>> spec = configure(Code.from_dense([[1, 2, 9]], field=Field(16)), iterations=10)
    >>> spec.subfield, spec.algorithm, spec.arithmetic
    (4, 'min-max', 'fixed')
    """
    given = {name: value for name, value in options.items() if value is not None}
    for name, value in given.items():
        check_option(name, value)
    chosen = _structure(code, given) | given
    chosen = _numbers(code, chosen) | chosen
    return DecoderSpec(code=code, row_order=plan_row_order(code), **chosen)


def _structure(code: Code, given: dict[str, Any]) -> dict[str, Any]:
    algorithm = given.get("algorithm", "min-max")
    in_hardware = algorithm in FIXED_POINT_ALGORITHMS
    subfield = code.q
    if in_hardware or given.get("local_code") == "checks":
        small = [order for order in code.field.subfield_orders[:-1] if order <= 8]
        subfield = max(small, default=code.q)
    needs_checks = algorithm in SUM_PRODUCT_ALGORITHMS and given.get("subfield", subfield) < code.q
    return {
        "algorithm": algorithm,
        "subfield": subfield,
        "local_code": "checks" if needs_checks else "joint",
        "local_matrix": "star",
        "schedule": "layered",
        "arithmetic": "fixed" if in_hardware and code.field.characteristic == 2 else "float",
        "iterations": 20,
        "ems_kept": 20,
        "ems_offset": 0.3,
    }


def _numbers(code: Code, chosen: dict[str, Any]) -> dict[str, Any]:
    weight = code.edges / code.n
    message_bits = chosen.get("message_bits", 4)
    # Light columns lean on each message more, so their messages need a longer range.
    message_range = 12.0 if weight < 2.5 else 8.0
    # A posterior that cannot hold the sum of its messages forgets them: an error floor.
    headroom = max(2, int(code.column_degrees.max()).bit_length())
    return {
        "scale": _scale(code, chosen, weight),
        **_local_factors(code, chosen, weight),
        "message_bits": message_bits,
        "llr_step": message_range / 2**message_bits,
        "llr_bits": message_bits + 1,
        "posterior_bits": min(message_bits + headroom, 10),
    }


def _scale(code: Code, chosen: dict[str, Any], weight: float) -> float:
    expanded = chosen["subfield"] < code.q
    if chosen["algorithm"] not in FIXED_POINT_ALGORITHMS:
        return 1.0
    if expanded and chosen["local_code"] == "checks":
        return 1.0
    if code.q == 2:
        return 0.75
    if chosen["algorithm"] == "max-log" and chosen["subfield"] > 2:
        return (1.125 if weight < 2.5 else 0.875) if expanded else (0.85 if weight < 2.5 else 0.75)
    return 1.25 if weight < 2.5 else 1.0 if weight < 3.5 else 0.875


def _local_factors(code: Code, chosen: dict[str, Any], weight: float) -> dict[str, float]:
    if weight < 2.5:
        return {"delta": 0.75, "psi": 0.1}
    if chosen["algorithm"] in SUM_PRODUCT_ALGORITHMS or chosen["subfield"] == 2:
        return {"delta": 0.5, "psi": 0.25}
    # δ = 0 loses nothing only if each information view has its own channel bits.
    return {"delta": 0.0, "psi": 0.3} if code.bit_map == "tower" else {"delta": 0.5, "psi": 0.2}


def options_in_effect(spec: DecoderSpec) -> dict[str, Any]:
    """`spec.options()` without those that make no difference to this decoder."""
    unused = set()
    if not spec.has_local_checks:
        unused |= {"local_matrix", "delta", "psi"}
    if spec.expansion.views == 1:
        unused |= {"local_code"}
    if not spec.fixed:
        unused |= {"llr_step", "llr_bits", "message_bits", "posterior_bits"}
    if spec.algorithm != "ems":
        unused |= {"ems_kept", "ems_offset"}
    return {name: value for name, value in spec.options().items() if name not in unused}
