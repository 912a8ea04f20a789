"""Turn a name, a file or an array into a code."""

import difflib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias, get_args

from numpy.typing import ArrayLike

from nbldpc.model.algebra.bitmap import BitMap, BitOrder
from nbldpc.model.algebra.field import FieldLike, as_field
from nbldpc.model.basics.checked_calls import checked
from nbldpc.model.basics.errors import InputError
from nbldpc.model.codes.code import Code
from nbldpc.model.codes.encoder import encoder_of

from .. import npy
from ..catalogue import catalogue, catalogue_code
from ..code_file import read_code_file
from ..config_file import load_config
from ..named_arrays import MAX_CELLS, SparseArray, Wanted
from ..other_forms import naming_text_forms, refuse_other_forms
from ..source import Caution, Note, log_note, open_source
from ..storage import stores_decoder
from .array_matrices import from_array, read_matlab, read_npy, read_npz
from .circulants import expand_tables
from .generators import generator_form, generator_remarks
from .interpretation import Interpreter, bits_from_codewords, with_bits
from .plausibility import doubt_about
from .raw_matrix import RawMatrix, Table, Values, lowest_number
from .stated_field import agreed, settle_field
from .text_matrices import TextLayout, read_text_matrix

MatrixSource: TypeAlias = Code | str | Path | ArrayLike | SparseArray


@checked
def load_code(
    source: MatrixSource,
    *,
    values: Values | None = None,
    poly: int | None = None,
    bit_order: BitOrder | None = None,
    bit_map: BitMap | None = None,
    field: FieldLike | None = None,
    codeword: str | Path | None = None,
    layout: TextLayout | None = None,
    variable: str | None = None,
    circulant: int | None = None,
    coefficients: MatrixSource | None = None,
    generator: bool = False,
    transpose: bool = False,
    note: Note = log_note,
) -> Code:
    """Load a catalogue name, a matrix file, a generated directory, or an array.

    Arrays may be NumPy's, SciPy's or galois's. The options are those of the command line, which
    docs/codes.md describes. What was detected or assumed goes to `note`. If the meaning of a
    file's numbers stays open, the error is an `AmbiguousValuesError`.

    >>> load_code("beidou-bcnav3").n, load_code([[3, 2, 0], [0, 1, 1]], field=4).q
    (162, 4)
    """
    for flag, choice, kind in (("--values", values, Values), ("--layout", layout, TextLayout)):
        if choice is not None and choice not in get_args(kind):
            raise InputError(f"{flag} is {choice!r}; choose from {', '.join(get_args(kind))}")
    if field is not None and not isinstance(field, int):
        field = as_field(field)
        poly = agreed("the field", "--poly", field.poly, poly)
        field = field.order
    wanted = Wanted(variable, usual=["G" if generator else "H"])
    remarks: list[str] = []
    content = _read(source, "dense" if circulant is not None else layout, wanted, note, remarks)
    if circulant is not None:
        labels = None
        if coefficients is not None:
            labels = _table(_read(coefficients, "dense", Wanted(None), note, remarks))
        content = expand_tables(_table(content), labels, circulant, note)
    elif coefficients is not None:
        raise InputError("--coefficients goes with a table of shifts; give --circulant too")

    path = source if isinstance(source, str | os.PathLike) else None
    if isinstance(content, Code):
        origin = str(path or content.name)
        if generator:
            raise InputError(f"{origin} is a code, and no generator matrix; drop --generator")
        if transpose:
            raise InputError(f"{origin} is a code, whose rows are its checks; drop --transpose")
        agreed(origin, "--values", "integer", values)
        agreed(origin, "--field", content.q, field)
        agreed(origin, "--poly", content.field.poly, poly)
        if codeword is None:
            return with_bits(content, bit_order, bit_map)
        return bits_from_codewords(codeword, content, bit_order, bit_map, note)

    matrix = content.as_matrix(values) if isinstance(content, Table) else content
    # SciPy keeps zeros that arithmetic leaves behind. They count only if 0 means the element 1.
    is_scipys = matrix.layout in ("array", "npz") and matrix.usual == ("integer",)
    if is_scipys and lowest_number(values or "integer"):
        matrix = matrix.without(0)
    matrix = matrix.transposed() if transpose else matrix
    if doubt := doubt_about(matrix, is_generator=generator, is_transposed=transpose):
        note(Caution(f"{matrix.origin}: {doubt}"))
    field, poly = settle_field(matrix, remarks, field, poly, note)
    interpreter = Interpreter(
        matrix=matrix,
        name=Path(str(path or "code").removesuffix(".gz")).stem,
        values=values,
        q=field,
        poly=poly,
        bit_order=bit_order,
        bit_map=bit_map,
        generator=generator,
        # A caller who holds the array knows what is in it.
        note=note if path else lambda _: None,
    )
    code = interpreter.from_contents() if codeword is None else interpreter.from_codewords(codeword)
    for remark in (generator_remarks if generator else _remarks)(matrix, code):
        note(type(remark)(f"{matrix.origin}: {remark}"))
    return code


def _remarks(matrix: RawMatrix, code: Code) -> Iterator[str]:
    """What the user should know about a matrix that was taken as H."""
    if code.rows < matrix.shape[0]:
        yield f"left out {matrix.shape[0] - code.rows} rows that are all zero"
    if code.rows == code.n and not encoder_of(code).k:
        yield Caution(
            "has k = 0, so its only codeword is all zero; check that it is H, and check --layout"
        )
    if form := generator_form(code):
        yield f"is {form}, like a generator matrix, but is read as H; if it is G, give --generator"


def _read(
    source: MatrixSource, layout: TextLayout | None, wanted: Wanted, note: Note, remarks: list[str]
) -> Code | RawMatrix | Table:
    if isinstance(source, Code):
        return source
    if not isinstance(source, str | os.PathLike):
        return from_array(source)
    if isinstance(source, str) and source in catalogue():
        return catalogue_code(source)
    if not os.path.lexists(source):
        close = difflib.get_close_matches(str(source).lower(), catalogue(), n=1)
        raise InputError(
            f"{source} is neither a file nor a catalogue code; "
            + (f"did you mean {close[0]}?" if close else "check the path, or run `nbldpc codes`")
        )
    if stores_decoder(Path(source)):
        return load_config(source).code
    with open_source(source, note) as opened:
        opened.remarks = remarks
        refuse_other_forms(opened)
        if opened.head.startswith(npy.MAGIC):
            return read_npy(opened)
        if opened.head.startswith(b"PK\x03\x04"):
            return read_npz(opened, wanted)
        if not opened.is_text:
            return read_matlab(opened, wanted)
        with naming_text_forms(opened):
            if re.search(r'\{\s*"\w+"\s*:', opened.head_text):
                return read_code_file(Path(source), opened.contents(8 * MAX_CELLS))
            return read_text_matrix(opened, layout, wanted)


def _table(content: Code | RawMatrix | Table) -> Table:
    if not isinstance(content, Table):
        origin = content.name if isinstance(content, Code) else content.origin
        raise InputError(f"{origin}: is no plain table of numbers; drop --circulant")
    return content
