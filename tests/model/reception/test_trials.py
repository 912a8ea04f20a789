"""Whatever a misread file is told, doing just that must give the words that were sent."""

import gzip
import io
import json
import re
import sys
from dataclasses import replace

import numpy as np
import pytest
from code_samples import hex_lines, random_codewords

from nbldpc.model import InputWarning, configure, decode_file, encoder_of, load_code

NAME = "beidou-bcnav3"
CODE = load_code(NAME)
WORDS = random_codewords(encoder_of(CODE), 2)
BITS = CODE.to_bits(WORDS)
RNG = np.random.default_rng(0)
SAMPLES = 1 - 2.0 * BITS + RNG.normal(scale=0.6, size=BITS.shape)
COMPLEX = (SAMPLES + 0.6j * RNG.normal(size=BITS.shape)).astype("<c8")
LLRS = 2 * SAMPLES / 0.6**2
LIKELIHOODS = np.exp(-LLRS.reshape(2, -1, 6) @ CODE.bit_table.T)
LIKELIHOODS /= LIKELIHOODS.sum(axis=-1, keepdims=True)
POWERS = np.r_[0, CODE.field.exp]
REVERSED = CODE.from_bits(replace(CODE, bit_order="lsb").bit_table)[:, 0]
with np.errstate(divide="ignore"):
    WITH_INFINITIES = np.log(np.where(LIKELIHOODS < 1e-9, 0, LIKELIHOODS))

#: A file's name and contents, the options first given, and the advice that they must get.
MISREAD = {
    "packed": ("f.bin", np.packbits(BITS), "", "--frame-format packed"),
    "packed, as long as int8": ("f.bin", np.packbits([BITS] * 4), "", "--frame-format packed"),
    "packed rows": ("f.npy", np.packbits(BITS, axis=1), "", "--frame-format packed"),
    "packed with a sigma": ("f.bin", np.packbits(BITS), "--noise-sigma 1", "without --noise-sigma"),
    "unnamed complex": ("f.dat", COMPLEX, "--noise-sigma 0.6", "--frame-format complex64"),
    "complex array": ("f.npy", COMPLEX, "--noise-sigma 0.6", "--frame-format complex64"),
    "wrong type": ("f.dat", LLRS.astype("<f4"), "--frame-format int16", "without --frame-format"),
    "offset bytes": ("f.bin", np.rint(128 + 7 * LLRS).clip(0, 255).astype("u1"), "", "uint8"),
    "logarithms": ("f.npy", np.log(LIKELIHOODS), "--frame-format costs", "(--flip-sign)"),
    "unnamed logarithms": ("f.npy", np.log(LIKELIHOODS), "", "costs --flip-sign"),
    "logarithms of 0": ("f.npy", WITH_INFINITIES, "--frame-format costs", "with --flip-sign"),
    "costs as likelihoods": ("f.npy", -np.log(LIKELIHOODS), "--frame-format likelihoods", "costs"),
    "costs as LLRs": (
        "f.npy",
        9 - np.log([LIKELIHOODS] * 3).ravel(),
        "--frame-format npy",
        "costs",
    ),
    "needless flip": ("f.npy", LLRS, "--flip-sign", "(drop --flip-sign)"),
    "exponent order": ("f.npy", LIKELIHOODS[..., POWERS], "", "--symbol-order exponent"),
    "reversed bits": ("f.npy", LIKELIHOODS[..., REVERSED], "", "--bit-order lsb"),
    "exponents": ("f.npy", np.argsort(POWERS)[WORDS], "--frame-format symbols", "order exponent"),
    "probability of 0": ("f.npy", 1 / (1 + np.exp(-LLRS)), "", "probabilities --flip-sign"),
}


@pytest.fixture(autouse=True)
def no_word_on_the_default_decoder(monkeypatch):
    monkeypatch.setattr("nbldpc.cli.default_advice.expected_loss", lambda _: None)


def followed(options, advice):
    """The options, changed as a sentence of advice says."""
    flags = r"(--[\w-]+)(?: (?!and\b|or\b)([\w.]+))?"
    added, dropped = re.split(r"without |drop |$", advice, maxsplit=1)
    chosen = dict(re.findall(flags, options + " " + added))
    for flag, _ in re.findall(flags, dropped):
        del chosen[flag]
    return [word for pair in chosen.items() for word in pair if word]


@pytest.mark.parametrize(("name", "array", "options", "hint"), MISREAD.values(), ids=MISREAD)
def test_advice_works_when_it_is_followed(cli, tmp_path, name, array, options, hint):
    path = tmp_path / name
    np.save(path, array) if name.endswith(".npy") else array.tofile(path)
    (advice,) = re.findall(r" decode (with.*)", cli("decode", NAME, path, *options.split()).stderr)
    assert hint in advice
    again = cli("decode", NAME, path, *followed(options, advice))
    lines = again.stdout.split()
    sent = replace(CODE, bit_order="lsb").to_bits(WORDS) if "lsb" in advice else BITS
    assert lines == hex_lines(sent) * max(1, len(lines) // 2)
    assert "failed" not in again.stderr and "look like" not in again.stderr


def test_formats_are_tried_with_the_syndromes(cli, tmp_path):
    keys = RNG.integers(64, size=(8, CODE.n))
    np.packbits(CODE.to_bits(keys)).tofile(path := tmp_path / "f.i8")
    (tmp_path / "s").write_text("\n".join(hex_lines(CODE.to_bits(CODE.syndrome(keys[:1])))))
    assert (
        "--frame-format packed" in cli("decode", NAME, path, "--syndromes", tmp_path / "s").stderr
    )


def test_priors_with_syndromes_get_no_alarm(cli, tmp_path):
    errors = np.r_[RNG.random((2, 972)) < 0.02, np.zeros((1, 972), int)]
    (tmp_path / "s").write_text(
        "\n".join(hex_lines(CODE.to_bits(CODE.syndrome(CODE.from_bits(errors)))))
    )
    np.save(path := tmp_path / "f.npy", np.full((3, 972), 3.9))
    result = cli("decode", NAME, path, "--syndromes", tmp_path / "s")
    assert result.stdout.split() == hex_lines(errors) and "warning" not in result.stderr


@pytest.mark.parametrize(
    ("name", "data", "options"),
    [
        ("f.cf32", COMPLEX.tobytes(), ["--noise-sigma", 0.6]),
        ("f.sigmf-data.gz", gzip.compress(COMPLEX.tobytes()), ["--noise-sigma", 0.6]),
        ("f.json", json.dumps(LLRS.round(1).tolist()).encode(), []),
    ],
    ids=["cf32", "sigmf", "json"],
)
def test_ordinary_files_need_no_advice(cli, tmp_path, name, data, options):
    (tmp_path / name).write_bytes(data)
    result = cli("decode", NAME, tmp_path / name, *options)
    assert result.stdout.split() == hex_lines(BITS) and "warning" not in result.stderr


@pytest.mark.parametrize(
    ("values", "warning"),
    [
        (LIKELIHOODS[..., POWERS], "no frame converged"),
        (1 / (1 + np.exp(LLRS)), "look like probabilities"),
        (np.rint(np.log(LIKELIHOODS.max(-1, keepdims=True) / LIKELIHOODS)).ravel()[:9720], "costs"),
    ],
    ids=["order", "probabilities", "costs"],
)
def test_a_pipe_cannot_be_read_again_and_gets_one_warning(cli, monkeypatch, values, warning):
    np.save(file := io.BytesIO(), values)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(file.getvalue())))
    result = cli("decode", NAME, "-")
    assert result.status == 0 and result.stderr.count("warning") == 1 and warning in result.stderr


def test_python_gets_the_same_advice_as_a_warning(tmp_path):
    np.save(tmp_path / "f.npy", -LLRS)
    with pytest.warns(InputWarning, match="--flip-sign") as caught:
        list(decode_file(tmp_path / "f.npy", configure(CODE)))
    assert [warning.filename for warning in caught] == [__file__]
