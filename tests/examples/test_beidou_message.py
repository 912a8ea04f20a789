import runpy
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture(scope="module")
def example():
    return runpy.run_path(str(Path(__file__).parents[2] / "examples" / "beidou_message.py"))


def test_crc_has_the_published_check_value(example):
    assert example["crc24q"](np.unpackbits(np.frombuffer(b"123456789", np.uint8))) == 0xCDE703


def test_runs_without_a_file(example, capsys):
    example["main"]([])
    assert capsys.readouterr().out.count("CRC-24Q passes") == 3


def test_real_frames_pass_under_noise_and_pure_noise_fails(example, data, tmp_path, capsys):
    lines = (data / "beidou/bcnav3_received.hex").read_text().split()[165:180]
    bits = np.array([list(f"{int(line, 16):0972b}") for line in lines], dtype=int)
    signal = np.vstack([1 - 2 * bits, np.zeros(972)])
    samples = signal + np.random.default_rng(0).normal(scale=0.7, size=signal.shape)
    assert ((samples[:-1] < 0) != bits).mean() > 0.05
    np.savetxt(tmp_path / "soft.csv", 2 * samples / 0.49, delimiter=",")
    example["main"]([str(tmp_path / "soft.csv")])
    verdicts = [line.split()[-1] for line in capsys.readouterr().out.splitlines()]
    assert verdicts == ["passes"] * 15 + ["fails"]
