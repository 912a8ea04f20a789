"""Fill in the decoder options that the user leaves open.

Plain rules cover any decoder. For the catalogue, data/tuned_defaults.json improves on them, and for
other codes `loss_fit` does. docs/error-rates.md gives the measurements behind all three.
"""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from ..basics.checked_calls import checked
from ..codes.code import Code
from ..decoders.row_order import plan_row_order
from ..decoders.specification import (
    FIXED_POINT_ALGORITHMS,
    LOCAL_CHECK_ALGORITHMS,
    SUM_PRODUCT_ALGORITHMS,
    DecoderSpec,
    check_option,
)
from ..files.catalogue import catalogue, catalogue_code
from .loss_fit import better_rule, measured_losses, predict

#: Below this mean column weight, a symbol leans on each message much more.
_LIGHT = 2.5
#: A default that is expected to lose more dB than this gets a warning.
POOR_LOSS = 0.3
_BY_CODE = "suits the code"
#: Each option's default, in a few words for `--help`.
DEFAULT_TEXTS = {
    "subfield": "the largest proper one up to 8; q for qspa, fft-qspa and ems",
    "algorithm": "min-max, or max-log where it gains 0.1 dB",
    "local_code": "joint",
    "local_matrix": "star",
    "schedule": "layered",
    "arithmetic": "fixed, where it exists",
    "iterations": "20",
    "stop": "iteration",
    "scale": _BY_CODE,
    "offset": f"{_BY_CODE}; 0 with --scale",
    "delta": _BY_CODE,
    "psi": _BY_CODE,
    "llr_step": "0.5, or 1 below column weight 2.5; follows --message-bits",
    "llr_bits": "5, or --message-bits + 1",
    "message_bits": "4 or 5",
    "posterior_bits": "--message-bits + 2 or 3",
    "ems_kept": "20",
    "ems_offset": "0.3",
}


@checked
def configure(code: Code, **options: Any) -> DecoderSpec:
    """Specify a decoder for `code`. Options that are left out, or None, get good defaults.

    The options are the fields of `DecoderSpec`, which docs/decoder.md lists.

    >>> from nbldpc.model import Code, Field
    >>> spec = configure(Code.from_dense([[1, 2, 9]], field=Field(16)), iterations=10)
    >>> spec.subfield, spec.algorithm, spec.arithmetic
    (4, 'min-max', 'fixed')
    """
    given = _given(options)
    chosen = _by_rules(code, given)
    chosen |= _by_fit(code, chosen, given)
    return DecoderSpec(code=code, row_order=plan_row_order(code), **chosen)


def released_decoder(code: Code, **options: Any) -> DecoderSpec:
    """`configure` by the plain rules alone, which is what release d845937 gave."""
    chosen = _by_rules(code, _given(options))
    return DecoderSpec(code=code, row_order=plan_row_order(code), **chosen)


def without_fit(spec: DecoderSpec) -> DecoderSpec:
    """`spec` with the plain rules' algorithm and widths, if its own are what the fit chooses.

    The fit may make a core larger. A limit on size goes by this decoder, so that the fit never
    causes a refusal.
    """
    for held in ((), ("algorithm",), ("message_bits",)):
        given = {name: getattr(spec, name) for name in ("subfield", "local_code", *held)}
        plain = _by_rules(spec.code, given)
        changes = _by_fit(spec.code, plain, given)
        if all(getattr(spec, name) == value for name, value in changes.items()):
            return replace(spec, **{name: plain.get(name, 0.0) for name in changes})
    return spec


def expected_loss(spec: DecoderSpec) -> float | None:
    """The dB that the default decoder is expected to lose; None for others, or if it is unknown."""
    code, given = spec.code, {"iterations": spec.iterations}
    plain = _by_rules(code, given)
    fitted = _by_fit(code, plain, given)
    options = replace(spec, stop="iteration").options()  # it hardly moves the error rate
    if {"offset": 0.0} | options != {"offset": 0.0} | plain | fitted:
        return None
    if fitted:
        return predict(code, spec.subfield, spec.algorithm).loss
    return measured_losses().get(_catalogue_name(code) or "")


def default_warning(spec: DecoderSpec) -> str | None:
    """What to tell the user, if `spec` is the default decoder and is expected to be a poor one."""
    loss = expected_loss(spec)
    if loss is None or loss <= POOR_LOSS:
        return None
    return (
        f"on this code the default decoder is expected to lose about {loss:.2f} dB against "
        "fft-qspa; `nbldpc tune CODE --within 0.2` finds a closer one, for --config"
    )


def _given(options: dict[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in options.items() if value is not None}
    for name, value in given.items():
        check_option(name, value)
    return given


def _by_rules(code: Code, given: dict[str, Any]) -> dict[str, Any]:
    """Every option. Designs around a core rely on the LLR step that this gives: never change it."""
    chosen = _structure(code, given) | given
    chosen = _widths(code, chosen) | chosen
    return _factors(code, chosen) | _tuned(code, chosen) | chosen


def _by_fit(code: Code, plain: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """The options that the fit changes, for the kind of decoder on which it was made.

    It leaves the subfield alone, since a core's `fold` must divide the number of views.
    """
    usual = _structure(code, {})
    kind = ("subfield", "local_code", "schedule")
    if (
        given.keys() & {"scale", "offset"}
        or any(plain[name] != usual[name] for name in kind)
        or plain["arithmetic"] != "fixed"
        or plain["algorithm"] not in FIXED_POINT_ALGORITHMS
        or plain["subfield"] == code.q
        or _catalogue_name(code)
    ):
        return {}
    algorithm = given.get("algorithm") or better_rule(code, plain["subfield"])
    scale, offset, _ = predict(code, plain["subfield"], algorithm)
    changes = {"algorithm": algorithm, "scale": scale, "offset": offset}
    if not given.keys() & {"llr_step", "message_bits", "posterior_bits"}:
        changes |= _longer_range(code, plain)
    return changes


def _longer_range(code: Code, plain: dict[str, Any]) -> dict[str, int]:
    """Wider words, if light columns would meet the short range that suits heavier ones.

    A light column needs strong messages to overrule its channel. Cut short, they leave a floor.
    """
    if code.edges < _LIGHT * code.n or code.column_degrees.min() > 2:
        return {}
    return {"message_bits": 5, "posterior_bits": 7}


def _catalogue_name(code: Code) -> str | None:
    return next((name for name in catalogue() if catalogue_code(name) == code), None)


def _structure(code: Code, given: dict[str, Any]) -> dict[str, Any]:
    algorithm = given.get("algorithm", "min-max")
    in_hardware = algorithm in FIXED_POINT_ALGORITHMS
    subfield = code.q
    if in_hardware or given.get("local_code") == "checks":
        small = [order for order in code.field.subfield_orders[:-1] if order <= 8]
        subfield = max(small, default=code.q)
    needs_checks = algorithm in LOCAL_CHECK_ALGORITHMS and given.get("subfield", subfield) < code.q
    return {
        "algorithm": algorithm,
        "subfield": subfield,
        "local_code": "checks" if needs_checks else "joint",
        "local_matrix": "star",
        "schedule": "flooding" if algorithm == "majority-logic" else "layered",
        "arithmetic": "fixed" if in_hardware and code.field.characteristic == 2 else "float",
        "iterations": 20,
        "ems_kept": 20,
        "ems_offset": 0.3,
    }


def _widths(code: Code, chosen: dict[str, Any]) -> dict[str, Any]:
    # Max-log adds costs, and so their rounding errors; min-max only compares them.
    fine = chosen["algorithm"] == "max-log" and code.edges < _LIGHT * code.n
    usual = min(5 if fine else 4, chosen.get("posterior_bits", 10) - 1)
    message_bits = chosen.get("message_bits", usual)
    # A posterior that cannot hold the sum of its messages forgets them: an error floor.
    headroom = 2 if code.column_degrees.max() < 4 else 3
    return {
        "message_bits": message_bits,
        "llr_bits": message_bits + 1,
        "posterior_bits": message_bits + headroom,
    }


def _factors(code: Code, chosen: dict[str, Any]) -> dict[str, Any]:
    weight = code.edges / code.n
    # A shorter range gains a little in the waterfall, and pays for it with an error floor.
    message_range = 16.0 if weight < _LIGHT else 8.0
    return {
        "llr_step": message_range / 2 ** chosen["message_bits"],
        "scale": _scale(code, chosen, weight),
        **_local_factors(code, chosen, weight),
    }


def _scale(code: Code, chosen: dict[str, Any], weight: float) -> float:
    expanded, light = chosen["subfield"] < code.q, weight < _LIGHT
    if chosen["algorithm"] == "majority-logic":
        return 0.5 if expanded else 0.125
    if chosen["algorithm"] not in FIXED_POINT_ALGORITHMS:
        return 1.0
    if expanded and chosen["local_code"] == "checks":
        return 1.125 if light else 1.0
    if code.q == 2:
        return 0.75
    if chosen["algorithm"] == "max-log" and chosen["subfield"] > 2:
        return (1.0625 if light else 0.8125) if expanded else (0.875 if light else 0.75)
    if light:
        return 1.25 if chosen["subfield"] == 2 else 1.1875
    return 1.0 if weight < 3.5 else 0.875


def _local_factors(code: Code, chosen: dict[str, Any], weight: float) -> dict[str, float]:
    if chosen["algorithm"] == "majority-logic":
        return {"delta": 1.0, "psi": 0.0625}
    if weight < _LIGHT:
        return {"delta": 1.0, "psi": 0.1}
    if chosen["algorithm"] in SUM_PRODUCT_ALGORITHMS or chosen["subfield"] == 2:
        return {"delta": 0.5, "psi": 0.25}
    if code.bit_map != "tower":
        return {"delta": 0.5, "psi": 0.2}
    # The paper's δ = 0 needs the tower bit map, and local messages that ψ does not round away.
    fixed = chosen["arithmetic"] == "fixed"
    return {"delta": 0.5, "psi": 0.375} if fixed else {"delta": 0.0, "psi": 0.3}


def _tuned(code: Code, chosen: dict[str, Any]) -> dict[str, Any]:
    """The tuned factors, if `code` is in the catalogue and this decoder was tuned for it."""
    for entry in _tuned_entries():
        fits = all(chosen[name] == value for name, value in entry["decoder"].items())
        if fits and catalogue_code(entry["code"]) == code:
            return dict(entry["factors"])
    return {}


@cache
def _tuned_entries() -> list[dict[str, Any]]:
    return list(
        json.loads((Path(__file__).parents[1] / "data" / "tuned_defaults.json").read_bytes())
    )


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
