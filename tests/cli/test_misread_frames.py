"""`verify --frames` and `board decode` judge a file as `decode` does. The model is the hardware."""

from contextlib import nullcontext
from dataclasses import replace
from importlib import import_module
from types import SimpleNamespace

import numpy as np
import pytest
from code_samples import random_codewords

from nbldpc.cli.board_commands import PortOptions
from nbldpc.fpga import Board
from nbldpc.hw import configure_core
from nbldpc.hw.core.streams.beats import expected_replies
from nbldpc.model import Decoder, InputError, InputWarning, configure, encoder_of, load_code
from nbldpc.sim.rtl.exchange import Replies

NAME = "beidou-bcnav3"


@pytest.fixture(scope="module")
def core():
    return configure_core(configure(load_code(NAME)))


@pytest.fixture(scope="module")
def words():
    return random_codewords(encoder_of(load_code(NAME)), 2)


@pytest.fixture
def verify(core, monkeypatch):
    def exchange(verilog, name, requests, **_):
        return Replies(expected_replies(core, requests), list(range(1, len(requests) + 1)))

    verify = import_module("nbldpc.sim.rtl.verify")
    monkeypatch.setattr(verify, "load_core", lambda _: core)
    monkeypatch.setattr(verify, "verilog_path", lambda *_: None)
    monkeypatch.setattr(verify, "exchange", exchange)
    return verify.verify


@pytest.fixture(params=["decode", "verify", "board"])
def run(request, cli, core, tmp_path, monkeypatch, verify):
    monkeypatch.setattr(PortOptions, "connect", lambda *_: nullcontext())
    monkeypatch.setattr("nbldpc.fpga.board.host.BoardDecoder", lambda *_: Decoder(core.decoder))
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


def test_a_warning_is_printed_once(run, words):
    result = run(load_code(NAME).to_bits(words), "--frame-format", "npy")
    assert result.status == 0 and result.stderr.count("look like hard bits") == 1


def test_noise_gets_what_to_check(run):
    result = run(np.random.default_rng(0).normal(scale=3, size=(2, 972)))
    assert result.status == 0 and "warning: no frame converged" in result.stderr


@pytest.mark.parametrize("way", ["verify", "board"])
def test_arrays_pass_the_same_checks_as_in_a_decoder(way, verify, core, words, tmp_path):
    sent = []
    board = object.__new__(Board)
    board.core = core
    board.link = SimpleNamespace(ask=lambda _, data, **__: sent.append(data) or bytes(164))
    decode = board.decode if way == "board" else lambda llrs: verify(tmp_path, llrs=llrs)
    bits = load_code(NAME).to_bits(words)
    with pytest.raises(InputError, match="have wrapped"):
        decode(1 - 2 * bits)
    with pytest.warns(InputWarning, match="probabilities") as caught:
        decode(0.1 + 0.8 * bits)
    assert len(caught) == 1
    lost = np.arange(972) % 9 == np.zeros((2, 1))
    result = decode(np.ma.array((4.0 - 8.0 * bits) * np.where(lost, -9, 1), mask=lost))
    if way == "board":
        assert np.array_equal(np.frombuffer(sent[-1], np.int8) == 0, lost[-1])
    else:
        assert np.array_equal(result.symbols, words)
