"""Each warning about a matrix, and that its advice gives the right code."""

import contextlib
import re

import numpy as np
import pytest
from matrix_samples import H, entries, lines, written
from scipy import sparse
from scipy.io import mmwrite

from nbldpc.model import InputError, InputWarning, catalogue, load_code, save_code

pytestmark = pytest.mark.filterwarnings("error::nbldpc.model.InputWarning")
CODE = load_code(H, field=16)
HOLDERS = {
    "text": lines,
    "npy": lambda matrix: written(np.save, matrix),
    "mtx": lambda matrix: written(mmwrite, sparse.coo_array(matrix)),
    "array": None,
}


@pytest.mark.parametrize("holder", HOLDERS)
@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (np.c_[:6, H], "column 1 counts the rows"),
        (np.c_[H, 1:7], "column 13 counts the rows"),
        (H.reshape(1, -1), "single row.*flattened"),
        (H.reshape(-1, 1), "single column.*flattened"),
        (H.T, r"more rows \(12\) than columns \(6\).*give --transpose"),
        (H[:2], "4 of 12 columns empty, such as column 3.*missing"),
        (H % 13 + 1, "hardly any zeros"),
    ],
)
def test_whatever_the_layout(read, holder, matrix, cause):
    with pytest.warns(InputWarning, match=cause) as caught:
        if write := HOLDERS[holder]:
            read(write(matrix), field=16)
        else:
            load_code(matrix, field=16)
    assert len(caught) == 1 and "tests" in caught[0].filename


def test_the_cause_is_named_even_if_the_numbers_are_then_refused():
    matrix = np.c_[:18, np.tile(H, (3, 3))]
    with pytest.warns(InputWarning, match="counts the rows"), pytest.raises(InputError):
        load_code(matrix, field=16)
    with pytest.warns(InputWarning, match="row 1 counts the columns"):
        load_code(np.r_[[np.arange(12)], H], field=16)


@pytest.mark.parametrize("name", ["h.alist", "h.mtx", "h.npz", "h.csv"])
@pytest.mark.parametrize("q", [2, 16])
def test_transpose(cli, tmp_path, name, q):
    matrix, path = np.minimum(H, q - 1), tmp_path / name
    save_code(type(CODE).from_dense(matrix.T, field=q), path)
    options = ("--field", q, "--values", "integer")
    advice = re.search("warning: .* give (--.*)", cli("info", path, *options).stderr)[1]
    result = cli("convert", path, *options, advice, "-o", tmp_path / "h.json")
    assert "warning" not in result.stderr
    assert np.array_equal(load_code(tmp_path / "h.json").dense(), matrix)


def test_transpose_where_it_does_not_belong():
    with pytest.warns(InputWarning, match="drop --transpose"):
        load_code(H, field=16, transpose=True)
    with pytest.raises(InputError, match="drop --transpose"):
        load_code("paper-c2", transpose=True)


@pytest.mark.parametrize("width", [2, 3])
def test_a_list_of_entries_needs_only_the_advised_header(read, width):
    text = lines(line.split()[:width] for line in entries(H).splitlines())
    with pytest.warns(InputWarning, match="list of entries") as caught:
        read(text, field=16)
    header = "\n".join(re.findall("'(.*?)'", str(caught[0].message)))
    code = read(f"{header.replace('ROWS COLUMNS', '6 12')}\n{text}", field=16)
    assert np.array_equal(code.dense(), H if width == 3 else H > 0)


def test_another_number_for_zero(read):
    text = lines(np.where(H, H, 99))
    with pytest.warns(InputWarning, match="mostly 99s.*write -1"), pytest.raises(InputError):
        read(text, field=16)
    assert read(text.replace("99", "-1"), field=16) == CODE


def test_full_tables_are_read_with_the_advised_options(read):
    shifts = np.random.default_rng(1).integers(1, 16, size=(3, 6))
    columns, values = np.nonzero(H)[1].reshape(6, 4), H[H > 0].reshape(6, 4)
    generator = np.c_[np.eye(2, dtype=int), shifts[:2], shifts[1:]]
    for table, flag, cure, shape in (
        (shifts, "--circulant", {"circulant": 16}, (48, 96)),
        (np.r_[columns[:4] + 2, values[:4]], "--layout tables", {"layout": "tables"}, (4, 13)),
        (generator, "--generator", {"generator": True}, (12, 14)),
    ):
        with pytest.warns(InputWarning, match=f"hardly any zeros.*{flag}"):
            read(lines(table), field=16)
        code = read(lines(table), field=16, note=print, **cure)
        assert (code.rows, code.n) == shape


def test_a_dense_matrix_under_its_sizes_is_no_silent_table_of_shifts(read):
    with pytest.warns(InputWarning, match="most shifts are 0.*line of sizes"):
        read("12 6 16\n" + lines(H), field=16)
    assert read("3 2 5\n0 0 0\n0 1 2\n").n == 15


def test_real_codes_get_no_warning(data):
    for name in catalogue():
        load_code(load_code(name).dense(), field=256)
    for path in (data / "matrices").glob("*/*"):
        with contextlib.suppress(InputError):
            load_code(path)
