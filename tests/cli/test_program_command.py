"""A loadable core from the command line: its programs, `verify` and the simulated board."""

import json
import struct
import subprocess
import zlib

import numpy as np
import pytest
from core_samples import four_edge_code, icarus, odd_code, random_code, tiny_core
from needs import need_tool
from rtl_review import failure

from nbldpc.fpga.board.host import Board
from nbldpc.hw import generate, load_core, plan_program
from nbldpc.hw.board.protocol import Command
from nbldpc.hw.core.serial.program_format import program_bytes
from nbldpc.model import InputError, ReferenceDecoder, ToolError, configure, encoder_of, save_code
from nbldpc.sim.rtl.board_simulator import simulated_board
from nbldpc.sim.rtl.verilator import lint_warnings

#: Longer than the core's own code, and with an empty column.
OTHER = random_code(4, 6, 14, seed=8, density=0.3, name="other")


@pytest.fixture(scope="module")
def directory(tmp_path_factory):
    folder = tmp_path_factory.mktemp("loadable")
    generate(tiny_core(loadable=True, max_symbols=14, max_row_weight=8), folder / "core")
    save_code(OTHER, folder / "other.json")
    return folder / "core"


def test_every_form_of_file_holds_the_same_sealed_words(cli, directory, tmp_path):
    def written(name, *flags):
        cli("program", directory, directory.parent / "other.json", "-o", tmp_path / name, *flags)
        return (tmp_path / name).read_bytes()

    raw = written("p.bin")
    words = [word for (word,) in struct.iter_unpack("<I", raw)]
    assert raw[:4] == b"NBP\x01" and zlib.crc32(raw[:-4]) == words[-1]
    assert words[2:4] == [OTHER.n - 1, 2 * encoder_of(OTHER).k]
    assert [int(line, 16) for line in written("p").splitlines()] == words
    assert written("p.txt", "--format", "raw") == raw
    document = json.loads(written("p.json"))
    assert (document["format"], document["version"]) == ("nbldpc-program", 1)
    assert document["words"] == words
    written("1 côde.h")
    main = "int main(void) { return !fwrite(program_1_c_de, sizeof program_1_c_de, 1, stdout); }"
    (tmp_path / "main.c").write_text(f'#include <stdio.h>\n#include "1 côde.h"\n{main}\n')
    need_tool("cc")
    subprocess.run(["cc", "-Wall", "-Werror", "main.c"], cwd=tmp_path, check=True)
    assert subprocess.run([tmp_path / "a.out"], capture_output=True, check=True).stdout == raw


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (four_edge_code(4, 6, 15), "--max-symbols 15"),
        (four_edge_code(16), "GF(16)"),
        (odd_code(4), "--bit-order lsb"),
    ],
)
def test_a_code_that_does_not_fit_is_refused_before_anything_is_written(
    cli, directory, tmp_path, code, message
):
    save_code(code, path := tmp_path / "code.json")
    for command in (
        ["program", directory, path, "-o", tmp_path / "new" / "p.hex"],
        ["verify", directory, "--code", path],
    ):
        outcome = cli(*command)
        assert outcome.status == 2 and message in " ".join(outcome.stderr.split())
    assert list(tmp_path.iterdir()) == [path]


def test_a_file_is_replaced_only_by_force(cli, directory, tmp_path):
    (path := tmp_path / "p.hex").write_text("mine")
    command = "program", directory, directory.parent / "other.json", "-o", path
    assert cli(*command).status == 2 and path.read_text() == "mine"
    assert cli(*command, "--force", "--json").json["words"] == len(path.read_text().split())


def test_a_program_is_planned_for_the_pipeline_in_core_json(directory, tmp_path):
    content = json.loads((directory / "core.json").read_text())
    content["pipeline"]["distance"] += 9
    (tmp_path / "core.json").write_text(json.dumps(content))
    deeper, own = (plan_program(folder, OTHER).words for folder in (tmp_path, directory))
    assert deeper[1] != own[1] and deeper[7:-1] != own[7:-1]
    (tmp_path / "core.json").write_text(json.dumps(content | {"pipeline": {"distance": 1}}))
    with pytest.raises(InputError, match="damaged"):
        plan_program(tmp_path, OTHER)


def test_a_fixed_core_takes_no_program():
    with pytest.raises(InputError, match="generate a core with --loadable"):
        tiny_core().holding(OTHER)


def test_the_core_is_clean_and_passes_its_own_testbench(directory):
    assert lint_warnings(directory / "tiny.v") == []
    assert failure(icarus(directory / "testbench", "tiny_tb.v", "../tiny.v")) == []
    assert "`program_tdata`" in (directory / "datasheet.md").read_text()


def test_verify_loads_the_code(cli, directory):
    flags = ["--count", 8, "--ebn0", 2, "--idle", 0.3, "--backpressure", 0.3, "--json"]
    result = cli("verify", directory, "--code", directory.parent / "other.json", *flags).json
    assert (result["frames"], result["mismatches"], result["bits_per_frame"]) == (8, 0, 28)
    assert result["converged"] and result["mean_iterations"]


def noisy(code, count=20):
    rng, encoder = np.random.default_rng(4), encoder_of(code)
    words = encoder.encode(rng.integers(code.q, size=(count, encoder.k)))
    return rng.normal(2.0 - 4.0 * code.to_bits(words), 2.0)


@pytest.mark.slow
def test_one_board_serves_every_code(directory, monkeypatch):
    own = load_core(directory).decoder

    def assert_decodes(board, code):
        expected = ReferenceDecoder(configure(code, **own.options())).decode(noisy(code))
        for got, wanted in zip(board.decode(noisy(code), code=code), expected, strict=True):
            np.testing.assert_array_equal(got, wanted)
        assert expected.converged.any()

    with simulated_board(directory) as port, Board(directory, port, timeout=20) as board:
        # An earlier host broke off in mid-load.
        words = program_bytes(plan_program(directory, OTHER).words)
        assert board.link.ask(Command.LOAD, words[:40]) == b"\0"
        for code in (OTHER, own.code, four_edge_code(4)):
            assert_decodes(board, code)
        for command, size in ((Command.LOAD, 6), (Command.LOAD, 0), (Command.DECODE, 13)):
            with pytest.raises(ToolError, match="refused"):
                board.link.ask(command, bytes(size))
        with pytest.raises(InputError, match="no error-rate tester"):
            board.measure(2.0)

        # As if every reply were lost once, so that each request comes twice.
        real, seen = board.link._reply, []

        def every_other(*arguments):
            seen.append(real(*arguments))
            return None if len(seen) % 2 else seen[-1]

        monkeypatch.setattr(board.link, "_reply", every_other)
        assert_decodes(board, OTHER)
        board.link.ask(Command.LOAD, bytes(4), limit=1)
        with pytest.raises(ToolError, match="lost its program"):
            board.decode(noisy(OTHER), code=OTHER)


@pytest.mark.slow
def test_board_decode_and_decode_agree_on_a_loaded_code(cli, directory, tmp_path):
    np.savetxt(frames := tmp_path / "frames.txt", noisy(OTHER))
    code = directory.parent / "other.json"
    board = cli(
        "board", "decode", directory, frames, "--code", code, "--port", "simulated", "--json"
    )
    assert (
        board.json["frames"]
        == cli("decode", code, frames, "--config", directory, "--json").json["frames"]
    )
