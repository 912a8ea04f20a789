import io
import sys
from dataclasses import replace

import numpy as np
import pytest
from code_samples import hex_lines, random_codewords

from nbldpc.model import encoder_of, load_code, peg_code, save_code

NAME = "beidou-bcnav3"


@pytest.fixture(scope="module")
def words():
    return random_codewords(encoder_of(load_code(NAME)), 10)


def noisy(bits):
    return 4 * (1 - 2.0 * bits) + np.random.default_rng(0).normal(scale=2.6, size=bits.shape)


def warnings(result):
    """Those about the frames, and not the one about the default decoder."""
    lines = result.stderr.splitlines()
    return [line for line in lines if line.startswith("warning") and "default" not in line]


def test_the_310_received_frames(cli, data, tmp_path):
    result = cli(
        "decode", NAME, data / "beidou/bcnav3_received.hex", "--json", "-o", tmp_path / "o"
    )
    sent, frames = (data / "beidou/bcnav3_sent.hex").read_text(), result.json["frames"]
    assert [frame["codeword"] for frame in frames] == sent.split()
    assert all(frame["converged"] for frame in frames)
    assert [number for number, frame in enumerate(frames, 1) if frame["iterations"]] == [173]
    assert (tmp_path / "o").read_text() == sent
    assert result.stderr.startswith("310 of 310 frames converged\n")


def test_the_standards_encoding_examples(cli, data, tmp_path):
    examples = (data / "beidou/icd_examples.txt").read_text().splitlines()
    assert len(examples) == 3
    for name, codeword in map(str.split, examples):
        (tmp_path / "m").write_text(codeword[: len(codeword) // 2])
        result = cli("encode", "beidou-" + name.replace("_", "-"), tmp_path / "m", "--json")
        assert result.json == {"frames": [{"codeword": codeword}]}


@pytest.mark.parametrize("omitted", [[], ["--shortened", "0-9", "--punctured", "100,161"]])
def test_messages_survive_a_pipe(cli, monkeypatch, omitted):
    bits = np.random.default_rng(0).integers(2, size=(5, 426 if omitted else 486))
    text = messages = "\n".join(hex_lines(bits)) + "\n"
    for command in (["encode"], ["decode", "--messages"]):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        text = cli(*command, NAME, "-", *omitted).stdout
    assert text == messages


@pytest.mark.parametrize(
    ("order", "factor", "warning"),
    [
        ("msb", 1, None),
        ("msb", -1, "decode with the LLR sign flipped (--flip-sign)"),
        ("lsb", 1, "decode with --bit-order lsb\n"),
        ("lsb", -1, "decode with --bit-order lsb and the LLR sign flipped"),
        ("msb", 0.01, "decode with --llr-scale 1"),
        ("msb", 100, "decode with --llr-scale 0.01"),
        ("msb", 0, "every LLR is zero"),
    ],
)
def test_misread_frames_are_explained(cli, tmp_path, words, order, factor, warning):
    np.save(
        tmp_path / "f.npy", factor * noisy(replace(load_code(NAME), bit_order=order).to_bits(words))
    )
    result = cli("decode", NAME, tmp_path / "f.npy")
    assert result.status == 0
    assert warning in result.stderr if warning else not warnings(result)


def test_a_flipped_sign_is_found_in_shortened_frames(cli, tmp_path):
    code = load_code(NAME)
    word = encoder_of(code).encode([[0] * 40 + [5] * 41])
    np.save(tmp_path / "f.npy", -noisy(code.to_bits(word))[:, 240:])
    assert "--flip-sign" in cli("decode", NAME, tmp_path / "f.npy", "--shortened", "0-39").stderr


def test_pure_noise_fails_with_what_to_check_and_no_false_cure(cli, tmp_path):
    np.save(tmp_path / "f.npy", noisy(np.full((3, 972), 0.5)))
    result = cli("decode", NAME, tmp_path / "f.npy", "--json")
    assert [frame["converged"] for frame in result.json["frames"]] == [False] * 3
    assert "0 of 3 frames converged; failed: 1, 2, 3\n" in result.stderr
    (warning,) = warnings(result)
    assert "no frame converged" in warning and "check that the matrix" in warning


@pytest.mark.parametrize("flags", [[], ["--json"], ["-o", "out.hex"]])
def test_a_late_error_leaves_no_output(cli, tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "f.hex").write_text(("0" * 243 + "\n") * 1200 + "00\n")
    result = cli("decode", NAME, "f.hex", *flags)
    assert (result.status, result.stdout) == (2, "")
    assert "f.hex, line 1201" in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["f.hex"]


def test_json_spans_blocks_and_files_are_replaced_only_by_force(cli, tmp_path):
    (source := tmp_path / "m.hex").write_text(("0" * 122 + "\n") * 1200)
    (target := tmp_path / "mine").write_text("keep")
    assert "--force" in cli("encode", NAME, source, "-o", target).stderr
    assert target.read_text() == "keep"
    assert (
        len(cli("encode", NAME, source, "-o", target, "--force", "--json").json["frames"]) == 1200
    )
    assert target.read_text().split() == ["0" * 243] * 1200


def test_bad_options(cli, data):
    frames = data / "beidou/bcnav3_sent.hex"
    for flags, message in [
        (["--subfield", "16"], "choose --subfield from 2, 4, 8, 64"),
        (["--poly", "x^6"], "as in 0x43"),
        (["--shortened", "161", "--messages"], "parity symbol 161"),
    ]:
        result = cli("decode", NAME, frames, *flags)
        assert result.status == 2 and message in result.stderr


def lines_of(words):
    return hex_lines(load_code(NAME).to_bits(words))


@pytest.fixture(scope="module")
def llrs(words):
    return noisy(load_code(NAME).to_bits(words))


def as_costs(llrs):
    costs = llrs.reshape(len(llrs), -1, 6) @ (np.arange(64)[:, None] >> np.arange(6)[::-1] & 1).T
    return costs - costs.min(axis=-1, keepdims=True)


@pytest.mark.parametrize("name", ["probabilities", "uint8", "symbols", "costs"])
def test_other_formats_are_refused_with_options_that_work(cli, tmp_path, words, llrs, name):
    values = {
        "probabilities": 1 / (1 + np.exp(llrs)),
        "uint8": np.rint(128 - 9 * llrs).clip(0, 255),
        "symbols": words[:6],
        "costs": np.rint(as_costs(llrs[:3])),
    }[name]
    np.savetxt(tmp_path / "f.txt", values.ravel(), fmt="%g")
    refused = cli("decode", NAME, tmp_path / "f.txt")
    assert (refused.status, refused.stdout) == (2, "")
    options = refused.stderr.split("decode with ")[1].split()
    assert options[:2] == ["--frame-format", name]
    decoded = cli("decode", NAME, tmp_path / "f.txt", *options)
    assert decoded.stdout.split() == lines_of(words[: len(values)])


def log_densities(words, q, sigma):
    """ln p(y|x) for square QAM of unit spacing, by each symbol's bits read as a number."""
    side = int(q**0.5)
    points = np.arange(q) // side + 1j * (np.arange(q) % side)
    noise = np.random.default_rng(0).normal(scale=sigma, size=(*words.shape, 2)) @ [1, 1j]
    distances = np.abs((points[words] + noise)[..., None] - points)
    return -(distances**2) / (2 * sigma**2) - np.log(2 * np.pi * sigma**2)


@pytest.mark.parametrize("suffix", [".f32", ".npy"])
@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("q", [4, 64])
def test_densities_above_1_do_not_pass_for_llrs(cli, tmp_path, q, sign, suffix):
    code = load_code(NAME) if q == 64 else peg_code(n=48, rows=24, column_weight=2, field=4)
    save_code(code, name := tmp_path / "code.json")
    bits = code.to_bits(random_codewords(encoder_of(code), 3))
    labels = bits.reshape(3, code.n, -1) @ (1 << np.arange(code.field.degree)[::-1])
    values = sign * log_densities(labels, q, 0.2).astype("<f4").ravel()
    assert values.min() < 0 < values.max()
    path = tmp_path / f"f{suffix}"
    values.tofile(path) if suffix == ".f32" else np.save(path, values)
    refused = cli("decode", name, path)
    assert (refused.status, refused.stdout) == (2, "")
    options = refused.stderr.split("decode with ")[1].split()
    assert options[:2] == ["--frame-format", "costs"] and ("--flip-sign" in options) == (sign > 0)
    assert cli("decode", name, path, *options).stdout.split() == hex_lines(bits)


@pytest.mark.parametrize("name", ["probabilities", "likelihoods"])
def test_a_value_rounded_below_0_does_not_hide_the_format(cli, tmp_path, words, llrs, name):
    words, llrs = words[:3], llrs[:3]  # The likelihoods of three frames fill 32 frames of LLRs.
    values = 1 / (1 + np.exp(llrs)) if name == "probabilities" else np.exp(-as_costs(llrs))
    values.flat[values.argmin()] = -1e-9
    np.save(path := tmp_path / "f.npy", values.ravel())
    refused = cli("decode", NAME, path)
    assert refused.status == 2 and f"decode with --frame-format {name}" in refused.stderr
    assert cli("decode", NAME, path, "--frame-format", name).stdout.split() == lines_of(words)


def test_probabilities_with_a_stray_value_are_named_in_a_warning(cli, tmp_path, llrs):
    values = 1 / (1 + np.exp(llrs))
    values[0, 5] = -1
    np.save(tmp_path / "f.npy", values)
    warning = warnings(cli("decode", NAME, tmp_path / "f.npy"))[0]
    assert "only 1 in 9720" in warning and "--frame-format probabilities" in warning


@pytest.mark.parametrize("sigma", [0.4, 0.6, 0.75])
def test_a_noisy_zero_codeword_decodes_with_a_note_and_no_alarm(cli, tmp_path, sigma):
    samples = np.random.default_rng(0).normal(1, sigma, size=(32, 972))
    np.save(tmp_path / "f.npy", (2 / sigma**2 * samples).ravel())
    result = cli("decode", NAME, tmp_path / "f.npy")
    assert (result.status, result.stdout.split()) == (0, ["0" * 243] * 32)
    assert "32 of 32 frames converged" in result.stderr
    assert "is the zero word" in result.stderr and not warnings(result)


def test_a_zero_codeword_among_others_gets_no_warning(cli, tmp_path, words):
    np.save(tmp_path / "f.npy", noisy(load_code(NAME).to_bits(np.r_[0 * words[:1], words])))
    assert not warnings(cli("decode", NAME, tmp_path / "f.npy"))


@pytest.mark.parametrize("low, high", [(5, 6), (1, 9), (100, 127)])
def test_a_real_zero_codeword_decodes_with_no_alarm(cli, tmp_path, low, high):
    np.save(tmp_path / "f.npy", np.random.default_rng(0).integers(low, high, size=(32, 972)))
    result = cli("decode", NAME, tmp_path / "f.npy", "--json")
    assert {(f["codeword"], f["converged"]) for f in result.json["frames"]} == {("0" * 243, True)}
    assert "is the zero word" in result.stderr and "negative" not in result.stderr


@pytest.mark.parametrize(("gain", "given"), [(0.1, 1), (10, 1), (0.25, 1), (1, 0.1), (5, 400)])
def test_the_suggested_scale_works(cli, tmp_path, words, gain, given):
    signal = 1 - 2.0 * load_code(NAME).to_bits(words)
    samples = signal + np.random.default_rng(0).normal(scale=0.79, size=signal.shape)
    np.save(tmp_path / "f.npy", gain * 2 / 0.79**2 * samples)
    decode = ("decode", NAME, tmp_path / "f.npy", "--llr-scale")
    (warning,) = warnings(cli(*decode, given))
    again = cli(*decode, warning.split("--llr-scale ")[1])
    assert again.stdout.split() == lines_of(words) and not warnings(again)


def test_frames_lost_to_noise_get_no_advice(cli, tmp_path):
    code = load_code(NAME)
    signal = 1 - 2.0 * code.to_bits(random_codewords(encoder_of(code), 60))
    samples = signal + np.random.default_rng(0).normal(scale=0.84, size=signal.shape)
    np.save(tmp_path / "f.npy", 2 / 0.84**2 * samples)
    result = cli("decode", NAME, tmp_path / "f.npy")
    assert "failed: " in result.stderr and not warnings(result)


def test_saturation_is_noticed_even_if_all_converge(cli, tmp_path, words):
    np.save(tmp_path / "f.npy", 100 - 200.0 * load_code(NAME).to_bits(words))
    (warning,) = warnings(cli("decode", NAME, tmp_path / "f.npy"))
    assert "saturate" in warning and "try --llr-scale 0.08" in warning


@pytest.mark.parametrize("flipped", [1, 5, 9])
def test_a_polarity_that_changes(cli, tmp_path, words, llrs, flipped):
    np.save(tmp_path / "f.npy", np.r_[llrs[:-flipped], -llrs[-flipped:]])
    (warning,) = warnings(cli("decode", NAME, tmp_path / "f.npy"))
    assert "--either-sign" in warning
    soft = tmp_path / "soft.npy"
    result = cli("decode", NAME, tmp_path / "f.npy", "--either-sign", "--soft-output", soft)
    assert result.stdout.split() == lines_of(words) and not warnings(result)
    assert f"{flipped} of 10 frames had the other polarity" in result.stderr
    assert ((1 - 2.0 * load_code(NAME).to_bits(words)) * np.load(soft) >= 0).all()


def test_either_sign_is_refused_where_both_polarities_are_codewords(cli, tmp_path):
    (tmp_path / "h.txt").write_text("1 1 1 1 0 0\n0 0 1 1 1 1\n")
    (tmp_path / "f.txt").write_text("-3 -3 3 3 3 3\n")
    result = cli("decode", tmp_path / "h.txt", tmp_path / "f.txt", "--either-sign")
    assert result.status == 2 and "both polarities decode" in result.stderr


@pytest.mark.parametrize("form", ["npy", "costs", "probabilities"])
def test_erased_frames_are_counted_and_cause_no_advice(cli, tmp_path, llrs, form):
    faint = np.random.default_rng(1).normal(scale=0.02, size=(12, 972))
    frames = np.r_[llrs[:1], np.zeros((12, 972)), faint, llrs[1:2] * (np.arange(972) < 400)]
    values = {"npy": frames, "costs": as_costs(frames), "probabilities": 1 / (1 + np.exp(frames))}
    np.save(tmp_path / "f.npy", values[form])
    result = cli("decode", NAME, tmp_path / "f.npy", "--frame-format", form, "--json")
    outcomes = [(frame["converged"], frame["erased"]) for frame in result.json["frames"]]
    assert outcomes == [(True, False)] + [(False, True)] * 25
    assert result.stderr.startswith("1 of 26 frames converged; 25 erased: 2, 3, ")
    assert not warnings(result)


def test_a_stuck_receiver_among_good_frames_is_noticed(cli, tmp_path, words):
    (tmp_path / "f.hex").write_text("\n".join([*lines_of(words), "0" * 243]))
    (warning,) = warnings(cli("decode", NAME, tmp_path / "f.hex"))
    assert "1 of the frames that converged hold one value" in warning


def test_syndromes_of_noisy_keys(cli, tmp_path, data):
    keys = np.random.default_rng(0).integers(64, size=(545, 162))
    (tmp_path / "keys.hex").write_text("\n".join(lines_of(keys)))
    np.save(tmp_path / "f.npy", noisy(load_code(NAME).to_bits(keys)))
    cli("syndrome", NAME, tmp_path / "keys.hex", "-o", syndromes := tmp_path / "s.hex")
    decode = ("decode", NAME, tmp_path / "f.npy", "--syndromes", syndromes)
    assert cli(*decode, "--soft-output", tmp_path / "soft.npy").stdout.split() == lines_of(keys)
    assert np.load(tmp_path / "soft.npy").shape == (545, 972)

    lines = syndromes.read_text().split()
    for wrong, message in (
        (lines[:-1], "no syndrome for frame 545"),
        (lines * 2, "more syndromes"),
    ):
        syndromes.write_text("\n".join(wrong))
        result = cli(*decode, "--soft-output", tmp_path / "none.npy")
        assert (result.status, result.stdout) == (2, "") and message in result.stderr
        assert not (tmp_path / "none.npy").exists()
    real = cli("syndrome", NAME, data / "beidou/bcnav3_received.hex", "--json").json["frames"]
    assert [i for i, frame in enumerate(real, 1) if int(frame["syndrome"], 16)] == [173]


def test_an_odd_field(cli, tmp_path):
    matrix = np.c_[np.random.default_rng(0).integers(1, 5, size=(4, 2)), np.eye(4, dtype=int)]
    np.savetxt(tmp_path / "h.txt", matrix, fmt="%d")
    code = (tmp_path / "h.txt", tmp_path / "in.txt", "--field", 5)

    def run(command, values, *options):
        np.savetxt(tmp_path / "in.txt", np.atleast_2d(values), fmt="%g")
        result = cli(command, *code, *options)
        assert result.status == 0, result.stderr
        return list(map(int, result.stdout.split()))

    word = np.r_[3, 4, -matrix[:, :2] @ [3, 4] % 5]
    received = np.add(word, [0, 0, 0, 2, 0, 0]) % 5
    assert run("encode", [3, 4]) == run("decode", received) == word.tolist()
    assert run("encode", [4], "--shortened", "0", "--punctured", "5")[0] == 4
    assert run("syndrome", received) == (matrix @ received % 5).tolist()
    soft = ("--soft-output", tmp_path / "soft.npy", "--messages")
    assert run("decode", 0.1 + np.eye(5)[received], "--frame-format", "likelihoods", *soft) == [
        3,
        4,
    ]
    assert np.load(tmp_path / "soft.npy").argmin(axis=-1).tolist() == [word.tolist()]
    assert "has no bits" in cli("decode", *code, "--frame-format", "probabilities").stderr


def test_a_poor_default_is_named_once(cli, tmp_path, monkeypatch, words):
    monkeypatch.setattr("nbldpc.cli.default_advice.expected_loss", lambda spec: 1)
    (tmp_path / "f.hex").write_text("\n".join(lines_of(words) * 120))
    assert cli("decode", NAME, tmp_path / "f.hex").stderr.count("lose about 1.00 dB") == 1
