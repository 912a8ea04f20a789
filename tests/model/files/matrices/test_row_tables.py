import numpy as np
import pytest
from matrix_samples import H, lines

from nbldpc.model import InputError, InputWarning, load_code, peg_code


def tables(code, base, rows_on_a_line=1):
    starts = code.row_start[rows_on_a_line:-1:rows_on_a_line]
    lines = [*np.split(code.columns + base, starts), *np.split(code.labels, starts)]
    return "\n".join(" ".join(map(str, line)) for line in lines)


@pytest.mark.parametrize("base", [0, 1])
@pytest.mark.parametrize(("n", "rows"), [(12, 6), (25, 9), (60, 6)])
def test_regular_and_irregular_rows(tmp_path, n, rows, base):
    code = peg_code(n=n, rows=rows, column_weight=2, field=16)
    (tmp_path / "h.txt").write_text(tables(code, base))
    assert load_code(tmp_path / "h.txt", field=16) == code


@pytest.mark.parametrize("name", ["beidou-bcnav1-sf2", "beidou-bcnav2", "beidou-bcnav3"])
@pytest.mark.parametrize("rows_on_a_line", [1, 4])
def test_a_standards_tables_give_its_code(tmp_path, name, rows_on_a_line):
    (tmp_path / "h.txt").write_text(tables(code := load_code(name), 0, rows_on_a_line))
    assert load_code(tmp_path / "h.txt") == code


def test_unequal_tables_are_refused(tmp_path):
    (tmp_path / "h.txt").write_text("0 1 2\n1 2 3\n5 6 7\n5 6\n")
    with pytest.raises(InputError, match=r"line 4: .*differs in shape"):
        load_code(tmp_path / "h.txt", field=8, layout="tables")


def down_the_page(code, across):
    """The rows numbered down each column of the page, with zeros to fill the last."""
    text = ""
    for table in (code.columns, code.labels):
        rows = np.append(table, [0] * 4 * (-code.rows % across)).reshape(across, -1, 4)
        text += lines(np.hstack(rows)) + "\n"
    return text


@pytest.mark.parametrize("name", ["beidou-bcnav2", "beidou-bcnav3"])
def test_a_standards_page_gives_its_code(read, name):
    assert read(down_the_page(code := load_code(name), 4)) == code


@pytest.mark.parametrize("across", [3, 4])
def test_another_codes_page_is_refused_until_each_row_has_a_line(read, across):
    code = load_code(H, field=16)
    with pytest.raises(InputError, match="put one row on each line"):
        read(down_the_page(code, across), field=16)
    assert read(down_the_page(code, 1), field=16) == code
    assert read(down_the_page(code, across), field=16, layout="dense", note=print).n == 4 * across


@pytest.mark.filterwarnings("error::nbldpc.model.InputWarning")
def test_rows_side_by_side_that_share_no_column_get_a_warning(read):
    codes = (peg_code(n=48, rows=24, column_weight=2, field=16, seed=seed) for seed in range(99))
    code = next(
        code
        for code in codes
        if (code.row_degrees == 4).all() and not np.minimum(*np.split(code.dense(), 2)).any()
    )
    with pytest.warns(InputWarning, match="2 rows side by side"):
        read(down_the_page(code, 2), field=16)
    assert read(down_the_page(code, 1), field=16) == code
