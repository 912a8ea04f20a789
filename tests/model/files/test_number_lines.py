import gzip
import io
import json

import numpy as np
import pytest

from nbldpc.model import InputError
from nbldpc.model.files.number_lines import number_lines
from nbldpc.model.files.source import Source

TABLE = np.random.default_rng(0).integers(-20, 20, size=(3, 48))


def rows(content, length=0):
    data = content.encode() if isinstance(content, str) else content
    source = Source("f", io.BytesIO(data), lambda _: None)
    return [values.tolist() for _, values in number_lines(source, length)]


def joined(between_values, between_rows):
    return between_rows.join(between_values.join(map(str, row)) for row in TABLE)


FORMS = {
    "json": json.dumps(TABLE.tolist()),
    "indented json": json.dumps(TABLE.tolist(), indent=1),
    "json lines": "[" + joined(", ", "]\n[") + "]",
    "print": str(TABLE),
    "repr": repr(TABLE.astype(np.int8)),
    "c": "const int H[3][48] = {{" + joined(",", "},{") + "}};",
    "c on lines": "int H[3][48] =\n{\n  {" + joined(", ", "}, // a row\n  {") + "},\n};",
    "mat2str": "[" + joined(" ", ";") + "]",
    "matlab": "size = [3 48];\nH = [" + joined(", ", ";\n") + "];",
    "matlab without semicolons": "H = [ ...\n" + joined(" ", "\n") + "\n];",
    "matlab with continued lines": "H = [" + joined(" ...\n", "; ") + "];",
    "semicolons between values": "[" + joined("; ", "]\n[") + "]",
    "a comma after each row": "a, b\n" + joined(",", ",\n") + ",",
    "and after the header": "x," * 48 + "\n" + joined(",", ",\n") + ",",
    "title with brackets": "LLRs [3 x 48\n" + joined(" ", "\n"),
    "gzip": gzip.compress(joined(" ", "\r\n").encode("utf-16")),
}


@pytest.mark.parametrize("form", FORMS)
def test_rows(form):
    assert rows(FORMS[form]) == TABLE.tolist()


def test_a_wrapped_list_is_one_row_of_a_known_length():
    assert rows("\n".join(map(str, TABLE)), length=48) == TABLE.tolist()


def test_a_numbered_line_is_one_row():
    assert rows("[0] 5 6\n[1] 7 8") == [[0, 5, 6], [1, 7, 8]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[[1, 2],\n [3, 4],", "line 2: the file ends inside brackets"),
        (str(np.ones((99, 99), int)), "leaves values out"),
        ("H = [1 2 3; 4 5 6];\nG = [1 2 3; 4 5 6];", "line 2: value 1 is 'G'"),
        ("GF([[1, 2, 3], [4, 5, 6]], order=2^6)", "'order=2"),
        ("a,b,c\n,5,2\n,3,4", "line 2: value 1 is empty"),
        ("a;b;c\n1;2;\n3;4;", "line 2: value 3 is empty"),
        (",0,1,2\n0,1.5,2.5,\n1,3.5,4.5,", "line 2: value 3 is empty"),
        (FORMS["gzip"][:-9], "damaged gzip"),
        (FORMS["gzip"][:-8] + bytes(8), "damaged gzip"),
    ],
    ids=range(9),
)
def test_refusals(content, message):
    with pytest.raises(InputError, match=message):
        rows(content)


def test_packed_rows_are_streamed():
    text = "[" + "".join(f"[{i}, {i * i}],\n" for i in range(100_000)) + "]"
    stream = io.BytesIO(gzip.compress(text.encode(), 1))
    assert next(number_lines(Source("f", stream, print)))[1].tolist() == [0, 0]
    assert stream.tell() < len(stream.getvalue()) / 2
