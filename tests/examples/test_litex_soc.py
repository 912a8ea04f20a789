"""A RISC-V program decodes received BeiDou frames through the driver, in a LiteX SoC."""

import importlib.util
import re
import subprocess
import sys
from pathlib import Path

import pytest
from needs import lacking, need_tool

SCRIPT = Path(__file__).parents[2] / "examples" / "litex_soc" / "soc.py"
pytestmark = pytest.mark.slow


def soc(*arguments):
    need_tool("riscv64-unknown-elf-gcc")
    if importlib.util.find_spec("litex") is None:
        lacking("tools", "LiteX is not installed; run `pip install '.[litex]'`")
    done = subprocess.run(
        [sys.executable, SCRIPT, *map(str, arguments)], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_received_frames_give_the_messages_that_were_sent(data, tmp_path):
    received, sent = (
        (data / "beidou" / f"bcnav3_{kind}.hex").read_text().split()[171:174]
        for kind in ("received", "sent")
    )
    assert [a == b for a, b in zip(received, sent, strict=True)] == [True, False, True]
    (tmp_path / "frames.hex").write_text("\n".join([*received, received[0][::-1]]))
    said = soc(tmp_path / "soc", "--frames", tmp_path / "frames.hex", "--code", "beidou-bcnav3")
    lines = re.findall(r"frame 0x(\w+) (\w+) \w+ 0x(\w+) iterations: (\w+)", said)
    outcomes = [(int(tag, 16), verb, int(count, 16) > 0) for tag, verb, count, _ in lines]
    good = [(number, "converges", number == 1) for number in range(3)]
    assert outcomes == [*good, (3, "fails", True)]
    for (*_, message), codeword in zip(lines, sent, strict=False):
        assert int(message, 16) == int(codeword, 16) >> 486 << 2
    assert "0x0004 frames, 0x0001 failures" in said
