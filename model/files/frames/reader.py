"""Stream received frames from a file, as bit LLRs or as symbol costs."""

import math
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import TypedDict, TypeVar, get_args

import numpy as np

from ...basics.arrays import Floats
from ...basics.checked_calls import checked
from ...basics.errors import InputError, located
from ...codes.code import Code
from ...codes.encoder import encoder_of
from ...codes.puncturing import Omissions, Positions, PositionUnit
from ...decoders.inputs import codeword_test
from ...screening.signs import (
    are_likelihoods,
    doubt_on_costs,
    doubt_on_llrs,
    rare_sign,
    refuse_wrapped,
    stop_at_zero,
)
from ..source import Caution, Note, Source, log_note, open_source
from .frame_formats import FrameFile, FrameFormat, Meaning
from .frame_size import FrameSize
from .meanings import SymbolOrder, Values, bit_llrs, listed_elements, other_meanings, symbol_costs

BLOCK_VALUES = 1 << 19
_Item = TypeVar("_Item")
_BY_SYMBOL = ("likelihoods", "costs")


class Reading(TypedDict, total=False):
    """The keywords of `read_frames` that say what a file holds."""

    frame_format: FrameFormat | None
    frame_variable: str | None
    symbol_order: SymbolOrder | None
    skip_bits: int | None
    flip_sign: bool
    llr_scale: float
    noise_sigma: float | None
    noise_ebn0: float | None
    punctured: Positions
    shortened: Positions
    position_unit: PositionUnit


def omissions_of(code: Code, reading: Reading) -> Omissions:
    """The positions that frames read in this way leave out."""
    return Omissions(
        code,
        punctured=reading.get("punctured", ()),
        shortened=reading.get("shortened", ()),
        unit=reading.get("position_unit", "symbol"),
    )


@checked
def read_frames(
    path: str | Path,
    code: Code,
    *,
    frame_format: FrameFormat | None = None,
    frame_variable: str | None = None,
    symbol_order: SymbolOrder | None = None,
    skip_bits: int | None = None,
    flip_sign: bool = False,
    llr_scale: float = 1.0,
    noise_sigma: float | None = None,
    noise_ebn0: float | None = None,
    punctured: Positions = (),
    shortened: Positions = (),
    position_unit: PositionUnit = "symbol",
    note: Note = log_note,
) -> Iterator[Floats]:
    """Yield float32 blocks of shape (frames, n·r), each ln(P(bit = 0) / P(bit = 1)).

    Likelihoods, costs and any frames over an odd field come as blocks of shape (frames, n, q)
    instead, for `Decoder.decode_costs`.

    `path` "-" is standard input. With `noise_sigma` or `noise_ebn0` (dB), the file holds BPSK
    samples, +1 for a 0 bit. Its frames leave out the `punctured` and `shortened` positions.
    `symbol_order` says how symbols are numbered: by default, hard ones as integers, and a
    symbol's likelihoods or costs by their channel bits. The manual describes the formats.

    >>> import nbldpc
    >>> import numpy as np
    >>> np.savetxt("frames.txt", [[2.5, -1.5, 3.0, -0.5]])
    >>> next(nbldpc.read_frames("frames.txt", nbldpc.Code.from_dense([[1, 1]], field=4))).tolist()
    [[2.5, -1.5, 3.0, -0.5]]
    """
    omissions = Omissions(code, punctured=punctured, shortened=shortened, unit=position_unit)
    gain = _positive("--llr-scale", llr_scale) * (-1 if flip_sign else 1)
    gain *= _sample_gain(code, omissions, noise_sigma, noise_ebn0)
    if skip_bits is not None and not (type(skip_bits) is int and 0 <= skip_bits < 1 << 24):
        raise InputError(f"--skip-bits is {skip_bits}; give the number of values before a codeword")
    if symbol_order not in (None, *get_args(SymbolOrder)):
        raise InputError(f"--symbol-order is {symbol_order!r}; choose bits, integer or exponent")
    bits, has_bits = int(omissions.sent.sum()), code.field.characteristic == 2
    size = FrameSize(symbols=-(-bits // code.field.degree), bits=bits, q=code.q, skip=skip_bits)
    with open_source(path, note) as source:
        file = FrameFile(
            source, size, frame_format or (None if has_bits else "symbols"), frame_variable
        )
        meaning = _meaning(file, frame_format, code)
        if meaning == "symbols" or meaning in _BY_SYMBOL:
            omissions.check_whole_symbols(f"--frame-format {meaning}")
        if meaning not in ("llrs", "uint8") and (noise_sigma, noise_ebn0) != (None, None):
            raise InputError(f"{meaning} are no samples; drop --noise-sigma and --noise-ebn0")
        gives_costs = meaning in _BY_SYMBOL or not has_bits
        if flip_sign and gives_costs and frame_format != "costs":
            raise InputError(f"{meaning} have no sign; drop --flip-sign")
        if symbol_order is not None and not (gives_costs or meaning == "symbols"):
            raise InputError("--symbol-order needs --frame-format symbols, likelihoods or costs")
        usual: SymbolOrder = "integer" if meaning == "symbols" else "bits"
        elements = listed_elements(code, symbol_order or usual)
        frame_values = code.n * code.q if gives_costs else code.frame_bits
        is_settled = False
        for block in in_blocks(source, file.frames(meaning), frame_values):
            values = Values.of(source.name, block)
            if block[0][1].dtype == bool and meaning == "llrs":
                meaning = "bits"
            if not is_settled and values.numbers.any():
                meaning, is_settled = _settled(values, meaning, frame_format, file), True
                if meaning == "llrs" and block[0][1].dtype.kind in "iu":
                    with located(source.name):
                        refuse_wrapped(np.array([row for _, row in block]), codeword_test(code))
                if doubt := _doubt(values.numbers, meaning, code, flip_sign):
                    note(Caution(f"{source.name}: {doubt}"))
            convert = symbol_costs if gives_costs else bit_llrs
            yield convert(values, meaning, code, omissions, gain, elements)


def _meaning(file: FrameFile, form: FrameFormat | None, code: Code) -> str:
    """What the values are, as far as the format, the name and the shape tell."""
    if code.field.characteristic != 2 and form not in (
        None,
        "text",
        "npy",
        "mat",
        "symbols",
        *_BY_SYMBOL,
    ):
        raise InputError(
            f"{code.field} has no bits; give --frame-format symbols, likelihoods or costs"
        )
    if form is not None and form in get_args(Meaning):
        return form
    if file.has_symbol_axis:
        return "likelihoods"
    if code.field.characteristic != 2:
        file.source.note(f"{file.source.name}: read as symbols in decimal")
        return "symbols"
    return "bits" if form == "packed" else "uint8" if file.storage == "uint8" else "llrs"


def _settled(values: Values, meaning: str, form: FrameFormat | None, file: FrameFile) -> str:
    """What the values are, in the light of the first block that is not all zero."""
    numbers, source, size = values.numbers, file.source, file.size
    if form is None and meaning in ("llrs", "uint8") and np.array_equal(np.unique(numbers), [0, 1]):
        source.note(f"{source.name}: read 0 and 1 as hard bits; --frame-format makes them LLRs")
        return "bits"
    if meaning == "likelihoods" and form != meaning:
        if not are_likelihoods(numbers, size.q):
            raise source.error(
                None,
                f"holds {size.q} values for each symbol; say what they are with --frame-format "
                "likelihoods or --frame-format costs",
            )
        source.note(f"{source.name}: read as likelihoods, which it resembles")
    return meaning


def _doubt(numbers: Floats, meaning: str, code: Code, flip_sign: bool) -> str | None:
    """What the values look like, if not what they are read as, and the options to try."""
    if meaning == "costs":
        costs = (-numbers if flip_sign else numbers).reshape(len(numbers), -1, code.q)
        if not (doubt := doubt_on_costs(costs)):
            return None
        cure = "give --frame-format likelihoods"
        if doubt.likeness != "likelihoods":
            cure = "drop --flip-sign" if flip_sign else "give --flip-sign"
        return f"with this sign, the costs look like {doubt.likeness}; {cure}"
    if meaning != "llrs" or not (sign := rare_sign(numbers)):
        return None
    doubt = doubt_on_llrs(numbers * (-1 if flip_sign and sign > 0 else 1), codeword_test(code))
    if not (doubt or stop_at_zero(numbers, code.q)):
        return None
    count = np.count_nonzero(sign * numbers > 0)
    few = f"only {count} in {numbers.size} values are" if count else "no value is"
    formats = " or ".join(f"--frame-format {form}" for form in other_meanings(numbers, code.q))
    return (
        f"{few} {'negative' if sign < 0 else 'positive'}, so as LLRs they make "
        f"{'nearly ' * bool(count)}every bit the same; they look like "
        f"{doubt.likeness if doubt else 'symbols or their costs'}, so try {formats}"
    )


def in_blocks(source: Source, items: Iterable[_Item], values_each: int) -> Iterator[list[_Item]]:
    """Group a file's frames, so that a block's size in memory is bounded."""
    remaining, size = iter(items), min(max(1, BLOCK_VALUES // values_each), 4096)
    if not (block := list(islice(remaining, size))):
        raise source.error(None, "holds no frames; give at least one")
    while block:
        yield block
        block = list(islice(remaining, size))


def _positive(flag: str, value: float) -> float:
    if not 1e-30 <= value <= 1e30:
        raise InputError(f"{flag} is {value}; give a positive, finite number")
    return value


def _sample_gain(
    code: Code, omissions: Omissions, sigma: float | None, ebn0: float | None
) -> float:
    """The LLR of a sample of 1."""
    if ebn0 is None:
        return 1.0 if sigma is None else 2 / _positive("--noise-sigma", sigma) ** 2
    if sigma is not None or not abs(ebn0) <= 100:
        raise InputError("give either --noise-sigma, or --noise-ebn0 from -100 to 100 dB")
    rate = len(omissions.message_bits(encoder_of(code))) / int(omissions.sent.sum())
    return 4 * _positive("the code's rate", rate) * math.pow(10, ebn0 / 10)
