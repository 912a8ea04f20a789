import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from nbldpc.fpga.presets import preset
from nbldpc.hw.core.parameters import configure_core, core_text
from nbldpc.model import Decoder, Field, configure, load_code, peg_code, save_code, save_config
from nbldpc.model.configuration.defaults import released_decoder
from nbldpc.sim import Channel, Results, failed_frames, noisy_frames, simulate

NAME = "beidou-bcnav1-sf3"
SPEC = configure(load_code(NAME), subfield=4, iterations=4)
DECODER = (NAME, "--subfield", 4, "--iterations", 4)
QUICK = ("--max-errors", 5, "--max-frames", 50, "--jobs", 1)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_json_has_the_fixed_keys_and_can_be_plotted(cli, tmp_path):
    run = cli("simulate", *DECODER, "--ebn0", "1:2:0.5", *QUICK, "--json")
    keys = {"ebn0", "frames", "frame_errors", "fer", "ber", "mean_iterations", "frames_per_second"}
    assert [point["ebn0"] for point in run.json["points"]] == [1, 1.5, 2]
    assert keys <= set(run.json["points"][0])
    (tmp_path / "piped.json").write_text(run.stdout)
    assert cli("simulate", *DECODER, "--ebn0", 1, *QUICK, "--seed", 1, "-o", "b.csv").status == 0
    assert len((tmp_path / "b.csv").read_text().splitlines()) == 2
    assert cli("plot", "piped.json", "b.json", "-o", "fer.png", "--json").json["curves"] == 2
    assert (tmp_path / "fer.png").read_bytes().startswith(b"\x89PNG")


def test_saved_frames_fail_again_and_grow_when_the_run_resumes(cli):
    link = ("--modulation", "16QAM", "--fading", "rayleigh", "--ebn0", 6, "--jobs", 1)
    files = ("-o", "run.json", "--save-failed", "failed.npy", "--json")
    for errors in (2, 4):
        (point,) = cli("simulate", *DECODER, *link, *files, "--max-errors", errors).json["points"]
        llrs = np.load("failed.npy")
        assert (llrs.shape, llrs.dtype) == ((errors, 528), np.float32)
    channel = Channel("16qam", "rayleigh")
    sent, _ = noisy_frames(SPEC.code, channel, 6, seed=0, count=point["frames"])
    wrong = Decoder(SPEC).decode(llrs).symbols != sent[point["failed"]]
    assert point["frames"] > 4
    assert 0 < wrong.mean(axis=1).min() <= wrong.mean(axis=1).max() < 0.9


@pytest.mark.parametrize(
    "arguments", [["core"], ["core/core.json"], ["--config", "core"], [NAME, "--config", "t.json"]]
)
def test_a_stored_decoder_runs_as_stored_unless_a_flag_says_otherwise(cli, tmp_path, arguments):
    stored = configure(SPEC.code, subfield=4, iterations=3, scale=0.75)
    (tmp_path / "core").mkdir()
    (tmp_path / "core/core.json").write_text(core_text(configure_core(stored)))
    save_config("t.json", stored)
    setup = cli("simulate", *arguments, "--iterations", 4, "--ebn0", 1, *QUICK, "--json").json[
        "setup"
    ]
    assert (setup["subfield"], setup["scale"], setup["iterations"]) == (4, 0.75, 4)


@pytest.mark.parametrize("flag", ["-o", "--csv", "--save-failed"])
def test_a_users_file_is_never_replaced(cli, tmp_path, flag):
    (tmp_path / "mine.npy").write_text("precious")
    run = cli("simulate", *DECODER, "--ebn0", 1, *QUICK, flag, "mine.npy")
    assert (run.status, run.stdout) == (2, "")
    assert "mine.npy" in run.stderr
    assert (tmp_path / "mine.npy").read_text() == "precious"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give CODE"),
        ([NAME, "--jobs", 0], "--jobs is 0"),
        ([NAME, "--seed", -1], "--seed is -1"),
        ([NAME, "--max-errors", 0], "--max-errors is 0"),
        ([NAME, "--max-seconds", "nan"], "--max-seconds is nan"),
        ([NAME, "--target-fer", 2], "--target-fer is 2"),
        ([NAME, "--modulation", "8psk"], "choose from bpsk"),
        ([NAME, "--symbol-error-rate", 0.1], "or else --symbol-error-rate"),
        ([NAME, "--scheduler", " "], "--scheduler is empty"),
        ([NAME, "--config", "missing.json"], "cannot read missing.json"),
        ([NAME, "-o", "a.json", "--csv", "a.json"], "different files"),
        (["--config", "a.json", "--preset", "fast"], "only one of"),
        (["--preset", "fast", "--bit-order", "lsb"], "code options"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_nothing(cli, tmp_path, arguments, message):
    run = cli("simulate", "--ebn0", 1, *arguments)
    assert (run.status, run.stdout) == (2, "")
    assert message in run.stderr
    assert not list(tmp_path.iterdir())


def test_a_preset_runs_its_own_decoder_and_no_other_code(cli):
    (spec,) = preset("beidou-small").decoders
    arguments = ("--preset", "beidou-small", "--ebn0", 1, *QUICK, "--json")
    assert cli("simulate", *arguments).json["setup"] == Results.empty(spec, Channel(), 0).setup
    run = cli("simulate", "paper-c2", *arguments)
    assert run.status == 2
    assert f"preset beidou-small: it was made for {NAME}" in run.stderr


def counts(document):
    return [{k: v for k, v in point.items() if "second" not in k} for point in document["points"]]


@pytest.mark.parametrize(
    "link",
    [
        "--modulation 64qam --demapper symbols --ebn0 8 --punctured 80-87 --shortened 0-3",
        "--modulation ccsk --ebn0 1",
        "--modulation qsc --symbol-error-rate 0.2",
    ],
)
def test_symbol_channels_resume_and_replay_their_failed_frames(cli, link):
    command = ("simulate", *DECODER, *link.split(), "--jobs", 1, "--json", "--max-errors")
    files = ("-o", "run.json", "--save-failed", "failed.npy", "--csv", "run.csv")
    assert cli(*command, 2, *files).json["version"] == 2
    resumed = cli(*command, 5, *files).json
    assert counts(resumed) == counts(cli(*command, 5).json)
    costs = failed_frames(SPEC.code, Results.load("run.json"))
    (point,), channel = resumed["points"], Channel.from_setup(resumed["setup"])
    sent, _ = noisy_frames(SPEC.code, channel, point["ebn0"], seed=0, count=point["frames"])
    wrong = Decoder(SPEC).decode_costs(costs).symbols != sent[point["failed"]]
    assert point["frames"] > 5
    assert 0 < wrong.mean(axis=1).min() <= wrong.mean(axis=1).max() < 0.9
    assert np.array_equal(np.load("failed.npy"), costs)


def test_a_file_of_failed_costs_goes_by_channel_bits(cli):
    code = replace(SPEC.code, bit_order="lsb")
    files = ("-o", "run.json", "--save-failed", "failed.npy", "--bit-order", "lsb")
    assert cli("simulate", *DECODER, "--modulation", "fsk", "--ebn0", 1, *QUICK, *files).status == 0
    mirrored = [int(f"{label:06b}"[::-1], 2) for label in range(64)]
    costs = failed_frames(code, Results.load("run.json"))
    assert np.array_equal(np.load("failed.npy"), costs[:, :, mirrored])


def test_a_code_over_an_odd_field_is_simulated_by_its_symbol_error_rate(cli, tmp_path):
    (tmp_path / "h.txt").write_text("1 1 1 0\n1 2 0 1\n")
    code = ("h.txt", "--field", 3, "--values", "integer", "--jobs", 1)
    link = ("--modulation", "qsc", "--symbol-error-rate", "0.2:0.1:-0.1", "--iterations", 0)
    run = cli("simulate", *code, *link, "-o", "run.csv")
    assert (run.status, run.stdout.splitlines()[1].split()[0]) == (0, "SER")
    with (tmp_path / "run.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row, rate in zip(rows, (0.2, 0.1), strict=True):
        assert float(row["symbol_error_rate"]) == rate
        assert float(row["fer"]) == pytest.approx(1 - (1 - rate) ** 4, rel=0.25)  # undecoded
    assert cli("plot", "run.json", "-o", "fer.svg").status == 0
    assert "Symbol error rate" in (tmp_path / "fer.svg").read_text()
    assert "--modulation fsk, ccsk or qsc" in cli("simulate", *code, "--ebn0", 3).stderr


def test_a_refused_resume_names_the_flags_that_mend_it(cli):
    common = ("simulate", NAME, "--ebn0", 1, *QUICK, "-o", "run.json", "--json")
    first = cli(*common, *DECODER[1:], "--seed", 3, "--scale", 0.75).json
    assert first["version"] == 1
    run = cli(*common, "--punctured", 87, "--offset", 0.5)
    flags, rest = run.stderr.split("to resume it give ")[1].split(", ", 1)
    assert (run.status, rest.startswith("no --punctured")) == (2, True)
    assert cli(*common, *flags.split()).json == first


def test_a_poor_default_decoder_is_warned_of_once(cli, monkeypatch):
    monkeypatch.setattr("nbldpc.cli.default_advice.expected_loss", lambda spec: 1)
    run = cli("simulate", *DECODER, "--ebn0", "1,2", *QUICK)
    assert (run.status, run.stderr.count("lose about 1.00 dB")) == (0, 1)


def test_the_same_command_resumes_a_run_of_the_releases_default_decoder(cli):
    code = peg_code(n=48, rows=24, column_weight=2, field=Field(4))
    save_code(code, "code.json")
    earlier, options = released_decoder(code), {"seed": 0, "jobs": 1}
    assert earlier != configure(code)
    simulate(earlier, 2, max_errors=3, output="run.json", **options)
    run = cli("simulate", "code.json", "--ebn0", 2, *QUICK, "-o", "run.json", "--json")
    unbroken = simulate(earlier, 2, max_errors=5, max_frames=50, **options)
    assert counts(run.json) == counts(json.loads(json.dumps(unbroken.to_dict())))
    assert "earlier release's default" in run.stderr
