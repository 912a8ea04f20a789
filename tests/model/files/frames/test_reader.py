import gzip
import io
import json
import lzma
import sys

import numpy as np
import pytest
from code_samples import hex_lines
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from nbldpc.model import Code, Field, InputError, InputWarning, read_frames

CODE = Code.from_dense([[1, 2, 3, 4, 5]], field=Field(8))
LLRS = np.random.default_rng(0).integers(-40, 40, size=(3, 15)) / 4
BITS = (LLRS < 0).astype(int)


def table(values, separator=" ", form="{}"):
    return "".join(separator.join(map(form.format, row)) + "\n" for row in values.tolist())


def saved(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def octave(name, array):
    header = "# name: {}\n# type: matrix\n# rows: {}\n# columns: {}\n".format(name, *array.shape)
    return header + table(array) + "\n\n"


@pytest.fixture
def read(tmp_path):
    def read(content, name="trames é.dat", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return np.vstack(list(read_frames(tmp_path / name, CODE, **options)))

    return read


SOFT = {
    "spaces": table(LLRS),
    "csv": table(LLRS, ",", "{:+E}"),
    "semicolons": table(LLRS, ";").replace(".", ","),
    "tabs and decimal commas": table(LLRS, "\t").replace(".", ","),
    "quoted decimal commas": table(LLRS, ",", '"{}"').replace(".", ","),
    "minus signs": table(LLRS).replace("-", "−"),
    "title and header": "MATLAB capture 7\n\n"
    + ",".join(f"b{i}" for i in range(15))
    + "\n"
    + table(LLRS, ","),
    "numbered header": table(np.arange(15)[None], ",") + table(LLRS, ","),
    "indexed": ",".join(["", *map(str, range(15))]) + "\n" + table(np.c_[:3, LLRS], ","),
    "one on each line": table(LLRS.reshape(-1, 1)),
    "utf-16": ("# run 1\n" + table(LLRS)).replace("\n", "\r\n").encode("utf-16"),
    "npy": saved(LLRS),
    "npy flat": saved(LLRS.ravel().astype(">f2")),
    "npy by symbol": saved(LLRS.reshape(3, 5, 3)),
    "npy by columns": saved(np.asfortranarray(LLRS)),
    "float32": LLRS.astype("<f4").tobytes(),
    "json": json.dumps(LLRS.tolist()),
    "json indented": json.dumps(LLRS.tolist(), indent=1),
    "json by symbol": json.dumps(LLRS.reshape(3, 5, 3).tolist()),
    "braces": "float llrs[3][15] = "
    + json.dumps(LLRS.tolist()).translate({91: 123, 93: 125})
    + ";",
    "a nested list on each line": "\n".join(map(json.dumps, LLRS.reshape(3, 3, 5).tolist())),
    "matlab": "[" + table(LLRS).strip().replace("\n", "; ") + "]",
    "numpy's print": np.array2string(LLRS, max_line_width=40),
    "octave": octave("y", LLRS / 2) + octave("llr", LLRS) + "# name: q\n# type: scalar\n8\n",
    "octave cells": "# name: y\n# type: cell\n" + "".join(octave("<>", y[None]) for y in LLRS),
    "octave by columns": octave("y", LLRS.T),
    "octave with ndims": "# name: y\n# type: float matrix\n# ndims: 2\n 3 15\n"
    + table(LLRS.T.reshape(-1, 1)),
    "gzip text": gzip.compress(table(LLRS).encode()),
    "gzip npy": gzip.compress(saved(LLRS)),
    "gzip float32": gzip.compress(LLRS.astype("<f4").tobytes()),
}
HARD = {
    "hex": "\n".join(hex_lines(BITS)),
    "decorated": "\ufeffframes\r\n"
    + "".join(f"0x{line.lower()},\r\n\r\n" for line in hex_lines(BITS)),
    "json of words": json.dumps(hex_lines(BITS)),
    "json of words, indented": json.dumps(hex_lines(BITS), indent=1),
    "json of bits": json.dumps(BITS.tolist()),
    "binary": table(BITS, ""),
    "listed": table(BITS, ","),
    "npy": saved(BITS.astype(bool)),
    "bytes": BITS.astype("i1").tobytes(),
}


@pytest.mark.parametrize("form", SOFT)
def test_soft_forms(read, form):
    assert np.array_equal(read(SOFT[form]), LLRS)


@pytest.mark.parametrize("form", HARD)
def test_hard_forms(read, form):
    assert np.array_equal(read(HARD[form]), 4 - 8 * BITS)


@pytest.mark.parametrize("name", ["x.i8", "x.bin"])
def test_int8_with_a_scale(read, name):
    assert np.array_equal(read((LLRS * 4).astype("i1").tobytes(), name, llr_scale=0.25), LLRS)


@pytest.mark.parametrize("count", [1, 2, 3, 200])
@pytest.mark.parametrize("skip", [None, 1, 4])
def test_packed_frames_with_and_without_padding(read, count, skip):
    bits = np.random.default_rng(count).integers(2, size=(count, 15 + (skip or 0)))
    bits[1:2, 0] = 1  # Where padding would be. If all such bits are 0, both layouts may fit.
    for packed in (np.packbits(bits), np.packbits(bits, axis=1)):
        for content in (packed.tobytes(), saved(packed)):
            llrs = read(content, frame_format="packed", skip_bits=skip)
            assert np.array_equal(llrs, 4 - 8 * bits[:, skip:])


def test_complex_samples_give_their_real_parts(read):
    samples = (LLRS + 1j * LLRS[::-1]).astype("<c8")
    for content in (samples.tobytes(), saved(samples), saved(samples.astype(complex))):
        assert np.array_equal(read(content, frame_format="complex64", noise_sigma=0.5), 8 * LLRS)


def test_skipping_does_not_drop_a_frame_in_silence(read):
    with pytest.warns(InputWarning, match="drops 30 values"):
        read(table(LLRS.reshape(1, -1)), skip_bits=0)


def test_a_stated_format_keeps_zeros_and_ones_as_llrs(read):
    with pytest.warns(InputWarning, match="look like hard bits"):
        assert np.array_equal(read(table(BITS), frame_format="text"), BITS)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(arrays(np.float32, (2, 15), elements=st.floats(-1e6, 1e6, width=32)))
def test_float32_values_come_back_exactly(read, llrs):
    for form, content in {
        "npy": saved(llrs),
        "text": table(llrs),
        "float32": llrs.tobytes(),
    }.items():
        assert np.array_equal(read(content, frame_format=form, note=[].append), llrs)


def test_sign_samples_and_infinities(read):
    assert np.array_equal(read(table(-LLRS), flip_sign=True), LLRS)
    assert np.array_equal(read(table(LLRS), noise_sigma=0.5), 8 * LLRS)
    assert np.allclose(read(table(LLRS), noise_ebn0=10), 4 * 0.8 * 10 * LLRS)
    assert read("inf -Inf 1e999" + " 2" * 12)[0, :3].tolist() == [1e6, -1e6, 1e6]


def test_punctured_and_shortened(read):
    llrs = read(table(LLRS[:, 3:12]), shortened="0", punctured=[4])
    assert np.array_equal(llrs, np.c_[np.full((3, 3), 1e6), LLRS[:, 3:12], np.zeros((3, 3))])
    assert np.array_equal(
        read(table(LLRS[:, 2:]), punctured="0-1", position_unit="bit")[:, 2:], LLRS[:, 2:]
    )


def test_an_endless_standard_input_is_streamed(monkeypatch):
    class Endless:
        def read(self, size):
            return b"\x01\xfe" * (size // 2)

    monkeypatch.setattr(sys, "stdin", type("Stdin", (), {"buffer": Endless()}))
    assert next(read_frames("-", CODE))[0, :2].tolist() == [1, -2]


WITH_NAN = np.where(np.arange(45).reshape(3, 15) == 19, np.nan, LLRS)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (table(WITH_NAN), {}, "line 2: value 5 is NaN"),
        (saved(WITH_NAN), {}, "frame 2: value 5 is NaN"),
        (table(LLRS) + "1 2 3", {}, "line 4: 3 values, but 15"),
        (table(LLRS, ",").replace(".", ","), {}, "line 1: 30 values.*decimal marks"),
        (table(LLRS).replace(" ", " x", 1), {}, "line 1: value 2 is 'x"),
        (table(LLRS.reshape(-1, 1)[:-1]), {}, "line 44: ends after 14"),
        ("ABCE\nABC\n", {}, "line 2: 3 hexadecimal digits, but 15 bits need 4"),
        ("ABCE\nAGCE\n", {}, "line 2: 'G', at character 2"),
        ("AGCE\nABCE\n", {}, "line 1: 'G'"),
        (table(LLRS) + "#N/A" + " 1" * 14, {}, "line 4: value 1 is '#N/A'"),
        (table(LLRS) + "1 2 3 4", {}, "line 4: 4 values"),
        ("ABCF\n", {}, "line 1: the padding"),
        (saved(LLRS.T), {}, r"shape \(15, 3\).*transpose"),
        (saved(LLRS.reshape(3, 5, 3).swapaxes(1, 2)), {}, r"shape \(3, 3, 5\).*swapaxes"),
        (saved(LLRS[0].reshape(5, 3).T), {}, "swapaxes"),
        (table(LLRS.reshape(1, -1)), {}, "45 values.*each of 3 frames its own row"),
        (json.dumps({"llrs": LLRS.tolist()}), {}, "a JSON object"),
        (saved(1 - 2 * BITS.astype(np.uint16)), {}, "é.dat: the LLRs have wrapped"),
        (saved(1 - 2 * BITS[:, 3:].astype(np.uint8)), {"punctured": "0"}, "have wrapped"),
        (lzma.compress(table(LLRS).encode()), {}, "an xz file.*unxz"),
        (b"PK\x03\x04" + bytes(41), {}, "npz archive; unzip"),
        (bytes([255] * 5), {"frame_format": "packed"}, "frame 3 has 10 bits"),
        (saved(LLRS), {"frame_format": "packed"}, "no plain bytes"),
        (saved(LLRS), {"frame_format": "complex64"}, "drop --frame-format"),
        (table(LLRS), {"symbol_order": "exponent"}, "needs --frame-format symbols"),
        (octave("a", LLRS) + octave("b", LLRS), {}, "a, b; choose one with --frame-variable"),
        (octave("a", LLRS)[:-20], {}, r"a does not fill its shape, \(3, 15\)"),
        (saved(LLRS)[:-1], {}, "ends before"),
        (saved(LLRS.astype(object)), {}, "never loaded"),
        (saved(LLRS.astype(complex)), {}, "real numbers"),
        (bytes(20), {"frame_format": "int8"}, "frame 2 has 5 bytes"),
        ("# nothing\n", {}, "no frames"),
        (b"", {}, "no frames"),
        (table(LLRS), {"llr_scale": 0}, "--llr-scale"),
        (table(LLRS), {"noise_sigma": 1, "noise_ebn0": 1}, "either"),
        (table(LLRS), {"punctured": "5"}, "0 to 4"),
        (table(LLRS), {"punctured": "1:2"}, "as in 0-5,17"),
        (table(LLRS), {"punctured": "1", "shortened": "0-1"}, "symbol 1 is both"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_bad_frames(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize("count", [2, 3])
def test_rows_of_symbols_get_a_note_if_they_could_be_columns_of_frames(read, count):
    notes, llrs = [], LLRS[:count]
    assert np.array_equal(read(table(llrs.reshape(-1, 3)), note=notes.append), llrs)
    assert sum("3 columns is a frame, transpose it" in note for note in notes) == (count == 3)
