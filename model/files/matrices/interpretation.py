"""Decide which code a file's numbers stand for, and never guess in silence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np

from nbldpc.model.algebra.bitmap import BitMap, BitOrder
from nbldpc.model.algebra.field import MAX_ORDER, Field
from nbldpc.model.basics.arrays import Bools, Ints
from nbldpc.model.basics.errors import InputError, located
from nbldpc.model.codes.code import Code

from ..catalogue import catalogue, catalogue_code
from ..frames.messages_and_codewords import as_symbols, read_words
from ..source import Note
from .generators import code_from_generator, with_known_checks
from .raw_matrix import RawMatrix, Values, lowest_number

_CONVENTIONS: tuple[Values, ...] = get_args(Values)


class Reading(NamedTuple):
    """A code, and the value convention under which a file gives it."""

    values: Values
    code: Code

    @property
    def options(self) -> str:
        """The command-line options that select this reading."""
        code = self.code
        return (
            f"--values {self.values} --poly {code.field.poly:#x} --bit-order {code.bit_order} "
            f"--bit-map {code.bit_map}"
        )


class AmbiguousValuesError(InputError):
    """A file fits several value conventions. `codes` holds the code that each would give.

    >>> import nbldpc
    >>> nbldpc.save_code(nbldpc.Code.from_dense([[1, 2, 3, 0], [0, 1, 2, 3]], field=8), "h.alist")
    >>> try:
    ...     nbldpc.load_code("h.alist")
    ... except nbldpc.AmbiguousValuesError as error:
    ...     print(*error.codes)
    integer exponent
    """

    def __init__(self, message: str, codes: dict[Values, Code] | None = None) -> None:
        super().__init__(message)
        self.codes = codes or {}


class UnstatedFieldError(InputError):
    """Neither a file nor its reader's options give the field."""


@dataclass(frozen=True, kw_only=True)
class Interpreter:
    """What is known about a matrix, from its file or from the user; None is unknown."""

    matrix: RawMatrix
    name: str
    values: Values | None
    q: int | None
    poly: int | None
    bit_order: BitOrder | None
    bit_map: BitMap | None
    generator: bool
    note: Note

    def from_contents(self) -> Code:
        """The code, if the file equals a catalogue code or leaves only one usual convention."""
        if not self.generator and (known := self._recognise()) is not None:
            return known
        origin, field = self.matrix.origin, self._field(self._order())
        fitting = self._fitting(field.order)
        usual = [values for values in fitting if values in self.matrix.usual]
        first, *others = _distinct([self._reading(values, field) for values in usual or fitting])
        if others or not (usual or self.values):
            flags = " or ".join(f"--values {reading.values}" for reading in (first, *others))
            raise AmbiguousValuesError(
                f"{origin}: its numbers do not show what they mean, and each meaning gives a "
                f"different code; choose {flags}, or give a known codeword with --codeword FILE",
                dict([first, *others]),
            )
        said = [f"read as {self.matrix.layout} over {field}"]
        if field.order > 2 and self.values is None:
            said.append(f"--values {first.values}, the only usual convention that its numbers fit")
        if field.order > 2 and field.characteristic == 2:
            assumed = [f"--poly {field.poly:#x}"] * (self.poly is None and field.order > 4)
            assumed += ["--bit-order msb"] * (self.bit_order is None)
            said += [f"assuming {' '.join(assumed)}"] * bool(assumed)
        self.note(f"{origin}: {'; '.join(said)}")
        return self._twin(first.code) if self.generator else first.code

    def from_codewords(self, path: str | Path) -> Code:
        """The one reading under which the words in `path` are codewords."""
        matches, refusals, note = [], [], cache(self.note)  # Each field reads the file again.
        orders = [self.q] if self.q else [2**r for r in range(1, MAX_ORDER.bit_length())]
        orders = [q for q in orders if self.q or self.matrix.numbers.max() < q] or [MAX_ORDER]
        for q in orders:
            try:
                readings = list(self._all_readings(q))
                words = _known_words(path, readings[0].code, note)
            except InputError as error:
                refusals.append(error)
                continue
            if words.dtype != bool:  # Symbols say nothing about their bits.
                bits = (readings[0].code.bit_order, readings[0].code.bit_map)
                readings = [r for r in readings if (r.code.bit_order, r.code.bit_map) == bits]
            matches += [reading for reading in readings if _holds(reading.code, words)]
        if len(refusals) == len(orders):
            raise refusals[0]
        if not matches:
            raise InputError(
                f"{path}: is no codeword of {self.matrix.origin} under any convention, polynomial "
                "or bit order left open; check that it has no errors, and drop options that narrow "
                "the search"
            )
        first, *others = _distinct(matches)
        if others:
            raise InputError(
                f"{path}: fits {len(others) + 1} readings of {self.matrix.origin}, such as "
                f"{first.options}, and {others[0].options}; give more codewords, not all zero, or "
                "some of these options"
            )
        self.note(f"{self.matrix.origin}: the codeword settles {first.code.field}, {first.options}")
        known = self._twin(first.code)
        return with_bits(known, first.code.bit_order, first.code.bit_map)

    def _twin(self, code: Code) -> Code:
        """The catalogue's form of `code`, if it has one."""
        known = (with_known_checks if self.generator else _catalogue_twin)(code)
        if known is None:
            return code
        self.note(f"{self.matrix.origin}: gives {known.name}; using that code's H and row order")
        return with_bits(known, self.bit_order, self.bit_map)

    def _recognise(self) -> Code | None:
        matrix = self.matrix
        for known in map(catalogue_code, catalogue()):
            same_size = (known.n, known.edges) == (matrix.shape[1], len(matrix.numbers))
            if not same_size or self.q not in (None, known.q):
                continue
            for values in _CONVENTIONS:
                if matrix.out_of_range(values, known.q).any():
                    continue
                if _checks(self._reading(values, known.field).code) != _checks(known):
                    continue
                found = f"{matrix.origin}: equals {known.name} under --values {values}"
                if self.values in (None, values) and self.poly in (None, known.field.poly):
                    self.note(f"{found}; using that code, with its field, bit map and row order")
                    return with_bits(known, self.bit_order, self.bit_map)
                self.note(f"{found} --poly {known.field.poly:#x}, which your options overrule")
        return None

    def _order(self) -> int:
        if self.q is not None:
            return self.q
        numbers = self.matrix.numbers
        if (numbers == lowest_number(self.values or "integer")).all():
            return 2
        least = max(4, 1 << int(numbers.max()).bit_length())
        raise UnstatedFieldError(
            f"{self.matrix.origin}: a {self.matrix.layout} matrix does not state its field, and "
            f"its largest value is {numbers.max()}; give q, as in --field {min(least, MAX_ORDER)}"
            + (", or --circulant if these are shifts" if len(self.matrix.usual) > 1 else "")
        )

    def _field(self, q: int) -> Field:
        with located(self.matrix.origin):
            return Field(q, self.poly)

    def _fitting(self, q: int) -> list[Values]:
        """The conventions that the numbers and the user allow; at least one."""
        matrix, allowed = self.matrix, [self.values] if self.values else _CONVENTIONS
        faults = {values: matrix.out_of_range(values, q) for values in allowed}
        if fitting := [values for values in allowed if not faults[values].any()]:
            return sorted(fitting, key=lambda values: values not in matrix.usual)
        closest = min(allowed, key=lambda v: (faults[v].sum(), v not in matrix.usual))
        lowest = lowest_number(closest)
        raise InputError(
            f"{matrix.location(int(faults[closest].argmax()))} is out of range: as {closest}, "
            f"values in GF({q}) run from {lowest} to {lowest + q - 2}; correct it, or check "
            "--values and the field"
        )

    def _reading(self, values: Values, field: Field) -> Reading:
        matrix = self.matrix
        code = Code.from_edges(
            matrix.rows,
            matrix.columns,
            matrix.labels(values, field),
            n=matrix.shape[1],
            field=field,
            name=self.name,
        )
        code = code_from_generator(code) if self.generator else code
        return Reading(values, with_bits(code, self.bit_order, self.bit_map))

    def _all_readings(self, q: int) -> Iterator[Reading]:
        field = self._field(q)
        fields = [field] if self.poly or field.characteristic != 2 else _binary_fields(q)
        orders = [self.bit_order] if self.bit_order else get_args(BitOrder)
        maps = [self.bit_map] if self.bit_map else get_args(BitMap)
        for values, field in product(self._fitting(q), fields):
            code = self._reading(values, field).code
            for bit_map, bit_order in product(maps, orders):
                yield Reading(values, with_bits(code, bit_order, bit_map))


def bits_from_codewords(
    path: str | Path, code: Code, bit_order: BitOrder | None, bit_map: BitMap | None, note: Note
) -> Code:
    """`code` with the bit order and map that the words in `path` need; its own if they will do."""
    words = _known_words(path, code, note)
    maps = [bit_map] if bit_map else [code.bit_map, *get_args(BitMap)]
    orders = [bit_order] if bit_order else [code.bit_order, *get_args(BitOrder)]
    for new_map, new_order in product(maps, orders):
        if _holds(changed := with_bits(code, new_order, new_map), words):
            bits = f"--bit-order {new_order} --bit-map {new_map}" if words.dtype == bool else "it"
            note(f"{code.name}: the codeword fits {bits}")
            return changed
    raise InputError(f"{path}: is no codeword of {code.name}; check it, or give the right code")


def _known_words(path: str | Path, code: Code, note: Note) -> Ints | Bools:
    return next(read_words(path, code, code.frame_bits, note=note))[:32]


def _holds(code: Code, words: Ints | Bools) -> bool:
    return all(code.is_codeword(as_symbols(code, word)) for word in words)


def with_bits(code: Code, bit_order: BitOrder | None, bit_map: BitMap | None) -> Code:
    """`code` with this bit order and bit map, where they are given."""
    return replace(code, bit_order=bit_order or code.bit_order, bit_map=bit_map or code.bit_map)


def _distinct(readings: Sequence[Reading]) -> list[Reading]:
    """The first of each group that is one code: exponent and exponent+1 only scale the rows."""
    kept: dict[object, Reading] = {}
    for reading in readings:
        code = reading.code
        basis = code.bit_basis if code.field.characteristic == 2 else ()
        leading = np.repeat(code.labels[code.row_start[:-1]], code.row_degrees)
        scaled = code.field.mul[code.field.inv[leading], code.labels]
        kept.setdefault((code.field, code.columns.tobytes(), scaled.tobytes(), basis), reading)
    return list(kept.values())


def _checks(code: Code) -> list[bytes]:
    """The rows, in an order that does not depend on the file's."""
    entries = code.columns * code.q + code.labels
    return sorted(row.tobytes() for row in np.split(entries, code.row_start[1:-1]))


def _catalogue_twin(code: Code) -> Code | None:
    alike = (c for c in map(catalogue_code, catalogue()) if (c.n, c.field) == (code.n, code.field))
    return next((known for known in alike if _checks(known) == _checks(code)), None)


def _binary_fields(q: int) -> list[Field]:
    """GF(q) under each primitive polynomial: those in which x first returns to 1 at x^(q-1)."""
    fields = []
    for poly in range(q + 1, 2 * q, 2):
        powers = [1]
        for _ in range(q - 2):
            powers.append(min(powers[-1] << 1, powers[-1] << 1 ^ poly))
        if len(set(powers)) == q - 1:
            fields.append(Field(q, poly))
    return fields
