"""Try frames again in other ways: with another sign or scale, or read again with other options."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, cast, get_args

import numpy as np

from ..basics.arrays import Bools, Floats, Ints
from ..basics.errors import InputError
from ..codes.code import Code
from ..decoders.rules import normalise
from ..decoders.specification import DecoderSpec
from ..files.frames.frame_formats import possible_formats
from ..files.frames.meanings import SymbolOrder
from ..files.frames.reader import Reading, omissions_of, read_frames
from ..kernels.fast_decoder import Decoder
from .blocks import decode_block
from .word_evidence import CONVINCING, evidence, scale_guesses

#: Frames tried under each other reading of a file.
_FRAMES = 8
#: The options that only make sense for one format, with the values that mean "not given".
_OF_A_FORMAT = {
    "frame_format": None,
    "symbol_order": None,
    "flip_sign": False,
    "llr_scale": 1.0,
    "noise_sigma": None,
    "noise_ebn0": None,
}


class Sample(NamedTuple):
    """A few frames of LLRs or costs, and any syndromes."""

    frames: Floats
    syndromes: Ints | None


class Trial(NamedTuple):
    """How many frames of a sample decode convincingly with this sign and factor."""

    good: int
    sign: int
    factor: float


def best_trial(decoder: Decoder, sample: Sample, reading: Reading, *, as_given: bool) -> Trial:
    """The sign and factor that decode most frames, trying them `as_given` too or not."""
    sent, scale = omissions_of(decoder.spec.code, reading).sent, reading.get("llr_scale", 1.0)
    has_sign = sample.frames.ndim == 2 or reading.get("frame_format") == "costs"
    trials = []
    for sign in (1, -1) if has_sign else (1,):
        guesses = scale_guesses(_times(sample.frames, sent, sign))
        rounded = [float(f"{scale * guess:.2g}") / scale for guess in guesses]
        factors = [factor for factor in rounded if not 0.5 < factor < 2]
        # Of equals the first wins: a scale that is far out is worth naming, if it loses no frame.
        is_far_out = bool(factors) and not 0.2 < factors[0] < 5
        factors.insert(len(factors) if is_far_out else 0, 1)
        trials += [
            Trial(count_good(decoder, sample, sent, sign * factor), sign, factor)
            for factor in factors
            if as_given or (sign, factor) != (1, 1)
        ]
    # Where both signs decode some frames, the polarity is the first thing to mend.
    return max(trials, key=lambda t: (t.sign < 0 < t.good, t.good), default=Trial(0, 1, 1))


def count_good(decoder: Decoder, sample: Sample, sent: Bools, gain: float) -> int:
    """How many frames decode convincingly when what was received is multiplied by `gain`."""
    frames = _times(sample.frames, sent, gain)
    symbols, converged, _ = decode_block(decoder, frames, sample.syndromes)
    # Values of one sign fall to a constant word under any reading.
    is_good = converged & (symbols != symbols[:, :1]).any(axis=1)
    return int((is_good & (evidence(decoder.spec.code, frames, symbols) > CONVINCING)).sum())


def options_that_decode(
    path: str | Path, spec: DecoderSpec, given: Reading, syndromes: Ints | None = None
) -> str | None:
    """The options with which a file decodes beyond doubt, if another format or order makes it.

    `syndromes` are those of its first frames. A pipe cannot be read again, and gets None.
    """
    if str(path) == "-" or not Path(path).is_file():
        return None
    readings: list[tuple[list[str], dict[str, object]]] = []
    tried: list[Floats] = []
    for code, code_flags, reading in _other_readings(path, spec.code, given):
        if (options := (code_flags, {**_OF_A_FORMAT, **reading})) in readings:
            continue
        readings.append(options)
        try:
            frames = next(read_frames(path, code, note=lambda _: None, **reading))
        except InputError:
            continue
        frames = frames[: _FRAMES if syndromes is None else min(_FRAMES, len(syndromes))].copy()
        if any(np.array_equal(frames, earlier) for earlier in tried):
            continue
        tried.append(frames)
        if reading is given:
            continue
        sample = Sample(frames, None if syndromes is None else syndromes[: len(frames)])
        decoder = Decoder(replace(spec, code=code))
        good, sign, factor = best_trial(decoder, sample, reading, as_given=True)
        if 2 * good >= len(frames):
            reading["flip_sign"] = reading.get("flip_sign", False) != (sign < 0)
            reading["llr_scale"] = reading.get("llr_scale", 1.0) * factor
            return _changes(given, reading, code_flags)
    return None


def scale_flag(scale: float) -> str:
    """The option that sets this scale, to two digits."""
    return f"--llr-scale {np.format_float_positional(float(f'{scale:.2g}'), trim='-')}"


def bit_readings(code: Code) -> list[tuple[Code, list[str]]]:
    """The code, and then the codes that differ from it in bit order or bit map, with the flags."""
    if code.field.characteristic != 2:
        return [(code, [])]
    other_order = replace(code, bit_order="lsb" if code.bit_order == "msb" else "msb")
    other_map = replace(code, bit_map="tower" if code.bit_map == "polynomial" else "polynomial")
    readings: dict[tuple[int, ...], tuple[Code, list[str]]] = {code.bit_basis: (code, [])}
    for other, flags in (
        (other_order, [f"--bit-order {other_order.bit_order}"]),
        (other_map, [f"--bit-map {other_map.bit_map}"]),
    ):
        readings.setdefault(other.bit_basis, (other, flags))
    return list(readings.values())


def _other_readings(
    path: str | Path, code: Code, given: Reading
) -> Iterator[tuple[Code, list[str], Reading]]:
    """`given` itself, then other orders of a symbol's values, and then other formats."""
    yield code, [], given
    for order in get_args(SymbolOrder):
        yield code, [], given | {"symbol_order": order}
    if given.get("frame_format") != "symbols":
        for other, flags in bit_readings(code)[1:]:
            yield other, flags, given.copy()
    plain = cast(Reading, {key: value for key, value in given.items() if key not in _OF_A_FORMAT})
    for form in (None, *possible_formats(path)):
        yield code, [], given | {"frame_format": form}
        yield code, [], plain | {"frame_format": form}
    # Logarithms of 0 are -inf, which no reading without the sign accepts.
    yield code, [], plain | {"frame_format": "costs", "flip_sign": True}


def _changes(given: Mapping[str, object], wanted: Mapping[str, object], flags: list[str]) -> str:
    """What to add to a command, and to leave out, so that it reads as `wanted`."""
    added, dropped = list(flags), []
    for key, unset in _OF_A_FORMAT.items():
        flag, value = "--" + key.replace("_", "-"), wanted.get(key, unset)
        if value == given.get(key, unset):
            continue
        if value == unset:
            dropped.append(flag)
        elif isinstance(value, float):
            added.append(scale_flag(value))
        else:
            added.append(flag if value is True else f"{flag} {value}")
    parts = [f"with {' '.join(added)}"] * bool(added)
    return ", and ".join(parts + [f"without {' or '.join(dropped)}"] * bool(dropped))


def _times(frames: Floats, sent: Bools, gain: float) -> Floats:
    gains = np.where(sent, gain, 1).astype(np.float32)
    if frames.ndim == 2:
        return gains * frames
    return normalise(gains[:: len(sent) // frames.shape[1], None] * frames)
