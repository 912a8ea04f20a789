"""The field that a file states in its remarks: comments, titles and variables beside the matrix.

What is stated is used, or the file is refused. It is never replaced by an assumption.
"""

import re
from collections.abc import Sequence
from typing import TypeVar

from nbldpc.model.algebra.field import MAX_ORDER, Field
from nbldpc.model.basics.errors import InputError, located

from ..source import Caution, Note
from .raw_matrix import RawMatrix

_Value = TypeVar("_Value", int, str)

#: GF(16), GF(2^4), q = 16 or field size: 16.
_ORDER = re.compile(
    r"(?<![A-Za-z])(?:(?i:(gf)[ _(]*)|(?:(q)|(?i:gf|field)(?i:[ _]?(?:size|order))?) ?[=:] ?)"
    r"(\d{1,9})(?:\^(\d{1,2}))?"
)
_TERM = re.compile(r"([-+=]?)(\d{0,3})\*?(?:([a-zαβω])\^?(\d{0,2}))?")
_POWER = r"\d{0,3}\*?[a-zαβω](?:\^?\d{1,2})?"
#: x^4+x+1, 1+D+D4, or the root's equation α^4=α+1.
_SUM = re.compile(
    rf"(?<![\w.^])(?:[a-zαβω]\^\d=)?(?:(?:{_POWER}|\d+)[-+])+(?:{_POWER}|\d+)(?!\w|\.\d)"
)
#: A label and any numbers after it: prim_poly=19, GF(16) 0x13, polynomial of GF(16): [1 0 0 1 1].
_NAMED = re.compile(
    r"(?:(?:poly(?!tech)[a-z_]*+(?! ?(?:basis|form|repr|nota))|modulus"
    r"|(?:\bprim|primitive|irreducible)(?= ?[:=]))"
    r"(?:[^,;:=]{0,30}?(?:[:=]|\bis\b|\)(?= \d))|(?= ?(?:\[?\d|\w\^)))"
    r"|gf\([\d^]+\)[,:]?(?= ?\W?0x))"
    r" ?\W?(0[xbo][\da-f]{1,9}|\d[\d, ]{0,80})?"
)
_OTHER_USE = re.compile("crc|gen|scrambl|circulant|permut|check|distribution|lambda|rho|[λρ]")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789", "{}")


def settle_field(
    matrix: RawMatrix, remarks: Sequence[str], q: int | None, poly: int | None, note: Note
) -> tuple[int | None, int | None]:
    """The order and the polynomial, from the matrix, its remarks and the options `q` and `poly`."""
    origin, remarks = matrix.origin, [_plain(remark) for remark in dict.fromkeys(remarks)]
    clauses = (part for remark in remarks for part in re.split("[;,] ?(?=[a-z])", remark.lower()))
    lines = [clause for clause in clauses if "crc" not in clause]
    named = [line for line in lines if _NAMED.search(line) and not _OTHER_USE.search(line)]
    order = (
        agreed(origin, "--field", matrix.q, q) if matrix.q else _order(matrix, remarks, named, q)
    )
    if order is None:
        return None, poly
    with located(origin):
        prime = Field(order).characteristic
    readings = [[p for p in _polynomials(line, prime) if order <= p < 2 * order] for line in lines]
    stated = {found[0] for found in readings if found} | {matrix.poly} - {None}
    if poly is None and (len(stated) > 1 or (named and not stated and order > 4)):
        raise InputError(
            f"{origin}: says {[*named, *lines][0][:60]!r}, which does not settle one polynomial "
            f"for GF({order}); give the right one, as in --poly {Field(order).poly:#x}"
        )
    if stated and not any(poly in found for found in readings):
        poly = agreed(origin, "--poly", stated.pop(), poly)
        if matrix.poly is None and order > 4:
            others = {p for found in readings for p in found} - {poly}
            doubts = (f"; if it lists the lowest power first, give --poly {p:#x}" for p in others)
            note(f"{origin}: states --poly {poly:#x}{''.join(doubts)}")
    if not (matrix.q or q or named) and order > 2 and matrix.numbers.max() == 1:
        note(Caution(f"{origin}: names GF({order}), but holds only 1s; if binary, give --field 2"))
    return order, poly


def agreed(origin: str, flag: str, stated: _Value | None, given: _Value | None) -> _Value | None:
    """What the file states or the user gives, which must not differ."""
    if None not in (stated, given) and stated != given:
        shown = (f"{value:#x}" if flag == "--poly" else value for value in (stated, given))
        raise InputError("{} states {} {}, not {}; drop that option".format(origin, flag, *shown))
    return given if stated is None else stated


def _plain(remark: str) -> str:
    """With powers written as x^4, and no space inside a sum."""
    text = re.sub("(?<![⁰¹²³⁴-⁹])(?=[⁰¹²³⁴-⁹])", "^", " ".join(remark[:1000].split()))
    text = re.sub(r"\\?(alpha|beta|omega)|\$", lambda word: "α" * bool(word[1]), text)
    return re.sub(r" ?([-+*^=]) ?", r"\1", text.translate(_SUPERSCRIPTS)).replace("**", "^")


def _order(
    matrix: RawMatrix, remarks: Sequence[str], named: Sequence[str], given: int | None
) -> int | None:
    text, largest = "\n".join(remarks), int(matrix.numbers.max())
    # A binary matrix may name the field that it came from.
    if largest == 1 and (given == 2 or re.search(r"(?i)(?<!non)(?<!non[- ])binary", text)):
        return given or 2
    # Binary codes have other uses for the letter q, so a bare number counts only if it looks right.
    orders = {
        order
        for gf, q, base, power in _ORDER.findall(text)
        if (order := int(base) ** int(power or 1)).bit_count() == 1 or gf or (q and named)
    }
    if not orders and given is None and largest > 1:
        degrees = (p.bit_length() - 1 for line in named for p in _polynomials(line, 2)[:1])
        orders = {2**r for r in degrees if largest < 2**r <= MAX_ORDER}
    # A field that is too small for the numbers is some other one, such as a subfield.
    fitting = sorted(q for q in orders if q > largest)
    if given in fitting or not (fitting or (orders and given is None)):
        return given
    if given is None and len(fitting) > 1:
        names = " or ".join(f"--field {q}" for q in fitting)
        raise InputError(f"{matrix.origin}: names several fields; choose {names}")
    return agreed(matrix.origin, "--field", max(fitting or orders), given)


def _polynomials(line: str, prime: int) -> list[int]:
    """What a line may state, likeliest first, as numbers whose digits are coefficients."""
    if sums := [text for text in _SUM.findall(line) if re.search(r"[a-zαβω]\^?\d", text)]:
        return [value for text in sums if (value := _sum(text, prime)) % prime]
    if not (match := _NAMED.search(line)) or not match[1]:
        return []
    words = re.findall(r"\w+", match[1])
    words = list(words[0]) if re.fullmatch("1[01]{2,}", words[0]) else words
    if len(words) > 2:
        numbers = list(map(int, words))
        if max(numbers) < prime:  # Coefficients, which MATLAB's gf lists highest first.
            orders = (numbers[::-1], numbers)
            return [sum(c * prime**i for i, c in enumerate(order)) for order in orders]
        if min(numbers) == 0 and max(numbers) < 64:
            return [sum(prime**power for power in numbers)]
    base = 0 if words[0][1:2].isalpha() else 8 if "oct" in line or words[0][0] == "0" else 10
    try:
        return [int(words[0], base)]
    except ValueError:
        return []


def _sum(text: str, prime: int) -> int:
    value, side = 0, 1
    for sign, factor, x, power in _TERM.findall(text):
        side = -1 if sign == "=" else side
        coefficient = side * int(sign.strip("=") + (factor or "1")) % prime if factor or x else 0
        value += coefficient * prime ** (int(power or 1) if x else 0)
    return value
