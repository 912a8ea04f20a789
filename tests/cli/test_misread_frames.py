"""`verify --frames` and `board decode` judge a file as `decode` does. The model is the hardware."""

from contextlib import nullcontext
from dataclasses import replace
from importlib import import_module
from types import SimpleNamespace

import numpy as np
import pytest
from code_samples import random_codewords

from nbldpc.cli.board_commands import PortOptions
from nbldpc.hw import configure_core
from nbldpc.hw.core.streams.beats import expected_replies
from nbldpc.model import Decoder, configure, encoder_of, load_code
from nbldpc.sim.rtl.exchange import Replies

NAME = "beidou-bcnav3"


@pytest.fixture(scope="module")
def core():
    return configure_core(configure(load_code(NAME)))


@pytest.fixture(scope="module")
def words():
    return random_codewords(encoder_of(load_code(NAME)), 2)


@pytest.fixture(params=["decode", "verify", "board"])
def run(request, cli, core, tmp_path, monkeypatch):
    def exchange(verilog, name, requests, **_):
        return Replies(expected_replies(core, requests), list(range(1, len(requests) + 1)))

    verify = import_module("nbldpc.sim.rtl.verify")
    monkeypatch.setattr(verify, "load_core", lambda _: core)
    monkeypatch.setattr(verify, "verilog_path", lambda *_: None)
    monkeypatch.setattr(verify, "exchange", exchange)
    board = SimpleNamespace(core=core, decode=lambda llrs, **_: Decoder(core.decoder).decode(llrs))
    monkeypatch.setattr(PortOptions, "connect", lambda *_: nullcontext(board))
    command = {
        "decode": ["decode", NAME],
        "verify": ["verify", tmp_path, "--frames"],
        "board": ["board", "decode", tmp_path, "--port", "simulated"],
    }[request.param]

    def run(values, *options):
        np.save(tmp_path / "f.npy", values)
        return cli(*command, tmp_path / "f.npy", *options)

    return run


def test_probabilities_are_refused_until_they_are_named(run, words):
    values = 0.02 + 0.96 * load_code(NAME).to_bits(words)
    refused = run(values)
    assert (refused.status, refused.stdout) == (2, "")
    assert "decode with --frame-format probabilities" in refused.stderr
    named = run(values, "--frame-format", "probabilities")
    assert named.status == 0 and "zero word" not in named.stderr


def test_the_zero_word_gets_a_note(run):
    result = run(np.random.default_rng(0).normal(5, 3, size=(2, 972)))
    assert result.status == 0 and "is the zero word" in result.stderr


def test_symbols_get_no_advice_on_bit_order(run, words):
    code = load_code(NAME)
    reversed_bits = code.from_bits(replace(code, bit_order="lsb").to_bits(words))
    result = run(reversed_bits, "--frame-format", "symbols")
    assert result.status == 0 and "--bit-order" not in result.stderr
