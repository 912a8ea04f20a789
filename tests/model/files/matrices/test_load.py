import csv
from dataclasses import replace

import galois
import numpy as np
import pytest
from code_samples import hex_lines, random_codewords
from scipy import sparse

from nbldpc.model import (
    AmbiguousValuesError,
    Encoder,
    Field,
    InputError,
    load_code,
    peg_code,
    save_code,
)

N96 = "matrices/rows_pairs_exp/N96_K48_GF64.txt"


def sorted_rows(code):
    return sorted(code.dense().tolist())


def test_every_real_matrix_loads_as_listed(data):
    listed = csv.DictReader((data / "matrices.tsv").read_text().splitlines(), delimiter="\t")
    listed = {row["file"]: row for row in listed}
    with pytest.raises(InputError, match=r"GF\(4096\).*largest, GF\(256\)"):
        load_code(data / listed.pop("matrices/rows_pairs_exp/N360_K120_GF4096.txt")["file"])
    assert len(listed) == 25
    for name, row in listed.items():
        code = load_code(data / name, values=row["values"] or None)
        found = {"n": code.n, "rows": code.rows, "q": code.q, "k": Encoder(code).k}
        assert all(row[key] in ("", str(value)) for key, value in found.items()), name
        if twin := listed.get(row["same_code_as"]):
            other = load_code(data / twin["file"], values=twin["values"])
            assert sorted_rows(code) == sorted_rows(other), name
        try:
            assert load_code(data / name) == code, name
        except AmbiguousValuesError as error:
            assert error.codes[row["values"]] == code, name


def test_binary_image_confirms_arithmetic_and_bit_order(data):
    binary = load_code(data / "matrices/binary/LDPC_N96_K48.txt")
    code = load_code(data / N96, values="exponent", bit_order="lsb")
    words = random_codewords(Encoder(code), 50)
    assert binary.is_codeword(code.to_bits(words)).all()
    assert not binary.is_codeword(replace(code, bit_order="msb").to_bits(words)).any()


def test_a_codeword_of_the_binary_image_settles_everything(data, tmp_path):
    binary = load_code(data / "matrices/binary/LDPC_N96_K48.txt")
    (tmp_path / "w.hex").write_text(hex_lines(random_codewords(Encoder(binary), 1))[0])
    expected = load_code(data / N96, values="exponent", bit_order="lsb")
    assert load_code(data / N96, codeword=tmp_path / "w.hex") == expected


@pytest.mark.parametrize(
    ("layout", "values", "bit_map"),
    [("rows", "integer-1", "polynomial"), ("csv", "exponent", "tower")],
)
def test_codeword_finds_field_polynomial_and_bit_map(tmp_path, layout, values, bit_map):
    code = peg_code(n=20, rows=10, column_weight=2, field=Field(64, 0x67))
    code = replace(code, bit_order="lsb", bit_map=bit_map)
    save_code(code, tmp_path / "h", layout=layout, values=values)
    word = tmp_path / "w.hex"
    word.write_text(hex_lines(code.to_bits(random_codewords(Encoder(code), 1)))[0])
    assert load_code(tmp_path / "h", codeword=word) == code
    for text, message in (("0" * 30, "not all zero"), ("1" * 30, "no codeword")):
        word.write_text(text)
        with pytest.raises(InputError, match=message):
            load_code(tmp_path / "h", codeword=word)


def test_catalogue_codes_are_recognised_unless_overruled(data):
    path, notes = data / "matrices/rows_pairs_intminus1/N1200_K600_GF64_BeiDou.txt", []
    assert load_code(path, note=notes.append) == load_code("beidou-bcnav1-sf2")
    assert "equals beidou-bcnav1-sf2 under --values integer-1" in notes[0]
    assert load_code(path, values="exponent", note=notes.append) != load_code("beidou-bcnav1-sf2")
    assert "overrule" in notes[1]


@pytest.mark.parametrize(
    ("header", "numbers", "outcome"),
    [
        ("alist", (7, 2), "integer"),
        ("alist", (0, 2), "exponent"),
        ("alist", (1, 3), ["integer", "exponent"]),
        ("rows", (7, 2), "integer"),
        ("rows", (3, 0), ["exponent", "integer-1"]),
    ],
)
def test_conventions_are_used_only_when_one_is_left(tmp_path, header, numbers, outcome):
    a, b = numbers
    lists = f"1 2\n1 1\n2\n1 {a}\n1 {b}\n" if header == "alist" else "1 1\n2\n"
    (path := tmp_path / "h").write_text(f"2 1 8\n{lists}1 {a} 2 {b}\n")
    if isinstance(outcome, str):
        notes = []
        code = load_code(path, note=notes.append)
        assert code.labels.tolist() == {"integer": [7, 2], "exponent": [1, 4]}[outcome]
        assert f"--values {outcome}" in notes[-1]
    else:
        with pytest.raises(AmbiguousValuesError, match=" or --values ".join(outcome)):
            load_code(path)


def test_arrays():
    matrix = np.array([[3, 9, 0, 1], [0, 1, 15, 0]])
    stored_zero = sparse.csr_array(matrix + np.eye(2, 4, 2) * 7)
    stored_zero.data[stored_zero.data == 7] = 0
    for array in (matrix, matrix.tolist(), matrix * 1.0, sparse.lil_matrix(matrix), stored_zero):
        assert np.array_equal(load_code(array, field=16).dense(), matrix)
    code = load_code(galois.GF(16, irreducible_poly=0x19, compile="python-calculate")(matrix))
    assert code.field == Field(16, 0x19) and np.array_equal(code.dense(), matrix)
    assert load_code(matrix > 0).q == 2


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ([[1, 9]], {}, "--field 16"),
        ([[1, 9]], {"field": 8}, "row 1, column 2 is out of range"),
        ([[1, 2.5]], {"field": 8}, "no whole number"),
        ([[1, 2], [1]], {"field": 8}, "differ in length"),
        ([1, 2], {"field": 8}, "two-dimensional"),
        ([[0, 0]], {}, "0 entries"),
        ([[1, 0, 2]], {"field": 8, "values": "exponent"}, "written -1"),
        ([[1, 9]], {"field": 16, "poly": 0x1F}, "irreducible but not primitive"),
        ([[1, 9]], {"values": "log"}, "choose from"),
        ("paper-c3", {}, "did you mean paper-c"),
        ("paper-c2", {"field": 64}, "states --field 16"),
        ("paper-c2", {"values": "exponent"}, "states --values integer"),
    ],
)
def test_refusals(source, options, message):
    with pytest.raises(InputError, match=message):
        load_code(source, **options)
