import galois
import numpy as np
import pytest
from matrix_samples import H, entries, lines, written
from scipy.io import savemat

from nbldpc.model import AmbiguousValuesError, Field, InputError, InputWarning, load_code

STATED = Field(16, 0x19)
BANNER = "%%MatrixMarket matrix coordinate integer general\n"
#: x^k modulo x^4 + x^3 + 1
POWERS = [1, 2, 4, 8, 9, 11, 15, 7, 14, 5, 10, 13, 3, 6, 12]
EXPONENTS = np.argsort(POWERS)[H - 1]


def octave(**variables):
    return "# Created by Octave\n" + "".join(f"# name: {k}\n{v}\n\n" for k, v in variables.items())


def dense(matrix):
    rows, n = np.shape(matrix)
    return f"# type: matrix\n# rows: {rows}\n# columns: {n}\n{lines(matrix)}"


@pytest.mark.parametrize(
    "remark",
    [
        "# GF(16), primitive polynomial x^4 + x^3 + 1",
        "% GF(2^4) with p(D) = 1 + D^3 + D^4",
        "// GF16, x⁴+x³+1",
        "Code over GF(2^{4}), generator polynomial: x**4 + x**3 + 1.",
        "# q=16 poly=0x19",
        "q = 16;\npoly = [1 1 0 0 1];",
        "# field size: 16\n# polynomial is 11001",
        "# field=16, prim_poly=25, 12 columns",
        "# q = 2^4, polynomial 31 (octal)",
        "# poly = [4 3 0]",
        r"% GF(16) with $\alpha^4 = \alpha^3 + 1$",
        "# polynomial w^4+w^3+1",
        "# Polynomial for GF(16): 0x19",
        "# primitive polynomial (decimal) 25",
        "#define POLY 0x19",
        "# modulus = 25",
        "# GF(16), 0x19",
        "# field: GF(2^4)/0x19",
        "# m = 4, prim = 25",
        "# parity checks, poly 0x19, CRC-24",
        "# primitive polynomial of the field: 25",
        "# GF(16), x4+x3+1, decoded over GF(4)\n# CRC polynomial x^4+x+1",
    ],
)
def test_comments_and_titles(read, remark):
    for options in ({}, {"field": 16}, {"field": STATED}):
        code = read(f"{remark}\n{lines(H)}", **options)
        assert code.field == STATED and np.array_equal(code.dense(), H)
    with pytest.raises(InputError, match=r"states --field 16, not 32|polynomial for GF\(32"):
        read(f"{remark}\n{lines(H)}", field=32)


@pytest.mark.parametrize(
    "remark",
    [
        "# polynomial representation: 0 to 15",
        "# in the polynomial basis, 25 rows, primitive element 2",
        "# lambda(x) = 0.5x + 0.5x^4, rho(x) = x^3",
        "# type: regular (2,4) matrix, 6x12 + 1, n+1",
        "# CRC polynomial 0x19",
        "# degree distribution polynomial: 0.5x + 0.5x^2",
        "# edge polynomial lambda(x) = x",
        "# Ecole Polytechnique: 2019",
    ],
)
def test_other_remarks_change_nothing(read, remark):
    assert read(f"{remark}\n{lines(H)}", field=16) == load_code(H, field=16)


def test_a_comment_after_the_numbers_or_beside_a_header_counts(read):
    assert read(lines(H) * 40 + "# GF(16), x^4+x^3+1", note=print).field == STATED
    assert read("# poly 25\n2 1 16\n1 1\n2\n1 15 2 3", note=print).field == STATED


@pytest.mark.parametrize(
    "beside",
    [
        {"q": 16.0, "poly": [1.0, 1, 0, 0, 1]},
        {"q": 16, "poly": "D^4+D^3+1"},
        {"prim_poly": 25.0, "m": 4},
        {"params": {"Q": 16, "primPoly": 25, "title": "mine"}},
    ],
)
def test_variables_beside_the_matrix(read, beside):
    code = read(written(savemat, {"A": H * 1.0, **beside}))
    assert code.field == STATED and np.array_equal(code.dense(), H)
    if "params" not in beside:
        assert read(written(np.savez, A=H, **beside)) == code


@pytest.mark.parametrize(
    "poly",
    [
        "# type: scalar\n25",
        dense([[1, 1, 0, 0, 1]]),
        "# type: uint8 matrix\n# ndims: 2\n 1 5\n1\n1\n0\n0\n1",
        "# type: string\n# elements: 1\n# length: 9\nD^4+D^3+1",
    ],
)
def test_octaves_default_save(read, poly):
    title = "# type: sq_string\n# elements: 1\n# length: 7\nmy code"
    text = octave(about=title, A=dense(H), poly=poly, q="# type: scalar\n16")
    code = read(text.replace("\n", "\r"))
    assert code.field == STATED and np.array_equal(code.dense(), H)


def test_octaves_variables_are_chosen_as_matlabs(read):
    sparse = "# type: sparse bool matrix\n# nnz: 24\n# rows: 6\n# columns: 12\n"
    struct = "# type: scalar struct\n# ndims: 2\n 1 1\n# length: 2\n"
    text = octave(code=struct, A=dense(H), B=sparse + entries(np.sign(H)))
    with pytest.raises(InputError, match="A, B; choose one with --variable"):
        read(text)
    assert np.array_equal(read(text, variable="B").dense(), H > 0)
    with pytest.raises(InputError, match="line 14: value 1 is 'x'"):
        read(text.replace("\n0 4 0", "\nx 4 0"), variable="A")


def test_coefficients_may_be_turned_round_by_the_option(read):
    read(text := f"# poly = [1 1 0 0 1]\n{lines(H)}", note=(notes := []).append)
    assert notes[0].endswith("lowest power first, give --poly 0x13")
    assert read(text, poly=0x13).field == Field(16)
    with pytest.raises(InputError, match="states --poly 0x19, not 0x13"):
        read(f"# x^4+x^3+1\n{lines(H)}", field=Field(16))


@pytest.mark.parametrize(
    ("remark", "message", "cure"),
    [
        ("# GF(16), polynomial: see Table 2", "--poly 0x13", {"poly": 0x13}),
        ("# GF(16), poly 0x9", "--poly 0x13", {"poly": 0x13}),
        ("# GF(16), x^4+x+1\n# or x^4+x^3+1", "--poly 0x13", {"poly": 0x13}),
        ("# GF(16) or GF(64)", "--field 16 or --field 64", {"field": 16}),
        ("# GF(4)", "out of range", {"field": 16}),
    ],
)
def test_what_stays_open_is_refused_until_the_option_is_given(read, remark, message, cure):
    with pytest.raises(InputError, match=message):
        read(f"{remark}\n{lines(H)}")
    assert read(f"{remark}\n{lines(H)}", **cure) == load_code(H, field=16)


def test_a_polynomial_that_we_cannot_use_is_refused(read):
    with pytest.raises(InputError, match="0x1f is irreducible but not primitive"):
        read(f"# GF(16), x^4+x^3+x^2+x+1\n{lines(H)}")


@pytest.mark.parametrize(
    "remark", ["# binary image over GF(64), x^6+x+1", "# q = 90", "# polynomial x^7+x^3+1"]
)
def test_a_binary_matrix_stays_binary(read, remark):
    assert read(f"{remark}\n{lines(np.sign(H))}").q == 2


def test_ones_over_a_named_field_get_a_warning(read):
    text = f"# from a geometry over GF(16)\n{lines(np.sign(H))}"
    with pytest.warns(InputWarning, match="give --field 2"):
        assert read(text).q == 16
    assert read(text, field=2).q == 2


@pytest.mark.parametrize(
    ("form", "numbers"),
    [("Format: PowerInt", EXPONENTS), ("", EXPONENTS), ("Format: VectorInt", H)],
)
def test_mtxe(read, form, numbers):
    zero = "1 2 0\n" if numbers is H else "1 2 -1\n"
    line = f"% Field: GF(2^4) PrimitiveP(x): x^4+x^3+1 {form}\n"
    code = read(f"{BANNER}{line}6 12 25\n{zero}{entries(H, numbers)}")
    assert code.field == STATED and np.array_equal(code.dense(), H)


def test_mtxe_over_odd_fields_and_with_its_defaults(read):
    body = "2 3 4\n1 1 1\n1 2 {}\n2 2 2\n2 3 3\n"
    prime = read(f"{BANNER}% Field: GF(7)\n{body.format(-1)}")
    assert prime.q == 7 and prime.dense().tolist() == [[1, 6, 0], [0, 2, 3]]
    nine = read(f"{BANNER}% Field: GF(3^2) PrimitiveP(x): x^2-x-1\n{body.format(0)}")
    assert nine.field == Field(9, 9 + 2 * 3 + 2) and nine.labels[:2].tolist() == [3, 1]
    with pytest.raises(AmbiguousValuesError):
        read(f"{BANNER}% Field: GF(16)\n{body.format(5)}")
    with pytest.raises(InputError, match=r"conway.*--poly"):
        read(f"{BANNER}% Field: GF(64)\n{body.format(0)}")


def test_galois_rows_bring_their_field_and_masks_are_refused():
    rows = list(galois.GF(16, irreducible_poly=0x19, compile="python-calculate")(H))
    assert load_code(rows) == load_code(rows, field=16) == load_code(H, field=STATED)
    with pytest.raises(InputError, match="states --poly 0x19, not 0x13"):
        load_code(rows, field=Field(16))
    with pytest.raises(InputError, match="masked"):
        load_code(np.ma.masked_equal(H, 9), field=16)
