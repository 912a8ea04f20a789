"""The simulated board: frames that say nothing, and a design without its tester."""

import numpy as np
import pytest
from board_samples import two_code_core

from nbldpc.fpga.board.host import Board
from nbldpc.hw import generate
from nbldpc.hw.board.protocol import Command
from nbldpc.model import Decoder, InputError, ToolError, encoder_of
from nbldpc.sim.rtl.board_simulator import simulated_board


def test_a_board_never_takes_an_erased_frame_for_a_success(tmp_path):
    core = two_code_core()
    generate(core, tmp_path)
    with simulated_board(tmp_path) as port, Board(tmp_path, port, timeout=20) as board:
        # Both codes have rate 1/2, and their frames 32 and 24 bits.
        for code, bits in enumerate([32, 24]):
            llrs = 3.0 * (np.arange(bits) < [[0], [bits // 2 - 1], [bits // 2]])
            symbols, converged, _ = board.decode(llrs, code=code)
            assert not symbols.any() and converged.tolist() == [False, False, True]
            # At this level nearly every LLR is 0, and the frames fall to the zero word at once.
            counts = board.measure(-30.0, max_errors=50, max_frames=50, code=code)
            assert (counts.frame_errors, counts.undetected_errors, counts.iterations) == (50, 0, 0)


def test_a_board_without_a_tester_decodes_and_refuses_to_measure(tmp_path):
    core, rng = two_code_core(), np.random.default_rng(1)
    generate(core, tmp_path)
    code = core.decoder.code
    sent = encoder_of(code).encode(rng.integers(4, size=(6, encoder_of(code).k)))
    llrs = 2 - 4.0 * code.to_bits(sent) + 1.5 * rng.standard_normal((6, code.frame_bits))
    with (
        simulated_board(tmp_path, tester=False) as port,
        Board(tmp_path, port, timeout=20) as board,
    ):
        with pytest.raises(InputError, match="no error-rate tester"):
            board.measure(3.0)
        for command in (Command.START, Command.READ, Command.STOP):
            with pytest.raises(ToolError, match="refused"):
                board.link.ask(command)
        for got, wanted in zip(board.decode(llrs), Decoder(core.decoder).decode(llrs), strict=True):
            assert np.array_equal(got, wanted)
