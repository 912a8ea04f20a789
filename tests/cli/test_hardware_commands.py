import json
import re

import numpy as np
import pytest
from core_samples import tiny_core

from nbldpc.fpga import preset
from nbldpc.hw import generate, load_core
from nbldpc.hw.core.parameters import adjust_core
from nbldpc.model import save_code, save_config


@pytest.fixture
def directory(cli, tmp_path):
    """The tiny core, by way of the command line, where paths have spaces and accents."""
    spec, folder = tiny_core().decoder, tmp_path / "mes cœurs"
    save_code(spec.code, folder / "códe.json")
    save_config(folder / "tuned.json", spec)
    flags = ["--config", folder / "tuned.json", "--name", "tiny", "-o", folder / "le décodeur"]
    made = cli("generate", folder / "códe.json", *flags, "--json").json
    assert (made["top"], made["verilog"]) == ("tiny", str(folder / "le décodeur" / "tiny.v"))
    return folder / "le décodeur"


def test_verify_random_frames_and_a_file(cli, directory):
    result = cli("verify", directory, "--ebn0", 3, "--count", 12, "--seed", 5, "--json").json
    assert (result["frames"], result["mismatches"], result["bits_per_frame"]) == (12, 0, 20)
    assert (
        result["frame_errors"] < 12 and result["cycles_per_frame"] > result["mean_iterations"] > 0
    )
    np.savetxt(directory / "trames reçues.txt", np.random.default_rng(0).normal(2, 3, (5, 20)))
    result = cli("verify", directory, "--frames", directory / "trames reçues.txt", "--json").json
    assert (result["frames"], result["mismatches"], result["frame_errors"]) == (5, 0, None)


def test_verify_fails_when_the_verilog_is_altered(cli, directory):
    verilog = directory / "tiny.v"
    text = verilog.read_text()
    start = text.index("module tiny__datapath__accumulate")
    verilog.write_text(text[:start] + text[start:].replace(" + ", " - ", 1))
    outcome = cli("verify", directory, "--ebn0", 2, "--json")
    result = json.loads(outcome.stdout)
    assert (
        outcome.status == 1
        and result["mismatches"] > 0
        and "in the RTL" in result["first_mismatch"]
    )
    verilog.write_text(text.replace("endmodule", "", 1))
    outcome = cli("verify", directory)
    assert outcome.status == 1 and "verilator failed" in outcome.stderr


@pytest.mark.slow
def test_verify_writes_waveforms_and_checks_the_encoder(cli, tmp_path):
    generate(tiny_core(encoder=True), tmp_path)
    assert cli("verify", tmp_path, "--count", 1, "--waves", tmp_path / "run.vcd").status == 0
    assert "m_axis_tvalid" in (tmp_path / "run.vcd").read_text()
    assert cli("verify", tmp_path, "--waves", tmp_path / "run.vcd").status == 2
    encoder = tmp_path / "tiny_encoder.v"
    encoder.write_text(encoder.read_text().replace(" ^ ", " | "))
    assert "encoder frame" in cli("verify", tmp_path, "--count", 1).stdout


def test_synth(cli, directory):
    result = cli("synth", directory, "--device", "ecp5-25k", "--json").json
    log = (directory / "build" / "ecp5-25k" / "nextpnr.log").read_text()
    assert result["fmax_mhz"] == float(
        re.findall(r"Max frequency for clock.*: ([\d.]+) MHz", log)[-1]
    )
    assert 300 < result["luts"] < 3000 and 300 < result["flip_flops"] < 3000
    pinned = int(re.findall(r"Placed (\d+) cells based on constraints", log)[0])
    assert pinned > 0.7 * (result["luts"] + result["flip_flops"])
    assert result["block_rams"] < 8 and "→" in result["critical_path"]


def test_a_stored_core_can_be_rebuilt_and_adjusted(cli, directory, tmp_path):
    assert cli("generate", "--config", directory, "--fold", 3, "-o", tmp_path / "a").status == 0
    stored, code = tmp_path / "a" / "core.json", directory.parent / "códe.json"
    assert cli("generate", code, "--config", stored, "-o", tmp_path / "b").status == 0
    assert load_core(tmp_path / "b") == tiny_core(fold=3, syndrome_lanes=4)


def test_a_poor_default_decoder_is_pointed_out_once(cli, tmp_path):
    flags = ["beidou-bcnav3", "--fold", 9, "-o", tmp_path]
    assert cli("generate", *flags).stderr.count("--algorithm fft-qspa") == 1
    assert "fft-qspa" not in cli("generate", *flags, "--scale", 1).stderr


def test_a_preset_can_be_adjusted(cli, tmp_path):
    flags = ["--preset", "beidou-small", "--iterations", 8, "--name", "mine", "-o", tmp_path]
    assert cli("generate", *flags, "--json").json["worst_cycles_per_frame"] <= 20_000
    core = load_core(tmp_path)
    assert (core.name, core.fold, core.decoder.iterations, core.operating_ebn0) == (
        "mine",
        9,
        8,
        None,
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["generate", "-o", "x"], "give CODE"),
        (["generate", "--preset", "quick", "-o", "x"], "choose from fast"),
        (["generate", "paper-c2", "beidou-bcnav2", "-o", "x"], "differ in field"),
        (["generate", "paper-c1", "--subfield", 64, "-o", "x"], "try --subfield"),
        (["verify", "x" * 5000], "check the path"),
        (["verify", "."], "made by `nbldpc generate`"),
        (["synth", ".", "--placer", "mine"], "choose from nbldpc, nextpnr"),
        (["generate", "paper-c2", "--engines", 0, "-o", "x"], "--engines is 0"),
        (["synth", ".", "--gates", "--speed-grade", 8], "leave out --speed-grade"),
        (["synth", ".", "--device", "xc9"], "choose from ecp5-25k"),
    ],
)
def test_bad_input(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    outcome = cli(*arguments)
    assert outcome.status == 2 and message in outcome.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "flags", "wanted"),
    [
        ("fast", {"slices": 36, "lanes": 1}, (36, None, 4)),
        ("qc-837", {"lanes": 1}, (27, 3, 3)),
        ("qc-837", {"slices": 9}, (9, None, 3)),
        ("qc-837", {"slices": 0}, (None, None, 1)),
    ],
)
def test_flags_add_change_and_remove_a_presets_slices(name, flags, wanted):
    core = adjust_core(preset(name), {}, flags)
    assert (core.slices, core.places, core.beat_symbols) == wanted


def test_slices_refuse_syndrome_lanes(cli, tmp_path):
    outcome = cli("generate", "--preset", "qc-837", "--syndrome-lanes", 2, "-o", tmp_path)
    assert outcome.status == 2 and "use no --syndrome-lanes" in outcome.stderr
