"""Octave's default `save`: text, with a header of comments before each variable."""

import io
import re
from collections import Counter
from itertools import pairwise

from ..named_arrays import MAX_CELLS, Wanted, describes_field, field_remark
from ..number_lines import number_lines
from ..source import Source
from .array_matrices import name_variable
from .matrix_market import read_matrix_market
from .raw_matrix import RawMatrix, Table, located
from .tokens import Tokens

HEADER = re.compile(
    r"# type: ((global|sparse|bool|float|complex|scalar|diagonal|permutation|u?int\d+) )*"
    r"(matrix|scalar|\w*string|struct|cell|bool|\w*range|galois)\b(?! \w)"
)
_NAME = re.compile(r"^[ \t]*# name: *(\S*)", re.MULTILINE)
_NUMBERS = re.compile(r"(global )?(sparse )?(bool |float |u?int\d+ )?matrix")


class _Variable:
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

    def read(self) -> RawMatrix | Table:
        """The matrix. But for their headers, two of the three forms are Matrix Market's."""
        if "ndims" in self.sizes:
            return read_matrix_market(Tokens(self.open()), "matrix array real general", "octave")
        rows, n = self.shape
        if "nnz" in self.sizes:
            tokens = Tokens(self.open(), header=(rows, n, self.sizes["nnz"]))
            return read_matrix_market(tokens, "matrix coordinate real general", "octave")
        tokens = Tokens(self.open())
        tokens.check_count(rows * n, "octave")
        return tokens.table("octave")


def read_octave(source: Source, wanted: Wanted) -> RawMatrix | Table:
    """Read the wanted variable, and keep what the others say about the field."""
    text = source.contents(8 * MAX_CELLS).decode(source.encoding, errors="replace")
    text = re.sub("\r\n?", "\n", text.lstrip("\ufeff"))
    starts = [0, *(name.start() for name in _NAME.finditer(text)), len(text)]
    del starts[1 : min(2, len(starts) - 1)]
    listed = [_Variable(source, text, *span) for span in pairwise(starts)]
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
    name_variable(source, wanted, chosen)
    return variables[chosen].read()
