import json
from pathlib import Path

import pytest

from nbldpc.hw import load_core
from nbldpc.model import configure, load_code, load_config, peg_code, save_code, save_config

NAME = "beidou-bcnav1-sf3"
QUICK = ("--fer", 0.05, "--errors", 40, "--jobs", 1)
HELD = ("--algorithm", "max-log", "--subfield", 4, "--message-bits", 4, *QUICK)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_code(peg_code(n=48, rows=24, column_weight=2, field=4), "mine.json")


def test_tune_holds_flags_and_writes_what_config_reads(cli):
    save_config("poor.json", configure(load_code(NAME), subfield=4, iterations=4, scale=0.75))
    options = ("--config", "poor.json", "--llr-step", 0.7, "--fer", 0.5, "--errors", 40)
    result = cli("tune", NAME, *options, "--jobs", 1, "--json").json
    assert list(result["found"]) == ["scale"]
    tuned = load_config(result["config"])
    assert (tuned.llr_step, tuned.scale) == (0.7, result["found"]["scale"])
    assert tuned.scale > 0.75


def test_within_saves_its_choice_and_shows_the_alternatives(cli):
    result = cli("tune", "mine.json", "--within", 0.3, *QUICK, "--json").json
    assert load_config(result["config"]).options() == result["options"]
    assert result["chosen"] in result["alternatives"]
    assert result["chosen"]["loss_high"] <= 0.3
    run = cli("tune", "mine.json", "--within", 0.3, *QUICK)
    assert "--device" in run.stderr and "--min-mbps" in run.stderr
    table = run.stdout
    assert table.count("±") == len(result["alternatives"]) > 1
    assert table.count("chosen") == 1


def test_when_nothing_is_close_enough_the_earlier_file_stays(cli):
    save_config("tuned.json", configure(load_code(NAME)))
    before = Path("tuned.json").read_bytes()
    run = cli("tune", "mine.json", "--within", 0.05, "--subfield", 2, *QUICK, "--json")
    assert run.status == 1
    assert "no decoder was shown to be within 0.05 dB" in run.stderr
    assert json.loads(run.stdout)["config"] is None
    assert Path("tuned.json").read_bytes() == before


def test_within_takes_an_error_rate_and_not_an_ebn0(cli):
    run = cli("tune", "mine.json", "--within", 0.2, "--ebn0", 3)
    assert run.status == 2
    assert "give --fer" in run.stderr


def test_the_symmetric_channel_is_placed_by_its_symbol_error_rate(cli):
    options = ("--modulation", "qsc", "--symbol-error-rate", 0.125, *QUICK, "--json")
    result = cli("tune", "mine.json", *options).json
    assert result["before"]["symbol_error_rate"] == pytest.approx(0.125, rel=1e-4)


def test_a_device_gets_a_whole_core_that_generate_builds(cli):
    target = ("--within", 0.5, "--device", "ecp5-25k", "--min-mbps", 100, *HELD)
    result = cli("tune", "mine.json", *target, "--json").json
    assert result["core_options"]["engines"] > 1 or result["core_options"]["slices"]
    assert result["estimate"]["mbps"] >= 100
    assert cli("generate", "--config", result["config"], "-o", "core").status == 0
    assert load_core("core").options() == result["core_options"]
    assert load_core("core").decoder.options() == result["options"]


def test_a_throughput_is_called_an_estimate_and_one_out_of_reach_fails(cli):
    target = ("--within", 0.5, *HELD, "--min-mbps")
    run = cli("tune", "mine.json", *target, 1, "-o", "slow.json")
    assert "estimated speed" in run.stdout and "afresh" not in run.stderr
    run = cli("tune", "slow.json", *target, 9999, "--device", "ice40-up5k")
    assert "afresh" in run.stderr
    assert (run.status, Path("tuned.json").exists()) == (1, False)
    assert "lower --min-mbps" in run.stderr


@pytest.mark.parametrize("target", [("--device", "ecp5-25k"), ("--min-mbps", 5)])
def test_a_target_needs_a_loss(cli, target):
    run = cli("tune", "mine.json", *target)
    assert run.status == 2
    assert f"{target[0]} needs the loss to allow; add --within" in run.stderr


def test_fixed_point_sum_product_is_tuned_within_what_it_takes(cli):
    rule = ("mine.json", "--algorithm", "fft-qspa", "--arithmetic", "fixed", *QUICK, "--json")
    result = cli("tune", *rule, "--transform-bits", 15).json
    assert list(result["found"]) == ["llr_step"]
    assert result["trials"] > 1
    options = cli("tune", *rule, "--within", 0.4).json["options"]
    assert (options["algorithm"], options["message_bits"]) == ("fft-qspa", 5)
    stored = cli("tune", "tuned.json", "--within", 1, *QUICK, "--json").json
    assert stored["options"]["algorithm"] != "fft-qspa"
