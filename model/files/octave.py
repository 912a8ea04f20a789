"""Octave's default `save`: text, with a header of comments before each variable."""

import io
import math
import re
from collections import Counter
from itertools import pairwise

import numpy as np

from ..basics.arrays import Floats
from ..basics.errors import located
from .named_arrays import MAX_CELLS, Wanted, describes_field, field_remark
from .number_lines import number_lines
from .source import Source

HEADER = re.compile(
    r"# type: ((global|sparse|bool|float|complex|scalar|diagonal|permutation|u?int\d+) )*"
    r"(?P<kind>matrix|scalar|\w*string|struct|cell|bool|\w*range|galois)\b(?! \w)"
)
_NAME = re.compile(r"^[ \t]*# name: *(\S*)", re.MULTILINE)
_NUMBERS = re.compile(r"(global )?(sparse )?(bool |float |u?int\d+ )?matrix")


class Variable:
    """The part of a file from `start` to `end`."""

    def __init__(self, source: Source, text: str, start: int, end: int) -> None:
        self._source, self._text = source, text[start:end]
        self.line = text.count("\n", 0, start) + 1
        self.name = found[1] if (found := _NAME.search(self._text)) else "H"
        self.kind = found[1] if (found := re.search(r"# type: ([\w ]*\w)", self._text)) else "value"
        self.sizes = {k: int(v) for k, v in re.findall(r"# (\w+): *(\d{1,9})\b", self._text)}

    def open(self) -> Source:
        """The variable as a file of its own, whose lines keep their numbers."""
        data = ("\n" * (self.line - 1) + self._text).encode()
        return Source(self._source.name, io.BytesIO(data), self._source.note, self._source.remarks)

    @property
    def shape(self) -> tuple[int, ...]:
        """The sizes, from the header or from the first line after it."""
        if "ndims" not in self.sizes:
            return self.sizes.get("rows", 0), self.sizes.get("columns", 0)
        return next((tuple(map(int, row.clip(0, 1e9))) for _, row in number_lines(self.open())), ())

    def array(self) -> Floats:
        """The values of a dense array. Under `ndims` they follow the sizes, by columns."""
        rows, shape = [row for _, row in number_lines(self.open())], self.shape
        by_columns = "ndims" in self.sizes
        values = np.concatenate([np.zeros(0), *rows[by_columns:]])
        if "nnz" in self.sizes or len(values) != math.prod(shape):
            cause = "is sparse" if "nnz" in self.sizes else f"does not fill its shape, {shape}"
            raise self._source.error(self.line, f"{self.name} {cause}; save full({self.name})")
        return values.reshape(shape, order="F" if by_columns else "C")


def read_variable(source: Source, wanted: Wanted) -> tuple[str, Variable]:
    """The wanted variable and its name. What the others say about the field becomes remarks."""
    text = source.contents(8 * MAX_CELLS).decode(source.encoding, errors="replace")
    text = re.sub("\r\n?", "\n", text.lstrip("\ufeff"))
    starts = [0, *(name.start() for name in _NAME.finditer(text)), len(text)]
    del starts[1 : min(2, len(starts) - 1)]
    listed = [Variable(source, text, *span) for span in pairwise(starts)]
    names = Counter(one.name for one in listed)  # The members of structs and cells may share one.
    variables = {one.name + f"@{one.line}" * (names[one.name] > 1): one for one in listed}
    for one in listed:
        if describes_field(one.name) and ("matrix" not in one.kind or 1 in one.shape):
            lines = [content for _, content in one.open().lines()]
            source.remark(field_remark(one.name, lines["ndims" in one.sizes :]))
    shapes = {name: one.shape for name, one in variables.items() if _NUMBERS.fullmatch(one.kind)}
    others = {name: f"an Octave {v.kind}" for name, v in variables.items() if name not in shapes}
    with located(source.name):
        chosen = wanted.choose(shapes, others)
    return chosen, variables[chosen]
