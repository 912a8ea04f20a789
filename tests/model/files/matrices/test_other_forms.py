"""Forms that are read through brackets or gzip, and those that are named with their cure."""

import bz2
import gzip
import json
import lzma
import pickle
import zipfile

import numpy as np
import pytest
from matrix_samples import H, lines, written
from scipy import sparse
from scipy.io import mmwrite, savemat

from nbldpc.model import InputError, load_code, quasi_cyclic_code, save_code

WIDE = np.tile(H, 4)


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(WIDE.tolist()),
        json.dumps(WIDE.tolist()).replace("[", "{").replace("]", "}"),
        str(WIDE),
        "[" + lines(WIDE).strip().replace("\n", ";") + "]",
        "q = 16; H = [" + lines(WIDE, ",").replace("\n", "; ") + "];",
    ],
    ids=["json", "braces", "print", "mat2str", "matlab"],
)
def test_brackets_delimit_rows(read, text):
    assert np.array_equal(read(text, field=16).dense(), WIDE)


@pytest.mark.parametrize("suffix", ["json", "alist", "csv", "qc", "mtx", "npy", "npz", "mat"])
def test_gzip(tmp_path, suffix):
    code = quasi_cyclic_code(block_rows=2, block_columns=4, size=5, field=16)
    save_code(code, path := tmp_path / f"h.{suffix}.gz")
    assert gzip.decompress(path.read_bytes())
    assert load_code(path, field=16, values="integer") == code


def test_scipys_other_forms(read):
    square = np.triu(H[:, :6]) + np.triu(H[:, :6], 1).T
    for content in (
        written(mmwrite, square, symmetry="symmetric"),
        written(mmwrite, sparse.coo_array(square), symmetry="symmetric"),
        written(sparse.save_npz, sparse.dia_array(square)),
    ):
        assert np.array_equal(read(content, field=16, note=print).dense(), square)


def zipped(file, member):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(member, lines(H))


def powers(zero, power):
    exponents = load_code(H, field=16).field.log[H]
    return lines([zero if k < 0 else power.format(k) for k in row] for row in exponents)


def octave_sparse_logical():
    """Octave marks it as a dense array of bytes, and then writes the parts of a sparse one."""
    content = bytearray(written(savemat, {"H": sparse.csc_array(H > 0)}))
    content[144] = 9
    return bytes(content)


TEXT, NPY = lines(H), written(np.save, H)
#: The file, what the refusal says, and what following its advice gives.
REFUSED = {
    "bz2": (bz2.compress(TEXT.encode()), "bzip2.*unpack", TEXT),
    "xz": (lzma.compress(TEXT.encode()), "xz.*unpack", TEXT),
    "zip": (written(zipped, "h.csv"), "zip archive; unpack", TEXT),
    "xlsx": (written(zipped, "xl/workbook.xml"), "workbook.*CSV", lines(H, ",")),
    "pickle": (pickle.dumps(H), "pickle.*numpy.save", NPY),
    "hdf5": (b"\x89HDF\r\n\x1a\n" + bytes(99), "HDF5.*numpy.save", NPY),
    "octave": (b"Octave-1-L" + bytes(99), "Octave's binary.*-v7", written(savemat, {"H": H})),
    "struct": (
        written(savemat, {"code": {"H": H, "q": 16}}),
        r"code \(a MATLAB struct\).*-struct",
        written(savemat, {"H": H, "q": 16}),
    ),
    "logical": (
        octave_sparse_logical(),
        r"sparse and logical.*H = double\(H\)",
        written(savemat, {"H": sparse.csc_array(H * 1.0)}),
    ),
    "object": (json.dumps({"H": H.tolist()}), "JSON object.*rows alone", json.dumps(H.tolist())),
    "latex": (lines(H, " & ").replace("\n", "\\\\\n"), "LaTeX.*only the numbers", TEXT),
    "powers": (powers(0, "a^{}"), "powers of α.*--values exponent", powers(-1, "{}")),
}


@pytest.mark.parametrize("form", REFUSED)
def test_a_form_that_is_not_read_is_named_with_a_cure_that_works(read, form):
    content, message, converted = REFUSED[form]
    with pytest.raises(InputError, match=message):
        read(content, field=16)
    values = "exponent" if form == "powers" else None
    assert np.array_equal(read(converted, field=16, values=values).dense(), H)
