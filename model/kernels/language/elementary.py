"""Exponentials, logarithms and angles in float32 lanes.

The `rough` ones are good to about 2e-4, which is the precision of a stored message. The others
are good to float32, and use only operations that IEEE 754 rounds the same way on every CPU.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from nbldpc.model.basics.arrays import Floats

from .vector import Value, constant

#: e^-x is a normal float32 up to here.
EXP_LIMIT = 80.0
_MANTISSA = 23
_ONE = 127 << _MANTISSA
#: Adding this rounds to an integer, and leaves that integer in the sum's low bits.
_ROUNDER = 1.5 * 2**_MANTISSA
_LN2 = 0.6931471805599453


def round_to_integer(x: Value) -> Value:
    """The nearest int32, ties to even, for |x| below 2^22."""
    shifted: Value = x + _ROUNDER
    return shifted.bits - constant(_ROUNDER, np.float32).bits


def exp_minus(x: Value) -> Value:
    """e^-x, for x from 0 to EXP_LIMIT."""
    shifted = x * (-1 / _LN2) + _ROUNDER
    rest = (_ROUNDER - shifted) * _LN2 - x
    return _times_power_of_two(_series(rest, [1 / math.factorial(k) for k in range(8)]), shifted)


def log(x: Value) -> Value:
    """ln x, for positive normal x."""
    exponent = (x.bits - constant(math.sqrt(0.5), np.float32).bits) >> _MANTISSA
    mantissa = (x.bits - (exponent << _MANTISSA)).view(np.float32)
    ratio = (mantissa - 1) / (mantissa + 1)
    series = _series(ratio * ratio, [2 / k for k in (1, 3, 5, 7, 9)])
    return exponent.to(np.float32) * _LN2 + ratio * series


def cos_sin(angle: Value) -> tuple[Value, Value]:
    """The cosine and the sine of an angle within ±π/4."""
    terms = [(-1) ** (k // 2) / math.factorial(k) for k in range(10)]
    square = angle * angle
    return _series(square, terms[::2]), angle * _series(square, terms[1::2])


def rough_exp_minus(x: Value) -> Value:
    """e^-x, for x from 0 to EXP_LIMIT; exactly 1 at 0."""
    shifted = x.apply("fmuladd", -1 / _LN2, _ROUNDER)
    rest = x.apply("fmuladd", -1 / _LN2, _ROUNDER - shifted)
    slope = _fit(lambda f: np.expm1(f * _LN2) / f, [-0.44, 0.01, 0.44])
    return _times_power_of_two(_series(rest, [1, *slope], fused=True), shifted)


def rough_minus_log(x: Value) -> Value:
    """-ln x, for positive normal x.

    A float's bits, read as an integer, are its logarithm but for a function of the mantissa.
    """
    mantissa = (x.bits & (1 << _MANTISSA) - 1 | _ONE).view(np.float32)
    correction = _fit(lambda m: _LN2 * (m + 126) - np.log(m), [1, 1.18, 1.49, 1.81, 2])
    series = _series(mantissa, correction, fused=True)
    return x.bits.to(np.float32).apply("fmuladd", -_LN2 / 2**_MANTISSA, series)


def _times_power_of_two(x: Value, shifted_exponent: Value) -> Value:
    return (x.bits + (shifted_exponent.bits << _MANTISSA)).view(np.float32)


def _fit(function: Callable[[Floats], Floats], points: Sequence[float]) -> list[float]:
    """The polynomial through `function` at `points`, lowest power first."""
    x = np.array(points, dtype=float)
    return [float(term) for term in np.polyfit(x, function(x), len(x) - 1)[::-1]]


def _series(x: Value, terms: Sequence[float], *, fused: bool = False) -> Value:
    total = constant(terms[-1], np.float32)
    for term in terms[-2::-1]:
        total = x.apply("fmuladd", total, term) if fused else x * total + term
    return total
