"""The real host code, through pyserial and a pseudo-terminal, against the simulated board."""

import itertools
import select
import shutil
import socket
import struct
import threading
from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import serial
from board_samples import draw_levels, two_code_core, wide_core, xoroshiro
from code_samples import hex_lines
from scipy.stats import fisher_exact
from serial import rfc2217

from nbldpc.fpga.board import host
from nbldpc.fpga.board.host import Board
from nbldpc.fpga.board.host_link import Link
from nbldpc.hw import generate
from nbldpc.hw.board import protocol
from nbldpc.hw.board.codewords import stored_codewords
from nbldpc.hw.board.noise_table import alias_table, level_weights
from nbldpc.hw.board.protocol import Command, wrap
from nbldpc.hw.core.streams.beats import symbol_bytes
from nbldpc.model import InputError, ReferenceDecoder, ToolError, encoder_of, save_code
from nbldpc.sim import Results
from nbldpc.sim.channels.channel import Channel
from nbldpc.sim.rates.batch import run_batch
from nbldpc.sim.rtl.board_simulator import simulated_board

PATIENCE = 20


@pytest.fixture(
    scope="module", params=[two_code_core, pytest.param(wide_core, marks=pytest.mark.slow)]
)
def place(request, tmp_path_factory):
    directory = tmp_path_factory.mktemp("board") / "my côre"
    generate(request.param(), directory)
    codewords = "stored" if request.param is wide_core else "auto"
    with simulated_board(directory, codewords=codewords) as port:
        yield directory, port


@pytest.fixture
def board(place):
    with Board(*place, timeout=PATIENCE) as board:
        yield board


def noisy(spec, count):
    rng, encoder = np.random.default_rng(4), encoder_of(spec.code)
    bits = spec.code.to_bits(encoder.encode(rng.integers(spec.code.q, size=(count, encoder.k))))
    return rng.normal(2.0 - 4.0 * bits, 2.0)


def assert_decodes(board, count=3, code=0):
    spec = board.core.decoders[code]
    llrs = noisy(spec, count)
    expected = ReferenceDecoder(spec).decode(llrs)
    for got, wanted in zip(board.decode(llrs, code=code), expected, strict=True):
        np.testing.assert_array_equal(got, wanted)
    return expected


def predicted_frames(board, spec, ebn0, seed, count):
    """The tester's codewords and LLRs, worked out from its seeds."""
    code, lanes = spec.code, board.identity.noise_lanes
    seeds = host.tester_seeds(seed, ebn0, lanes)
    messages, *noise = (xoroshiro(*state) for state in struct.iter_unpack("<2Q", seeds))
    encoder, symbol_of = encoder_of(code), np.argsort(symbol_bytes(code))
    random_bytes = np.array(
        [number >> 56 for number in itertools.islice(messages, count * encoder.k)]
    )
    if board.identity.has_encoder:
        words = encoder.encode(symbol_of[random_bytes % code.q].reshape(count, -1))
    else:
        chosen = random_bytes[:count, None] >> np.arange(8) & 1
        words = symbol_of[np.bitwise_xor.reduce(chosen[..., None] * stored_codewords(code), axis=1)]
    numbers = [next(noise[index % lanes]) for index in range(count * code.frame_bits)]
    levels = draw_levels(alias_table(level_weights(spec, ebn0)), numbers)
    return words, np.reshape(levels, (count, -1)) * (1.0 - 2 * code.to_bits(words)) * spec.llr_step


def test_decodes_as_the_model_does(board):
    for code in range(len(board.core.decoders)):
        assert 0 < assert_decodes(board, 60, code).converged.sum() < 60
    assert not board.decode(noisy(board.core.decoder, 5), iterations=0).iterations.any()
    assert board.link.retries == 0


def assert_counts_exactly(board):
    for number, spec in enumerate(board.core.decoders):
        words, llrs = predicted_frames(board, spec, 1.0, 7, 300)
        assert spec.code.is_codeword(words).all()
        assert len(np.unique(words, axis=0)) > 150
        symbols, converged, iterations = ReferenceDecoder(spec).decode(llrs)
        wrong = (symbols != words).any(axis=1)
        bits = spec.code.to_bits((symbols ^ words)[:, encoder_of(spec.code).information]).sum(1)
        columns = np.array([np.ones(300), wrong, wrong & converged, bits, bits**2, iterations])
        assert columns.any(axis=1).all()
        counts = board.measure(1.0, max_errors=300, max_frames=300, seed=7, code=number)
        assert list(counts[:6]) == columns.sum(axis=1).tolist()
        counts = board.measure(1.0, max_errors=9, seed=7, code=number)
        assert list(counts[:6]) == columns[:, : np.flatnonzero(wrong)[8] + 1].sum(axis=1).tolist()


def test_counts_exactly_the_errors_in_its_frames(board):
    assert board.identity[2:] == {"two_codes": (1, True), "wide": (2, False)}[board.core.name]
    assert_counts_exactly(board)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("core", "codewords"),
    [
        (two_code_core, "stored"),
        (wide_core, "encoder"),
        (lambda: replace(wide_core(), lanes=1, slices=3), "encoder"),
    ],
)
def test_counts_exactly_with_the_other_source_of_codewords(tmp_path, core, codewords):
    generate(core(), tmp_path)
    with (
        simulated_board(tmp_path, codewords=codewords) as port,
        Board(tmp_path, port, timeout=PATIENCE) as board,
    ):
        assert board.identity.has_encoder == (codewords == "encoder")
        assert_counts_exactly(board)


@pytest.mark.parametrize(
    "frames", [4000, pytest.param(100_000, marks=pytest.mark.slow)], ids=["short", "long"]
)
def test_error_rate_agrees_with_the_simulator(board, frames):
    spec = board.core.decoder
    counts = board.measure(3.0, max_errors=frames, max_frames=frames)
    software = run_batch(spec, Channel(), 3.0, seed=0, count=10 * frames)
    errors = int(software.frame_error.sum())
    print(f"{spec.code.name}: {counts}; the simulator had {errors} errors in {10 * frames}")
    table = [[counts.frame_errors, frames - counts.frame_errors], [errors, 10 * frames - errors]]
    assert counts.frame_errors > frames / 50
    assert fisher_exact(table).pvalue > 0.003
    spread = software.iterations.std() / frames**0.5
    assert counts.iterations / frames == pytest.approx(software.iterations.mean(), abs=3.5 * spread)


def test_a_time_limit_ends_a_run_and_frames_decode_after_it(board):
    seen = []
    counts = board.measure(
        30, max_seconds=0.2, on_progress=lambda counts, seconds: seen.append(counts.frames)
    )
    assert (counts.frame_errors, seen) == (0, sorted(seen))
    assert counts.frames == seen[-1] > 0
    assert_decodes(board)


def test_takes_over_from_a_host_that_left_the_tester_running(place):
    def leave(counts, seconds):
        raise KeyboardInterrupt

    for use in (assert_decodes, lambda board: board.measure(0, max_frames=20)):
        with Board(*place, timeout=PATIENCE) as board, pytest.raises(KeyboardInterrupt):
            before = use(board)
            board.measure(0, max_errors=10**9, on_progress=leave)
        with Board(*place, timeout=PATIENCE) as board:
            np.testing.assert_equal(use(board)[:6], before[:6])


def test_notices_a_tester_that_stopped(board):
    with pytest.raises(ToolError, match="stopped by itself"):
        board.measure(30, on_progress=lambda counts, seconds: board.link.ask(Command.STOP))


def test_recovers_from_broken_transfers(place):
    frame = wrap(bytes([Command.DECODE, 9, 0, 5]) + bytes(32))
    rubbish = np.random.default_rng(5).bytes(3000)
    for leftover in (frame[:20], frame[:20] + b"\x7d", frame, rubbish, bytes(5000), wrap(b"\x02")):
        with serial.Serial(place[1]) as port:
            port.write(leftover)
        with Board(*place, timeout=1) as board:
            assert_decodes(board)


@pytest.mark.parametrize("direction", ["write", "read"])
def test_sends_again_what_the_line_damaged(place, monkeypatch, direction):
    real, pending = getattr(serial.Serial, direction), [True]

    def damage(data):
        if pending and data.strip(b"\x7e"):
            pending.clear()
            return data.replace(data.strip(b"\x7e")[-1:], bytes([data.strip(b"\x7e")[-1] ^ 4]), 1)
        return data

    faulty = {
        "write": lambda port, data: real(port, damage(data)),
        "read": lambda port, size: damage(real(port, size)),
    }
    with Board(*place, timeout=0.5) as board:
        monkeypatch.setattr(serial.Serial, direction, faulty[direction])
        assert_decodes(board)
        assert board.link.retries >= 1


def test_the_board_refuses_bad_requests(board):
    size = board.core.decoder.code.frame_bits
    for command, content, code in [
        (Command.DECODE, bytes(size - 1), 0),
        (Command.DECODE, b"", 0),
        (Command.DECODE, bytes(size), 2),
        (Command.START, bytes(size), 0),
        (Command.READ, b"\0", 0),
    ]:
        with pytest.raises(ToolError, match=f"refused the request {command.name}"):
            board.link.ask(command, content, code=code)
    assert_decodes(board)


def test_refuses_another_core_or_protocol(place, tmp_path, monkeypatch):
    other = shutil.copytree(place[0], tmp_path / "other")
    for verilog in other.glob("*.v"):
        verilog.write_text(verilog.read_text() + "// edited\n")
    with pytest.raises(InputError, match="holds another core"):
        Board(other, place[1], timeout=PATIENCE)
    monkeypatch.setattr(protocol, "VERSION", 2)
    with pytest.raises(InputError, match="does not speak version 2"):
        Board(*place, timeout=PATIENCE)


def test_a_port_that_only_echoes_is_no_board(place, cli):
    outcome = cli("board", "info", place[0], "--port", "loop://", "--timeout", 0.01)
    assert (outcome.status, "no answer on loop://" in outcome.stderr) == (1, True)


@contextmanager
def served(port, scheme):
    """The URL of a server on the loopback interface that passes one client through to `port`."""

    def serve():
        with listener.accept()[0] as client, serial.Serial(port, timeout=0) as line:
            inward = outward = iter
            if scheme == "rfc2217":
                # A pseudo-terminal has no modem lines, so the settings go to a dummy.
                connection = SimpleNamespace(write=client.sendall)
                manager = rfc2217.PortManager(serial.serial_for_url("loop://"), connection)
                inward, outward = (
                    lambda data, step=step: b"".join(step(data))
                    for step in (manager.filter, manager.escape)
                )
            while True:
                if line in select.select([client, line], [], [])[0]:
                    client.sendall(bytes(outward(line.read(4096))))
                elif data := client.recv(4096):
                    line.write(bytes(inward(data)))
                else:
                    return

    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = threading.Thread(target=serve, daemon=True)
        server.start()
        yield f"{scheme}://127.0.0.1:{listener.getsockname()[1]}"
        server.join(PATIENCE)


@pytest.mark.filterwarnings("ignore:set(Daemon|Name):DeprecationWarning")
@pytest.mark.parametrize("scheme", ["rfc2217", "socket"])
def test_a_board_behind_a_network_server(place, scheme):
    with served(place[1], scheme) as url, Board(place[0], url, timeout=PATIENCE) as board:
        assert_decodes(board)
        assert board.measure(1.0, max_frames=20).frames == 20


@pytest.mark.parametrize("url", ["spy://{}", "alt://{}?class=Serial"])
def test_urls_around_a_local_port(place, url):
    with Board(place[0], url.format(place[1]), timeout=PATIENCE) as board:
        assert_decodes(board)


def test_commands_decode_and_identify(place, cli, tmp_path):
    directory, port = place
    spec = host.load_core(directory).decoder
    llrs = noisy(spec, 8)
    llrs[5] = 0
    np.save(tmp_path / "frames.npy", llrs)
    frames = cli("board", "decode", directory, tmp_path / "frames.npy", "--port", port, "--json")
    expected = ReferenceDecoder(spec).decode(llrs)
    assert [tuple(frame.values()) for frame in frames.json["frames"]] == list(
        zip(
            hex_lines(spec.code.to_bits(expected.symbols)),
            *expected[1:],
            np.arange(8) == 5,
            strict=True,
        )
    )
    assert not frames.json["frames"][5]["converged"] and "1 erased: 6" in frames.stderr
    np.save(tmp_path / "costs.npy", np.random.default_rng(0).random((2, spec.code.n, spec.code.q)))
    options = ["--port", port, "--frame-format", "costs"]
    assert (
        "takes bit LLRs"
        in cli("board", "decode", directory, tmp_path / "costs.npy", *options).stderr
    )
    np.save(tmp_path / "inverted.npy", -llrs)
    save_code(spec.code, code := tmp_path / "code.json")
    for name, flag in (("frames.npy", "--messages"), ("inverted.npy", "--either-sign")):
        given = [tmp_path / name, flag, "--iterations", 2, "--json"]
        on_board = cli("board", "decode", directory, *given, "--port", port, "--code", code)
        assert on_board.json == cli("decode", code, *given, "--config", directory).json
    soft = ["--port", port, "--soft-output", tmp_path / "soft.npy"]
    refused = cli("board", "decode", directory, tmp_path / "frames.npy", *soft)
    assert "no --soft-output" in refused.stderr and not (tmp_path / "soft.npy").exists()
    assert cli("board", "info", directory, "--port", "simulated", "--json").json["clock_mhz"] == 50


def test_command_measures_a_curve(place, cli, tmp_path):
    output = tmp_path / "curve.json"
    command = ["board", "test", place[0], "--port", place[1], "--ebn0", "0,3", "-o", output]
    points = cli(*command, "--max-errors", 40, "--json").json["points"]
    assert [(point["ebn0"], point["frame_errors"]) for point in points] == [(0, 40), (3, 40)]
    assert points[0]["fer"] > 2 * points[1]["fer"]
    assert [point.to_dict()["ber"] for point in Results.load(output).points] == [
        point["ber"] for point in points
    ]
    assert "--force" in cli(*command).stderr
    assert cli("simulate", place[0], "--ebn0", 0, "-o", output).status == 2


def test_an_interrupted_run_keeps_its_counts(place, cli, tmp_path, monkeypatch):
    ask, reads = Link.ask, itertools.count()

    def interrupted(link, command, *content, **header):
        if command == Command.READ and next(reads) == 3:
            raise KeyboardInterrupt
        return ask(link, command, *content, **header)

    monkeypatch.setattr(Link, "ask", interrupted)
    output = tmp_path / "run.json"
    outcome = cli("board", "test", place[0], "--port", place[1], "--ebn0", 30, "-o", output)
    (point,) = Results.load(output).points
    assert (outcome.status, f"0 errors in {point.frames} frames" in outcome.stderr) == (130, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--port", "no such port"], "cannot open no such port"),
        (["--port", "loop://?speed=1"], "cannot open loop://"),
        (["--port", "hwgrep://("], "cannot open hwgrep://"),
        (["--port", "pigeon://loft"], "'pigeon' not known"),
        (["--baud", 0], "--baud 0"),
        (["--code", 2], "no code 2"),
        (["--iterations", 256], "0 to 255"),
        (["--max-frames", 2**64], "--max-frames"),
        (["--seed", -1], "--seed"),
        (["--ebn0", "nan"], "nan"),
    ],
)
def test_bad_options(place, cli, options, message):
    outcome = cli("board", "test", place[0], "--port", place[1], "--ebn0", 1, *options)
    assert (outcome.status, message in outcome.stderr) == (2, True), outcome.stderr
