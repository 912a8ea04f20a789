"""nbldpc's own form of a code, which leaves nothing to guess."""

from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar, cast

import numpy as np

from ..algebra.bitmap import BitMap, BitOrder
from ..algebra.field import Field
from ..basics.arrays import Ints
from ..basics.checked_calls import checked
from ..basics.errors import InputError
from ..codes.code import Code
from ..codes.encoder import encoder_of
from .storage import document_text, read_document

KIND, VERSION = "code", 1
_Entry = TypeVar("_Entry")


@checked
def code_to_dict(code: Code) -> dict[str, object]:
    """The code as JSON types. Indices count from 0, and labels are polynomial integers.

    >>> import nbldpc
    >>> nbldpc.code_to_dict(nbldpc.load_code("beidou-bcnav2"))["n"]
    96
    """
    return {
        "name": code.name,
        "q": code.q,
        "poly": code.field.poly,
        "bit_map": code.bit_map,
        "bit_order": code.bit_order,
        "n": code.n,
        "information": None if code.information is None else list(code.information),
        "row_degrees": code.row_degrees.tolist(),
        "columns": code.columns.tolist(),
        "labels": code.labels.tolist(),
    }


def code_from_dict(content: Mapping[str, object]) -> Code:
    """The inverse of `code_to_dict`. Anything missing, mistyped or out of range is refused.

    >>> import nbldpc
    >>> code = nbldpc.load_code("beidou-bcnav2")
    >>> nbldpc.code_from_dict(nbldpc.code_to_dict(code)) == code
    True
    """
    if not isinstance(content, Mapping):
        raise InputError("the code is not a JSON object; restore the file or write it again")
    stored = content.get("information") is not None
    return Code(
        name=_entry(content, "name", str),
        field=Field(_entry(content, "q", int), _entry(content, "poly", int)),
        bit_map=cast(BitMap, _entry(content, "bit_map", str)),
        bit_order=cast(BitOrder, _entry(content, "bit_order", str)),
        n=_entry(content, "n", int),
        information=tuple(_integers(content, "information").tolist()) if stored else None,
        row_start=np.cumsum(np.append(0, _integers(content, "row_degrees"))),
        columns=_integers(content, "columns"),
        labels=_integers(content, "labels"),
    )


def code_file_text(code: Code, **notes: str) -> str:
    """The text of a code file. It always states the information positions."""
    information = encoder_of(code).information.tolist()
    return document_text(KIND, VERSION, notes | code_to_dict(code) | {"information": information})


def read_code_file(path: Path, data: bytes | None = None) -> Code:
    """Read a code file, or its `data` if that has been read already."""
    with read_document(path, KIND, VERSION, data=data) as content:
        return code_from_dict(content)


def _entry(content: Mapping[str, object], key: str, kind: type[_Entry]) -> _Entry:
    value = _whole(content.get(key))
    if type(value) is not kind:
        raise InputError(
            f'the code\'s "{key}" is missing or not of type {kind.__name__}; restore the file or '
            "write it again"
        )
    return value


def _whole(value: object) -> object:
    """Some programs write 3 as 3.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _integers(content: Mapping[str, object], key: str) -> Ints:
    values = list(map(_whole, _entry(content, key, list)))
    for position, value in enumerate(values):
        if type(value) is not int or not 0 <= value < 1 << 31:
            raise InputError(
                f'entry {position} of the code\'s "{key}" is {value!r:.20}; give a whole number in '
                "range, or write the file again"
            )
    return np.array(values, dtype=np.int64)
