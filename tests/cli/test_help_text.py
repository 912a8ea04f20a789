import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from nbldpc.cli.main import BOARD_COMMANDS, COMMANDS, app
from nbldpc.hw import CoreSpec
from nbldpc.model import DecoderSpec
from nbldpc.model.basics.options import options_of

EXAMPLES = [*COMMANDS.values(), *BOARD_COMMANDS.values()]
#: These commands start workers, a compiler or an FPGA tool, or read what such a command wrote.
HEAVY = (
    "simulate",
    "tune",
    "plot",
    "generate",
    "program",
    "verify",
    "synth",
    "build",
    "explore",
    "bitstream",
    "board",
)


@pytest.fixture(scope="module")
def root():
    return typer.main.get_command(app)


def shown(command):
    with command.make_context("nbldpc", [], resilient_parsing=True) as context:
        return command.get_help(context)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example[:12])
def test_help_has_every_flag_and_ends_with_an_example_that_parses(root, example, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    command, words = root, shlex.split(example)
    while hasattr(command, "commands"):
        command = command.commands[words.pop(0)]
    command.make_context("example", words)
    *lines, last = shown(command).splitlines()
    assert (lines[-1], last) == ("Example:", f"  nbldpc {example}")
    assert max(map(len, lines)) < 80 and not re.search(r"<\w|\w-$", "\n".join(lines), re.M)
    flags = {flag for p in command.params for flag in (*p.opts, *p.secondary_opts) if "--" in flag}
    assert flags <= set(re.findall(r"--[\w-]+", "\n".join(lines)))


def test_common_options_come_first_and_choices_stay_whole(cli):
    text = cli("generate", "--help").stdout
    titles = re.findall(r"(?m)^(\w[^:\n]*):$", text)
    assert titles == [
        "Arguments",
        "Options",
        "Decoder",
        "Core",
        "How to read a matrix file",
        "Example",
    ]
    first, words = text[: text.index("Decoder:")], " ".join(text.split())
    for option in (*options_of(DecoderSpec).values(), *options_of(CoreSpec).values()):
        assert bool(re.search(rf"(?m)^  {option.flag}[ ,]", first)) == option.common, option.flag
        assert not option.choices or f"One of {option.values}." in words
    assert (
        "--schedule NAME Order of the updates. One of layered, flooding. Default: layered." in words
    )
    assert "--allow-large Lift the size limit." in words


def test_help_loads_no_heavy_library():
    program = "import sys, nbldpc.cli.main as m\n"
    program += "m.app(['--help'], standalone_mode=False); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "  export-c " in done.stdout and "<bool>" not in done.stdout
    assert not {"amaranth", "galois", "matplotlib", "numba", "scipy"} & set(done.stdout.split())


@pytest.mark.parametrize(
    "skipped", [HEAVY, pytest.param((), marks=pytest.mark.slow)], ids=["light", "all"]
)
def test_the_examples_run_in_order(cli, skipped, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("messages.hex").write_text("C0FFEE\n")
    for example in (each for each in EXAMPLES if not each.startswith(skipped)):
        if example.startswith("program"):
            cli("generate", "code.json", "--loadable", "-o", "loadable")
        done = cli(*shlex.split(example))
        assert done.status == 0, f"{example}\n{done.stderr}"
