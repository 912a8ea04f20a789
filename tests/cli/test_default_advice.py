"""The warning about a poor default gives flags that work at the end of the same command."""

import re
from pathlib import Path
from types import SimpleNamespace

import pytest

from nbldpc import hw
from nbldpc.hw.core.estimate import check_size
from nbldpc.model import configure, peg_code, quasi_cyclic_code, save_code, save_config
from nbldpc.model.configuration.defaults import expected_loss

CODE = peg_code(n=24, rows=18, column_weight=2, field=16)
SPEC = configure(CODE)
PLAIN = "--algorithm fft-qspa --arithmetic fixed"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_code(CODE, "code.json")
    save_config("stored.json", SPEC)
    Path("frames.txt").write_text("3 -1 2 4 " * CODE.n)


def follow(cli, command):
    """Run the command, and again with the advice, which is returned."""
    (advice,) = re.findall(r"to close the gap, add `(.*?)`", cli(*command.split()).stderr)
    again = cli(*command.split(), *advice.split())
    assert again.status == 0, again.stderr
    assert "close the gap" not in again.stderr
    return advice


@pytest.mark.parametrize(
    "command",
    [
        "decode code.json frames.txt",
        "simulate code.json --ebn0 1 --max-frames 64 --jobs 1",
        "export-c code.json --name mine -o c",
        "generate code.json -o core",
    ],
)
def test_each_command_takes_its_own_advice(cli, command):
    assert follow(cli, command) == PLAIN


@pytest.mark.parametrize(
    "source",
    [
        "stored.json",
        "code.json --config stored.json",
        f"code.json --subfield 4 --llr-step {SPEC.llr_step}",
    ],
)
def test_stored_and_repeated_defaults_are_overruled(cli, source):
    assert "--subfield 16" in follow(cli, f"export-c {source} --name mine -o c")


@pytest.fixture
def cores(monkeypatch):
    """What `generate` is asked for. It checks the size, and writes nothing."""
    asked = []

    def generate(core, *_, allow_large, **__):
        asked.append(core if allow_large else check_size(core) or core)
        timing = SimpleNamespace(iteration=0, period=int)
        return SimpleNamespace(backups=[], verilog="", top="", timing=[timing])

    monkeypatch.setattr(hw, "generate", generate)
    return asked


@pytest.mark.parametrize(
    ("flags", "fold"),
    [("--fold 5", 8), ("--lanes 4", 1), ("--compress", 1), ("--slices 3 --stop layer", 1)],
)
def test_core_options_that_suit_only_views_are_overruled(cli, cores, flags, fold):
    save_code(quasi_cyclic_code(block_rows=2, block_columns=3, size=8, field=16), "qc.json")
    follow(cli, f"generate qc.json {flags} -o core")
    assert (cores[-1].decoder.spectral, cores[-1].fold) == (True, fold)


def test_a_large_field_gets_a_fold_at_which_it_can_be_built(cli, cores):
    save_code(peg_code(n=16, rows=8, column_weight=2, field=256), "large.json")
    follow(cli, "generate large.json --allow-large -o core")
    check_size(cores[-1])


def test_the_warning_starts_above_a_fifth_of_a_decibel(cli):
    for rows, warned in ((24, True), (8, False)):
        code = peg_code(n=48, rows=rows, column_weight=2, field=4)
        assert (0.2 < expected_loss(configure(code)) < 0.3) == warned
        save_code(code, f"{rows}.json")
        run = cli("export-c", f"{rows}.json", "--name", "mine", "-o", rows)
        assert (PLAIN in run.stderr) == warned
