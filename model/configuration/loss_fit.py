"""Predict a code's best scale and offset, and the loss that remains, from its rate and degrees.

Each is linear in `features`; the loss by its logarithm. `benchmarks/defaults.py` fits the weights.
"""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypedDict

import numpy as np

from ..codes.code import Code

FIT_FILE = Path(__file__).parents[1] / "data" / "fitted_defaults.json"
#: The rules whose factors were measured and fitted.
FITTED_RULES = ("min-max", "max-log")
#: Max-log takes more logic than min-max, so it must gain this many dB.
_WORTHWHILE = 0.1


class RuleFit(TypedDict):
    """The range of each feature that was seen, and its weight in each prediction."""

    limits: dict[str, list[float]]
    scale: dict[str, float]
    offset: dict[str, float]
    log_loss: dict[str, float]


class Fit(TypedDict):
    """What FIT_FILE holds."""

    rules: dict[str, RuleFit]
    catalogue: dict[str, float]


class Prediction(NamedTuple):
    """The numbers for one rule, and the dB that it then loses against `fft-qspa` at FER 1e-2."""

    scale: float
    offset: float
    loss: float


def features(code: Code, subfield: int) -> dict[str, float]:
    """What the fit knows of a code. The rate is the design rate, which needs no elimination."""
    weights = np.maximum(code.column_degrees, 1)
    return {
        "rate": 1 - code.rows / code.n,
        "mean_inverse_weight": float(np.mean(1 / weights)),
        "light_share": float(np.mean(weights <= 2)),
        "weight_spread": float(np.std(np.log(weights))),
        "symbol_bits": code.field.degree,
        "view_bits": subfield.bit_length() - 1,
        "log_length": float(np.log(code.n * code.field.degree)),
    }


def predict(code: Code, subfield: int, algorithm: str, fit: Fit | None = None) -> Prediction:
    """Evaluate the stored fit, or `fit`. It is never taken beyond the codes that it has seen."""
    rule = (fit or _stored())["rules"][algorithm if subfield > 2 else "min-max"]
    values = {"constant": 1.0}
    for name, value in features(code, subfield).items():
        low, high = rule["limits"][name]
        values[name] = min(max(value, low), high)
    scale, offset, log_loss = (
        float(sum(weight * values[name] for name, weight in weights.items()))
        for weights in (rule["scale"], rule["offset"], rule["log_loss"])
    )
    return Prediction(_on_grid(scale, 0.625, 1.5), _on_grid(offset, 0, 1), float(np.exp(log_loss)))


def better_rule(code: Code, subfield: int) -> str:
    """Min-max, unless max-log is expected to be worth its logic."""
    min_max, max_log = (predict(code, subfield, rule).loss for rule in FITTED_RULES)
    return "max-log" if min_max - max_log > _WORTHWHILE else "min-max"


def measured_losses() -> dict[str, float]:
    """The losses of the defaults on those catalogue codes that come near a warning."""
    return dict(_stored()["catalogue"])


def _on_grid(value: float, low: float, high: float) -> float:
    return round(32 * min(max(value, low), high)) / 32


@cache
def _stored() -> Fit:
    fit: Fit = json.loads(FIT_FILE.read_bytes())
    return fit
