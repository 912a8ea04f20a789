"""Tell the type of the values in a file that has no header, by its name or by their sizes."""

import numpy as np

from ...basics.arrays import Ints
from ..source import Source

RAW_TYPES = {
    "int8": "i1",
    "uint8": "u1",
    "int16": "<i2",
    "float32": "<f4",
    "float64": "<f8",
    "complex64": "<c8",
}
_NAMES = {
    "int8": ".i8 .s8 .int8",
    "uint8": ".u8 .uint8",
    "int16": ".i16 .s16 .int16",
    "float32": ".f32 .float32",
    "float64": ".f64 .float64 .double",
    "uint16": ".u16 .uint16",
    "32-bit integers": ".i32 .s32 .int32 .u32 .uint32",
    "64-bit integers": ".i64 .s64 .int64",
    "float16": ".f16 .float16",
    "complex samples": ".c64 .cf32 .fc32 .cfile .complex64",
    "complex128": ".cf64 .fc64 .c128",
    "complex integers": ".cu8 .cs16 .sc16 .ci16",
}
#: Fewer pairs of bytes than this show no pattern.
_ENOUGH = 16


def named_type(source: Source) -> str | None:
    """The type that the file's suffix names."""
    return next((kind for kind, ends in _NAMES.items() if source.suffix in ends.split()), None)


def raw_type(source: Source, *, unsigned: bool = False) -> str:
    """One of `RAW_TYPES`. A file that is named or shaped like anything else is refused.

    `unsigned` says that the values cannot be negative.
    """
    if (named := named_type(source)) in RAW_TYPES:
        return named
    if source.head.startswith(b"PK\x03\x04"):
        raise source.error(None, "is a zip or .npz archive; unzip it, and give the file inside")
    kind = _resembled(source.head)
    if named in ("complex samples", "complex128") or source.suffix == ".sigmf-data":
        # With no imaginary parts, complex64 resembles float64.
        if named != "complex128" and _is_bpsk(source.head, "<f4"):
            kind = "complex64"
        elif kind == "float64" and _is_bpsk(source.head, "<f8"):
            kind = "complex128"
    if unsigned and not named and kind in ("int8", "uint8"):
        return "uint8"
    if named and not kind.startswith("float") and kind != "complex64":
        kind = named
    # Unsigned bytes follow no one convention of sign, so the user must look at them.
    if kind not in RAW_TYPES or kind == "uint8":
        raise source.error(
            None,
            f"is {'named' if named else 'shaped'} like raw {kind}; name its type with "
            f"--frame-format {'|'.join(RAW_TYPES)}, all little-endian, or convert it with "
            "numpy.fromfile, and save its real values with numpy.save",
        )
    source.note(f"{source.name}: read as raw {kind}, which it resembles; --frame-format overrides")
    return kind


def _resembled(head: bytes) -> str:
    signed = np.frombuffer(head, "i1").astype(int)
    if len(np.unique(np.abs(signed))) <= 1:
        return "int8"
    even, odd = signed[: len(signed) // 2 * 2].reshape(-1, 2).T
    if _is_flat(even) and _is_exponent(odd):
        return "16-bit floats"
    # A round float64 is a zero and then something like a float32.
    if _are_floats(head, "<f4") and np.frombuffer(head, "<u4", len(head) // 4)[::2].any():
        return "float32"
    if _are_floats(head, "<f8"):
        return "float64"
    if len(head) < 2 * _ENOUGH:
        return "int8"
    if _are_floats(head, ">f4") or _are_floats(head, ">f8"):
        return "big-endian floats"
    for size in (8, 4):
        words = np.frombuffer(head, f"<i{size}", len(head) // size)
        if len(words) >= _ENOUGH and (words >> 4 * size == words >> 8 * size - 1).all():
            return f"{8 * size}-bit integers"
    if _are_halves(low=even, high=odd):
        return "int16"
    if _are_halves(low=odd, high=even):
        return "big-endian int16"
    return _kind_of_bytes(signed)


def _is_bpsk(head: bytes, dtype: str) -> bool:
    """Whether pairs of floats have clearly less power in the second. In QPSK both carry a bit."""
    pairs = np.frombuffer(head, (dtype, 2), len(head) // np.dtype((dtype, 2)).itemsize)
    if not _are_floats(head, dtype) or not (np.abs(pairs) < 1e30).all():
        return False
    real, imaginary = np.square(pairs, dtype=float).sum(axis=0)
    # The logarithm of the ratio of two equal powers has a deviation of at most 2/√count.
    return bool(imaginary < real * np.exp(-6 / np.sqrt(len(pairs))))


def _are_floats(head: bytes, dtype: str) -> bool:
    """Integers, read as floats, are absurdly large or small."""
    with np.errstate(invalid="ignore"):
        sizes = np.abs(np.frombuffer(head, dtype, len(head) // np.dtype(dtype).itemsize))
        sizes = sizes[sizes != 0]
        plausible = ((sizes > 1e-6) & (sizes < 1e6)) | np.isinf(sizes)
    return bool(plausible.sum() > 0.9 * len(sizes))


def _are_halves(*, low: Ints, high: Ints) -> bool:
    """Whether the high bytes carry little but the sign, or the low ones take all values evenly."""
    if (high == low >> 7).all():
        return True
    if np.isin(high, (-2, -1, 0, 1)).mean() > 0.95 and np.abs(low).mean() > 16:
        return True
    return _is_flat(low) and _chi_square(high) > 100


def _chi_square(values: Ints) -> float:
    """How far the non-zero bytes are from filling 16 equal ranges evenly; about 15 if they do."""
    counts = np.bincount(values[values != 0] % 256 // 16, minlength=16)
    return float(((counts - counts.mean()) ** 2).sum() / counts.mean()) if counts.any() else np.inf


def _is_flat(values: Ints) -> bool:
    return bool(np.count_nonzero(values) >= 64 and _chi_square(values) < 45)


def _is_exponent(high: Ints) -> bool:
    """The high byte of a float16 of ordinary size lies in a narrow range, whatever its sign."""
    return bool(np.isin(high & 127, range(0x2C, 0x54)).mean() > 0.95)


def _kind_of_bytes(signed: Ints) -> str:
    """Unsigned bytes thin out smoothly through 128, where signed ones are absent or pile up."""
    sizes = np.abs(signed)
    weak, near, limit = (
        (sizes < 7).sum(),
        np.isin(sizes, range(120, 127)).sum(),
        (sizes > 126).sum(),
    )
    smooth = near > max(0.04 * len(sizes), 2 * weak, 16) and 0 < limit < 0.35 * near
    return "uint8" if smooth else "int8"
