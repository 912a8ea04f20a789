import json

import numpy as np
import pytest
from code_samples import hex_lines
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from nbldpc.model import Code, Field, InputError, load_code
from nbldpc.model.files.frames.messages_and_codewords import read_symbols


@pytest.fixture
def read(tmp_path):
    def read(text, q, count, form=None):
        (tmp_path / "words.txt").write_text(text)
        code = Code.from_dense([[1, 1]], field=Field(q))
        return np.vstack(list(read_symbols(tmp_path / "words.txt", code, count, form))).tolist()

    return read


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.integers(1, 8), st.sampled_from([12, 13, 50, 2100]), st.integers(1, 3), st.integers(0, 99)
)
def test_hexadecimal_and_decimal_are_told_apart(read, degree, count, words, seed):
    symbols = np.random.default_rng(seed).integers(1 << degree, size=(words, count))
    bits = (symbols[..., None] >> np.arange(degree)[::-1] & 1).reshape(words, -1)
    rows = symbols.tolist()
    for lines in (
        hex_lines(bits),
        [" ".join(map(str, row)) for row in rows],
        [", ".join(map("{:.3e}".format, row)) for row in rows],
        map(str, symbols.ravel()),
        [json.dumps(rows)],
        [json.dumps(rows, indent=1)],
        [json.dumps(hex_lines(bits))],
    ):
        assert read("\n".join(lines) + "\n", 1 << degree, count) == rows


def test_digits_that_could_be_either(read):
    assert read("10 20 3 4", 64, 4) == [[10, 20, 3, 4]]
    assert read("1E+01 2.0E+01 3E+00 4", 64, 4) == [[10, 20, 3, 4]]
    assert read("10 20 34", 64, 4) == read("102034", 64, 4) == [[4, 2, 0, 52]]
    assert read("12 34", 256, 2) == [[0x12, 0x34]]
    assert read("12 34", 256, 2, "symbols") == [[12, 34]]
    with pytest.raises(InputError, match="value 2 is 64, but symbols run from 0 to 63"):
        read("1 64 3 4", 64, 4)


def test_a_decimal_codeword_settles_a_matrix(tmp_path):
    # In GF(8) with x^3 + x + 1: α·α^4 + α^3·α^2 = 0, and α^4 + α^3·α = 0.
    (tmp_path / "h.txt").write_text("1 3 -1\n0 -1 3\n")
    (tmp_path / "word.txt").write_text("6\n4\n2\n")
    code = load_code(tmp_path / "h.txt", codeword=tmp_path / "word.txt", field=8, poly=11)
    assert code.dense().tolist() == [[2, 3, 0], [1, 0, 3]]
