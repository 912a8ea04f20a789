"""Words of bits as hexadecimal: first bit leftmost, zero bits at the end up to a whole digit."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ...basics.arrays import Ints
from ..number_lines import is_numeric, split_cells
from ..source import Source

_DECORATION = re.compile(r"""\b0[xX]|[\s_,;:"']""")
_DECIMAL = re.compile(r"\d{1,3}([eE]\+\d{1,3}|\.\d*([eE]\+?\d{1,3})?)?")
_LISTED_WORDS = re.compile(r"""[\[{]\s*["'].*|[][{},\s]*""")
#: More numbers in brackets than a title has.
_LISTED_NUMBERS = re.compile(r"[\[{]\s*(\d[\d.eE+]*[][{}\s,;]+){5}")
_QUOTED = re.compile(r"""["']([^"']*)["']?""")
_NOT_HEX = re.compile("[^0-9a-fA-F]")


def to_hex(bits: ArrayLike) -> list[str]:
    """Each row of a (words, bits) array in hexadecimal.

    >>> to_hex([[1, 0, 1, 0, 1, 1]])
    ['AC']
    """
    words = np.asarray(bits, dtype=np.uint8)
    digits = -(-words.shape[1] // 4)
    return [row.tobytes().hex()[:digits].upper() for row in np.packbits(words, axis=1)]


def looks_like_hex(content: str, bits: int) -> bool:
    """Whether a line could be a word of this many bits, and is no list of that many numbers."""
    content = next(iter(_words(content)), "")
    digits = _DECORATION.sub("", content)
    long_word = len(digits) > 8 and len(content.split()) == 1 and not {",", ";"} & set(content)
    return bits > 1 and not _NOT_HEX.search(digits) and (long_word or len(digits) == -(-bits // 4))


def prefers_decimal(source: Source, symbols: int, q: int) -> bool:
    """Whether words of this many `symbols` are in decimal, one word or symbol on each line."""
    degree = (q - 1).bit_length()
    bits, lines = symbols * degree, source.head_lines
    if _LISTED_NUMBERS.search(" ".join(lines)):
        return True
    lines = [line for line in lines if is_numeric(line) or looks_like_hex(line, bits)]
    is_cut = source.is_long and len(lines) == 1
    lines = lines[:-1] if source.is_long and not is_cut else lines
    rows = [split_cells(line) for line in lines]
    cells = [cell for row in (rows if not is_cut else [rows[0][:-1]]) for cell in row]
    if not cells or source.suffix == ".hex":
        return False
    if not all(map(_DECIMAL.fullmatch, cells)):
        return False
    if is_cut:
        return max(map(float, cells)) > 1 or "." in cells[0]
    if not all(len(row) == symbols for row in rows):
        fits_hex = all(len(_DECORATION.sub("", line)) in _digit_counts(bits) for line in lines)
        return all(len(row) == 1 for row in rows) and not fits_hex
    # Groups of as many digits as a symbol takes are hexadecimal that happens to lack letters.
    if symbols > 1 and {4 * len(cell) for cell in cells} != {degree}:
        return True
    if symbols > 1 and degree == 8:
        source.note(f"{source.name}: read as hexadecimal; for decimal give --frame-format symbols")
    return False


def _words(content: str) -> list[str]:
    """The words on a line: itself, or the strings of a list."""
    return _QUOTED.findall(content) if _LISTED_WORDS.fullmatch(content) else [content]


def _digit_counts(bits: int) -> tuple[int, ...]:
    """The lengths of a word: in hexadecimal digits, in whole bytes, and in binary digits."""
    digits = -(-bits // 4)
    return digits, digits + digits % 2, bits


def hex_words(source: Source, bits: int, skip: int | None = None) -> Iterator[Ints]:
    """Yield the `bits` bits on each line. A line of that many 0s and 1s is taken as binary.

    With `skip`, that many bits come before them, and any number after.
    """
    expected, started = -(-bits // 4), False
    for line, content in ((at, word) for at, text in source.lines() for word in _words(text)):
        digits = _DECORATION.sub("", content)
        if not digits:
            continue
        if strays := _NOT_HEX.findall(digits):
            is_slip = 4 * len(strays) <= len(digits) and 2 * len(digits) >= expected
            if started or is_slip:
                raise source.error(
                    line,
                    f"{strays[0]!r}, at character {content.index(strays[0]) + 1}, is not a "
                    "hexadecimal digit; give one word on each line, and start a comment with #",
                )
            source.skip_title(line, content)
            continue
        started = True
        is_whole = len(digits) == bits if skip is None else len(digits) >= skip + bits
        if is_whole and not digits.strip("01"):
            yield np.frombuffer(digits.encode(), dtype=np.uint8)[skip:][:bits] & 1
            continue
        word = np.unpackbits(np.frombuffer(bytes.fromhex(digits + "0" * (len(digits) % 2)), "u1"))
        if skip is not None and 4 * len(digits) >= skip + bits:
            yield word[skip:][:bits]
            continue
        if skip is not None or len(digits) not in _digit_counts(bits)[:2]:
            needed = bits + (skip or 0)
            has_spare = 4 * len(digits) > needed and len(digits) % expected != 0
            cure = "; `decode --skip-bits N` drops a header of N bits, and padding" * has_spare
            raise source.error(
                line,
                f"{len(digits)} hexadecimal digits, but {needed} bits need {-(-needed // 4)}; "
                f"check the code, and give one whole word on each line{cure}",
            )
        if word[bits:].any():
            raise source.error(
                line,
                f"the padding after bit {bits} is not zero; put the first bit leftmost, and pad "
                "at the end",
            )
        yield word[:bits]
