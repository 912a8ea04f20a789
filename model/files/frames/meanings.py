"""Turn a block of a file's values into what a decoder takes: bit LLRs or symbol costs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from ...basics.arrays import Bools, Floats, Ints, Reals
from ...basics.errors import InputError
from ...codes.code import Code
from ...codes.puncturing import Omissions
from ...screening.signs import CERTAIN_LLR, NEARLY_ALL, rare_sign
from .frame_size import Frame

#: How a file numbers the field's elements: by their channel bits, as integers, or 0, α^0, α^1, …
SymbolOrder: TypeAlias = Literal["bits", "integer", "exponent"]

#: The LLR of a hard bit: that of a channel that flips about 2% of the bits.
HARD_LLR = 4.0
#: How far rounding may take a probability out of range, or a likelihood that peaks at 1.
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Values:
    """Frames as rows of numbers, and where each lies in its file."""

    numbers: Floats
    origin: str
    locations: Sequence[str]

    @classmethod
    def of(cls, origin: str, frames: Sequence[Frame]) -> "Values":
        """The values of these frames."""
        with np.errstate(invalid="ignore", over="ignore"):
            numbers = np.array([values for _, values in frames], dtype=np.float64)
        return cls(numbers, origin, [location for location, _ in frames])

    def refuse(self, wrong: Bools, problem: str) -> None:
        """Raise an error about the first value that is `wrong`. `problem` may show it as {}."""
        if wrong.any():
            frame, index = np.argwhere(wrong.reshape(self.numbers.shape))[0]
            what = problem.format(f"{self.numbers[frame, index]:g}")
            raise InputError(f"{self.origin}{self.locations[frame]}: value {index + 1} is {what}")

    def integers(self, count: int, noun: str) -> Ints:
        """The numbers, which must be whole and below `count`."""
        self.refuse(
            ~_are_below(self.numbers, count),
            f"{{}}, but {noun} run from 0 to {count - 1}; correct it",
        )
        return self.numbers.astype(np.uint8)


def listed_elements(code: Code, order: SymbolOrder) -> Ints:
    """The field's elements in the order in which a file numbers them."""
    if order == "exponent":
        return code.field.elements
    by_bits = order == "bits" and code.field.characteristic == 2
    return code.field.span(code.bit_basis[::-1]) if by_bits else np.arange(code.q)


def bit_llrs(
    values: Values, meaning: str, code: Code, omissions: Omissions, gain: float, elements: Ints
) -> Floats:
    """Whole frames of LLRs, of shape (frames, n·r). `elements` are from `listed_elements`."""
    numbers: Reals = values.numbers
    if meaning == "bits":
        cure = "earlier frames were hard bits; keep to one form, or give --frame-format"
        values.refuse((numbers != 0) & (numbers != 1), f"not 0 or 1, but {cure}")
    values.refuse(np.isnan(numbers), "NaN; write 0 for an unknown LLR, or 0.5 for a probability")
    if meaning == "symbols":
        numbers = code.to_bits(elements[values.integers(code.q, "symbols")])
    if meaning in ("bits", "symbols"):
        numbers = HARD_LLR * (1 - 2.0 * numbers)
    elif meaning == "uint8":
        numbers = values.integers(256, "unsigned bytes") - 128.0
    elif meaning == "probabilities":
        values.refuse(~_are_probabilities(numbers), "{}, which is no probability; give 0 to 1")
        numbers = numbers.clip(0, 1)
        with np.errstate(divide="ignore"):
            numbers = np.log(1 - numbers) - np.log(numbers)
    llrs = np.zeros((len(numbers), code.frame_bits), dtype=np.float32)
    llrs[:, omissions.shortened] = CERTAIN_LLR
    with np.errstate(over="ignore"):
        llrs[:, omissions.sent] = np.clip(gain * numbers, -CERTAIN_LLR, CERTAIN_LLR)
    return llrs


def symbol_costs(
    values: Values, meaning: str, code: Code, omissions: Omissions, gain: float, elements: Ints
) -> Floats:
    """Whole frames of costs, of shape (frames, n, q), by field element. The least is 0."""
    numbers, q = values.numbers, code.q
    if meaning == "symbols":
        sent = HARD_LLR * (values.integers(q, "symbols")[..., None] != np.arange(q))
    else:
        values.refuse(np.isnan(numbers), "NaN; give equal values for an unknown symbol")
        sent = numbers.reshape(len(numbers), -1, q)
        if meaning == "likelihoods":
            cure = "for their logarithms, give --frame-format costs --flip-sign"
            is_negative = sent < -_ROUNDING * sent.max(axis=-1, keepdims=True).clip(min=0)
            values.refuse(is_negative | np.isinf(sent), f"{{}}, which is no likelihood; {cure}")
            sent = sent.clip(min=0)
            with np.errstate(divide="ignore"):
                sent = -np.log(np.where(sent.any(axis=-1, keepdims=True), sent, 1))
    with np.errstate(over="ignore"):
        sent = gain * sent
    least = sent.min(axis=-1, keepdims=True)
    values.refuse(np.isinf(least) & (sent == least), "{}; each symbol's least cost must be finite")
    sent = sent[..., np.argsort(elements)]
    costs = np.zeros((len(numbers), code.n, q), dtype=np.float32)
    costs[:, omissions.shortened[:: code.field.degree], 1:] = CERTAIN_LLR
    costs[:, omissions.sent_symbols] = np.minimum(sent - least, CERTAIN_LLR)
    return costs


def other_meanings(numbers: Floats, q: int) -> list[str]:
    """The formats that values of mostly one sign could have; the likeliest first."""
    fits = {
        "probabilities": _are_probabilities(numbers),
        "symbols": _are_below(numbers, q),
        "uint8": _are_below(numbers, 256),
        "likelihoods": numbers >= 0,
    }
    if rare_sign(numbers) > 0:
        return ["costs --flip-sign", "costs"]
    return [*(name for name, does in fits.items() if does.mean() >= NEARLY_ALL), "costs"]


def _are_probabilities(numbers: Floats) -> Bools:
    return np.asarray((numbers >= -_ROUNDING) & (numbers <= 1 + _ROUNDING))


def _are_below(numbers: Floats, count: int) -> Bools:
    return np.asarray((numbers >= 0) & (numbers < count) & (numbers == np.rint(numbers)))
