"""Fill in the decoder options that the user leaves open.

Plain rules cover any decoder. For the catalogue, data/tuned_defaults.json improves on them, and for
other codes `loss_fit` does. docs/tuning.md gives the measurements behind all three.
"""

import json
from collections.abc import Collection
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Unpack

from ..basics.checked_calls import checked
from ..basics.format_versions import later_options
from ..basics.keywords import with_keywords
from ..basics.options import Settings, checked_settings, options_of, plain_defaults
from ..codes.code import Code
from ..decoders.algorithms import ALGORITHMS, Form, default_arithmetic
from ..decoders.row_order import plan_row_order
from ..decoders.specification import DecoderSpec
from ..files.catalogue import catalogue, catalogue_code
from .keyword_types import DecoderKeywords
from .loss_fit import FITTED_RULES, better_rule, measured_losses, predict

#: Below this mean column weight, a symbol leans on each message much more.
_LIGHT = 2.5
#: A default that is expected to lose more dB than this gets a warning.
POOR_LOSS = 0.2
#: The decoder that closes the gap.
SUM_PRODUCT: Settings = {"algorithm": "fft-qspa", "arithmetic": "fixed"}
#: The widths of its messages that are worth trying. Narrower ones leave a floor.
SUM_PRODUCT_BITS = (5, 6)


@with_keywords(DecoderSpec)
@checked
def configure(code: Code, **options: Unpack[DecoderKeywords]) -> DecoderSpec:
    """Specify a decoder for `code`. Options that are left out, or None, get good defaults.

    >>> from nbldpc.model import Code, Field
    >>> spec = configure(Code.from_dense([[1, 2, 9]], field=Field(16)), iterations=10)
    >>> spec.subfield, spec.algorithm, spec.arithmetic
    (4, 'min-max', 'fixed')
    """
    given = checked_settings(DecoderSpec, options)
    chosen = _by_rules(code, given)
    chosen |= _by_fit(code, chosen, given)
    order = plan_row_order(code, spectral=_is_spectral(chosen))
    return DecoderSpec(code=code, row_order=order, **chosen)


def released_decoder(code: Code, **options: Unpack[DecoderKeywords]) -> DecoderSpec:
    """`configure` by the plain rules alone, which is what release d845937 gave."""
    chosen = _by_rules(code, checked_settings(DecoderSpec, options))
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


def closing_options(spec: DecoderSpec, held: Collection[str]) -> Settings:
    """The options that make `spec` sum-product, if its own values of `held` must be overruled."""
    closer = configure(spec.code, **SUM_PRODUCT, iterations=spec.iterations)
    differing = (name for name in held if getattr(closer, name) != getattr(spec, name))
    return SUM_PRODUCT | {name: getattr(closer, name) for name in differing}


def _by_rules(code: Code, given: Settings) -> Settings:
    """Every option. Designs around a core rely on the LLR step that this gives: never change it."""
    chosen = _structure(code, given)
    chosen = _widths(code, chosen) | chosen
    return _factors(code, chosen) | _tuned(code, chosen) | chosen


def _by_fit(code: Code, plain: Settings, given: Settings) -> Settings:
    """The options that the fit changes, for the kind of decoder on which it was made.

    It leaves the subfield alone, since a core's `fold` must divide the number of views.
    """
    usual = _structure(code, {})
    kind = ("subfield", "local_code", "schedule")
    if (
        given.keys() & {"scale", "offset"}
        or any(plain[name] != usual[name] for name in kind)
        or plain["arithmetic"] != "fixed"
        or plain["algorithm"] not in FITTED_RULES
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


def _longer_range(code: Code, plain: Settings) -> dict[str, int]:
    """Wider words, if light columns would meet the short range that suits heavier ones.

    A light column needs strong messages to overrule its channel. Cut short, they leave a floor.
    """
    if code.edges < _LIGHT * code.n or code.column_degrees.min() > 2:
        return {}
    return {"message_bits": 5, "posterior_bits": 7}


def _catalogue_name(code: Code) -> str | None:
    return next((name for name in catalogue() if catalogue_code(name) == code), None)


def _form(chosen: Settings) -> Form:
    """The chosen rule's form. If it lacks that one, any will do: `DecoderSpec` then refuses it."""
    forms = ALGORITHMS[chosen["algorithm"]]
    return forms.get(chosen["arithmetic"]) or next(iter(forms.values()))


def _is_spectral(chosen: Settings) -> bool:
    return bool(chosen["arithmetic"] == "fixed" and _form(chosen).sums)


def _structure(code: Code, given: Settings) -> Settings:
    later = later_options(DecoderSpec)
    chosen = {k: v for k, v in plain_defaults(DecoderSpec).items() if k not in later} | given
    chosen.setdefault("arithmetic", default_arithmetic(chosen["algorithm"], code.field))
    form = _form(chosen)
    small = [order for order in code.field.subfield_orders[:-1] if order <= 8]
    expands = form.expands or given.get("local_code") == "checks"
    chosen.setdefault("subfield", max(small, default=code.q) if expands else code.q)
    local_codes = form.local_codes if chosen["subfield"] < code.q else ()
    chosen.setdefault("local_code", next(iter(local_codes), "joint"))
    own = {**form.defaults, **form.only}
    return chosen | {k: v for k, v in own.items() if k in options_of(DecoderSpec)} | given


def _widths(code: Code, chosen: Settings) -> Settings:
    if _is_spectral(chosen):
        # Messages must reach about 20 factors of two, or they leave an error floor.
        bits = chosen.get("message_bits", min(6, chosen.get("posterior_bits", 10) - 1))
        step = 0.375 if bits == 6 else 0.75
        widths = {"message_bits": bits, "llr_bits": bits, "posterior_bits": bits + 1}
        return {**widths, "llr_step": step}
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


def _factors(code: Code, chosen: Settings) -> Settings:
    weight = code.edges / code.n
    # A shorter range gains a little in the waterfall, and pays for it with an error floor.
    message_range = 16.0 if weight < _LIGHT else 8.0
    return {
        "llr_step": message_range / 2 ** chosen["message_bits"],
        "scale": _scale(code, chosen, weight),
        **_local_factors(code, chosen, weight),
    }


def _scale(code: Code, chosen: Settings, weight: float) -> float:
    expanded, light = chosen["subfield"] < code.q, weight < _LIGHT
    if chosen["algorithm"] == "majority-logic":
        return 0.5 if expanded else 0.125
    if chosen["algorithm"] not in FITTED_RULES:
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


def _local_factors(code: Code, chosen: Settings, weight: float) -> dict[str, float]:
    if weight < _LIGHT:
        return {"delta": 1.0, "psi": 0.1}
    if _form(chosen).sums or chosen["subfield"] == 2:
        return {"delta": 0.5, "psi": 0.25}
    if code.bit_map != "tower":
        return {"delta": 0.5, "psi": 0.2}
    # The paper's δ = 0 needs the tower bit map, and local messages that ψ does not round away.
    fixed = chosen["arithmetic"] == "fixed"
    return {"delta": 0.5, "psi": 0.375} if fixed else {"delta": 0.0, "psi": 0.3}


def _tuned(code: Code, chosen: Settings) -> Settings:
    """The tuned factors, if `code` is in the catalogue and this decoder was tuned for it."""
    for entry in _tuned_entries():
        fits = all(chosen[name] == value for name, value in entry["decoder"].items())
        if fits and catalogue_code(entry["code"]) == code:
            return dict(entry["factors"])
    return {}


@cache
def _tuned_entries() -> list[Settings]:
    return list(
        json.loads((Path(__file__).parents[1] / "data" / "tuned_defaults.json").read_bytes())
    )


def options_in_effect(spec: DecoderSpec) -> Settings:
    """`spec.options()` without those that make no difference to this decoder."""
    return {name: value for name, value in spec.options().items() if spec.matters(name)}
