"""Recognise how a file of frames is stored, and read its values one frame at a time."""

import io
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, TypeAlias, cast, get_args

import numpy as np

from ...basics.arrays import Reals
from .. import matlab, npy, octave
from ..named_arrays import Wanted
from ..number_lines import is_numeric, split_cells
from ..other_forms import refuse_other_forms
from ..source import Caution, Source, open_source
from .frame_size import LENGTH_CURE, Frame, FrameSize
from .hex_words import hex_words, looks_like_hex, prefers_decimal
from .packed_bits import packed_frames
from .raw_types import RAW_TYPES, named_type, raw_type
from .text_frames import text_frames

#: Formats that say how numbers are stored, and leave them to be LLRs.
Storage: TypeAlias = Literal[
    "hex", "text", "npy", "mat", "int8", "int16", "float32", "float64", "complex64", "packed"
]
#: Formats that say what the numbers mean, however they are stored.
Meaning: TypeAlias = Literal["uint8", "probabilities", "symbols", "likelihoods", "costs"]
FrameFormat: TypeAlias = Literal[Storage, Meaning]

_USUAL_NAMES = ("llr", "llrs", "LLR", "LLRs")


def possible_formats(path: str | Path) -> tuple[FrameFormat, ...]:
    """The formats that a file could have, given whether it is text, an array or raw bytes."""
    with open_source(path, lambda _: None) as source:
        stored = ["complex64", "packed"]
        if not source.head.startswith((npy.MAGIC, matlab.MAGIC)):
            stored = [] if _has_numbers(source) else [*stored, *RAW_TYPES]
    return cast(tuple[FrameFormat, ...], (*get_args(Meaning), *stored))


class FrameFile:
    """An open file of frames. `shape` is its array's, if it has one."""

    def __init__(
        self, source: Source, size: FrameSize, form: str | None, variable: str | None = None
    ) -> None:
        if form is not None and form not in get_args(FrameFormat):
            choices = ", ".join(get_args(FrameFormat))
            raise source.error(None, f"{form!r} is no frame format; choose from {choices}")
        refuse_other_forms(source)
        if source.suffix == ".sigmf-meta":
            raise source.error(None, "describes a SigMF recording; give its .sigmf-data file")
        if re.match(r'\s*\{"[^\n]*":\s*\[+[-\d]', source.head_text):
            raise source.error(None, "is a JSON object; save just its list of frames")
        self.source, self.size, self._form = source, size, form
        first = octave.HEADER.search(source.head_text)
        # The members of a cell array or a struct read as plain text, one after another.
        self._is_octave = first is not None and first["kind"] in ("matrix", "scalar")
        self.storage = self._storage(form)
        self.shape: tuple[int, ...] | None = None
        if self.storage == "npy":
            self._header = npy.read_header(source.stream, source.name, kinds="biufc")
            self.shape = self._header.shape
            self._check_type(self._header.dtype)
        elif self.storage == "mat":
            self._array = self._matlab_array(variable)
            self.shape = self._array.shape
            self._check_type(self._array.dtype)
        if variable is not None and self.storage != "mat":
            raise source.error(None, "is no MATLAB file; drop --frame-variable")

    @property
    def has_symbol_axis(self) -> bool:
        """Whether the array holds q values for each symbol."""
        shape, wanted = self.shape or (), self.size.shape("costs")
        ends = [shape[-2:], shape[:2], shape[1::-1]] if self.storage == "mat" else [shape[-2:]]
        return wanted in ends and self.size.bits not in shape[-1:] * (len(shape) == 2)

    def frames(self, meaning: str | None) -> Iterator[Frame]:
        """Yield each frame's values, flat, without those that are skipped."""
        shape, skip = self.size.shape(meaning), self.size.skip
        length = math.prod(shape)
        if self.storage == "hex":
            return (("", bits.astype(bool)) for bits in hex_words(self.source, length, skip))
        if self._form == "packed":
            records = packed_frames(self.source, length + (skip or 0))
        elif self.storage == "text":
            records = text_frames(self.source, self.size, shape, is_symbols=meaning == "symbols")
        elif self.storage == "npy":
            records = self._npy_records(shape)
        elif self.storage == "mat":
            records = self._matlab_records(shape)
        else:
            records = self._raw_records(length + (skip or 0))
        return self._trimmed(records, skip or 0, length)

    def _trimmed(self, records: Iterator[Frame], skip: int, length: int) -> Iterator[Frame]:
        for count, (location, values) in enumerate(records):
            if not count and len(values) >= 2 * (skip + length):
                spare = f"--skip-bits drops {len(values) - skip - length} values after the frame"
                cure = "if they are more frames, give each its own row"
                self.source.note(Caution(f"{self.source.name}{location}: {spare}; {cure}"))
            yield location, values.real[skip:][:length]

    def _check_type(self, dtype: np.dtype[np.generic]) -> None:
        """Refuse an array whose own type contradicts the format."""
        if (dtype.kind == "c") != (self._form == "complex64"):
            cure = "drop --frame-format complex64"
            if dtype.kind == "c":
                cure = "give real numbers, or for BPSK samples --frame-format complex64"
            raise self.source.error(None, f"holds {dtype} values; {cure}")
        is_bytes = self.storage == "npy" and dtype == np.uint8 and not self._header.by_columns
        if self._form == "packed" and not is_bytes:
            raise self.source.error(None, "holds no plain bytes; drop --frame-format packed")

    def _storage(self, form: str | None) -> str:
        source, named = self.source, named_type(self.source)
        if form in ("hex", "text", "npy", "mat"):
            return form
        if source.head.startswith(npy.MAGIC):
            return "npy"
        if self._is_octave or (source.head.startswith(matlab.MAGIC) and not source.is_text):
            return "mat"
        lines, suffix, has_numbers = source.head_lines, source.suffix, _has_numbers(source)
        if form == "packed" or form in RAW_TYPES:
            return "text" if form == "uint8" and has_numbers else form
        if suffix == ".npy" or (suffix == ".hex" and form is None):
            return suffix[1:]
        is_raw = named in ("int8", "float32") or (named is not None and not has_numbers)
        if source.is_text and not is_raw:
            return "hex" if form is None and self._is_hex(lines) else "text"
        if suffix == ".mat":
            return "mat"
        return raw_type(source, unsigned=form in ("symbols", "costs"))

    def _is_hex(self, lines: list[str]) -> bool:
        size = self.size
        data = (line for line in lines if looks_like_hex(line, size.bits) or is_numeric(line))
        if size.skip is not None:  # The length says nothing, but a to f are in no LLR.
            first = next((line for line in lines if len(line) >= size.bits / 4), "")
            if not is_numeric(first) and looks_like_hex("".join(first.split()), size.bits):
                return True
        is_hex = looks_like_hex(next(data, ""), size.bits)
        return is_hex and not prefers_decimal(self.source, size.symbols, size.q)

    def _wrong_shape(self, shape: tuple[int, ...]) -> Exception:
        found, length = self.shape or (), math.prod(shape)
        cure = self.size.cure(math.prod(found[1:] or found), length)
        if found[:1] == (length,) or (len(shape) == 2 and found[-2:] == shape[::-1]):
            cure = "transpose it"
        if len(shape) == 1 and self.size.is_by_bit_plane(found):
            cure = "a symbol's bits come one after another, so save llrs.swapaxes(-1, -2)"
        needed = ", ".join(map(str, shape))
        return self.source.error(
            None, f"has shape {found}, but (frames, {needed}) is needed; {cure}"
        )

    def _npy_records(self, shape: tuple[int, ...]) -> Iterator[Frame]:
        source, header = self.source, self._header
        if (length := self.size.record_length(header.shape, shape)) is None:
            raise self._wrong_shape(shape)
        count = math.prod(header.shape) // length
        if header.by_columns and count:
            try:
                array = np.lib.format.open_memmap(source.name, mode="r")
            except (OSError, ValueError, OverflowError):
                raise source.error(
                    None,
                    "a column-major array must be a whole file; save np.ascontiguousarray(llrs)",
                ) from None
            yield from _rows(array, count)
            return
        for index in range(count):
            values = npy.read_values(source.stream, source.name, header.dtype, length)
            yield f", frame {index + 1}", values

    def _matlab_array(self, variable: str | None) -> Reals:
        source = self.source
        wanted = Wanted(variable, "--frame-variable", _USUAL_NAMES, self.size.symbols, axes=3)
        array: Reals | None
        if self._is_octave:
            name, stored = octave.read_variable(source, wanted)
            array = stored.array()
        else:
            name, packed = matlab.read_variable(source, wanted, damaged="is damaged; save it again")
            array = np.load(io.BytesIO(packed)).get("H")
        if array is None or array.dtype.kind not in "biufc":
            raise source.error(None, f"its variable {name} is sparse; save full({name})")
        source.note(f"{source.name}: using the variable {name}")
        return array

    def _matlab_records(self, shape: tuple[int, ...]) -> Iterator[Frame]:
        """MATLAB's habit is a frame in each column, so the frames may lie along the last axis."""
        array = self._array.squeeze()
        for turned in (array, array.T, np.moveaxis(array, -1, 0)):
            if length := self.size.record_length(turned.shape, shape):
                if turned.ndim == 2 and turned.shape[0] == turned.shape[1]:
                    self.source.note(f"{self.source.name}: is square; reading it row by row")
                return _rows(turned, turned.size // length)
        raise self._wrong_shape(shape)

    def _raw_records(self, length: int) -> Iterator[Frame]:
        source, dtype = self.source, np.dtype(RAW_TYPES[self.storage])
        size = length * dtype.itemsize
        for index, data in enumerate(iter(lambda: source.stream.read(size), b""), start=1):
            if len(data) < size:
                raise source.error(
                    None,
                    f"frame {index} has {len(data)} bytes, but {length} {dtype} values take "
                    f"{size}; the file is cut short, or else {LENGTH_CURE}, and --frame-format",
                )
            yield f", frame {index}", np.frombuffer(data, dtype=dtype)


def _has_numbers(source: Source) -> bool:
    """Unsigned bytes that lean to one side pass for text, but not for lines of numbers."""
    lines = [line for line in source.head_lines if is_numeric(line.rstrip("eE+-"))]
    return source.is_text and sum(len(split_cells(line)) for line in lines) > 4


def _rows(array: Reals, count: int) -> Iterator[Frame]:
    """`count` frames, which divide the first axis equally."""
    step = len(array) // count
    for index in range(count):
        yield f", frame {index + 1}", np.array(array[index * step :][:step]).ravel()
