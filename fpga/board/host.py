"""The host's side of a board: decode frames on it, and run its error-rate tester."""

import struct
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from nbldpc.hw import load_core
from nbldpc.hw.board import protocol
from nbldpc.hw.board.design import BAUD
from nbldpc.hw.board.noise_table import alias_table, level_weights
from nbldpc.hw.board.protocol import Command, Counts, Identity, check_board_core
from nbldpc.hw.board.tester import TesterPlan
from nbldpc.hw.core.parameters import ITERATION_BITS
from nbldpc.hw.core.serial.program_format import WORD_BITS, program_bytes
from nbldpc.hw.core.streams.axis import CONVERGED_BIT, LENGTH_ERROR_BIT
from nbldpc.hw.core.streams.beats import symbol_bytes
from nbldpc.hw.emit.directory import verilog_path
from nbldpc.hw.emit.program_file import plan_program
from nbldpc.hw.pipeline.block import chunks
from nbldpc.model import Code, InputError, ReferenceDecoder, ToolError
from nbldpc.model.basics.arrays import Floats
from nbldpc.model.basics.checked_calls import checked
from nbldpc.model.decoders.decoded import Decoded
from nbldpc.model.decoders.inputs import erased_frames

from .host_link import Link

#: The tester pauses while it is read, so reading often would slow it.
_READ_SECONDS = 0.25


def tester_seeds(seed: int, ebn0: float, lanes: int) -> bytes:
    """The states of the message generator and of each noise lane. Each Eb/N0 has its own."""
    sequence = np.random.SeedSequence(seed, spawn_key=[round((ebn0 + 100) * 1000)])
    return sequence.generate_state((1 + lanes) * protocol.SEED_BYTES // 4).astype("<u4").tobytes()


@checked
class Board:
    """A board on serial `port` that runs the bitstream of the core in `directory`.

    Use it in a `with` block. `code` is one of the core's codes, or its number, or any code that a
    loadable core can hold. `iterations` overrules the limit in core.json. A board that holds any
    other Verilog is refused.

    >>> import nbldpc
    >>> from nbldpc.sim.rtl.board_simulator import simulated_board
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> _ = nbldpc.generate(nbldpc.configure_core(spec), "core")
    >>> with simulated_board("core") as port, nbldpc.Board("core", port, timeout=20) as board:
    ...     board.measure(2.0, max_frames=10).frames
    10
    """

    def __init__(
        self, directory: str | Path, port: str, *, baud: int = BAUD, timeout: float = 0.5
    ) -> None:
        self.core, self._directory = load_core(directory), directory
        self._loaded: Code | None = None
        check_board_core(self.core)
        verilog = verilog_path(Path(directory), self.core.name)
        self.link = Link(port, baud=baud, timeout=timeout)
        try:
            self.identity = self._identify(verilog)
        except BaseException:
            self.link.close()
            raise
        self.tester = TesterPlan(self.identity.noise_lanes, self.identity.has_encoder)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.link.close()

    def load(self, code: Code) -> None:
        """Give a loadable core the program of `code`, unless it has it. `decode` does so too."""
        if code == self._loaded:
            return
        words, self._loaded = plan_program(self._directory, code).words, None
        parts = chunks(words, 8 * protocol.longest_content(self.core) // WORD_BITS)
        # A last word ends any load that was broken off.
        self.link.ask(Command.LOAD, program_bytes([0]), limit=1)
        for part in parts:
            reply = self.link.ask(Command.LOAD, program_bytes(part), limit=int(part is parts[-1]))
        if reply != b"\x01":
            raise ToolError(
                f"the core on {self.link.port} rejected the program of {code.name}; generate "
                f"{self._directory} and build its bitstream again"
            )
        self._loaded = code

    def decode(
        self, llrs: ArrayLike, *, code: int | Code = 0, iterations: int | None = None
    ) -> Decoded:
        """Decode (frames, n·r) bit LLRs, as `Decoder` does."""
        return BoardDecoder(self, code, iterations).decode(llrs)

    def measure(
        self,
        ebn0: float,
        *,
        max_errors: int = 100,
        max_frames: int = 10**12,
        max_seconds: float | None = None,
        seed: int = 0,
        code: int = 0,
        iterations: int | None = None,
        on_progress: Callable[[Counts, float], None] = lambda counts, seconds: None,
    ) -> Counts:
        """Count errors with BPSK and Gaussian noise at `ebn0` dB, up to the first limit reached.

        `on_progress` gets the counts and the seconds so far, the last ones included.
        """
        if self.core.loadable:
            raise InputError(
                "a loadable core has no error-rate tester; send frames with `nbldpc board decode`"
            )
        if not self.tester.noise_lanes:
            raise InputError(
                f"the bitstream on {self.link.port} has no error-rate tester; build one with "
                "`nbldpc bitstream --tester`, or send frames with `nbldpc board decode`"
            )
        spec, limit = self.core.decoder_at(code), self.core.iteration_limit(iterations)
        for flag, value in (("errors", max_errors), ("frames", max_frames)):
            if not 1 <= value < 1 << protocol.COUNTER_BITS - 1:
                raise InputError(f"--max-{flag} is {value}; give 1 to 2^63 - 1")
        if seed < 0:
            raise InputError(f"--seed is {seed}; give a whole number from 0 up")
        table = alias_table(level_weights(spec, ebn0))
        settings = struct.pack(f"<{len(table)}Q", *table)
        settings += tester_seeds(seed, ebn0, self.identity.noise_lanes)
        settings += struct.pack("<2Q", max_errors, max_frames)
        self.link.ask(Command.START, settings, code=code, limit=limit)
        start = time.monotonic()
        while True:
            time.sleep(min(_READ_SECONDS, 0.01 + (time.monotonic() - start) / 4))
            *values, running = protocol.COUNTS.unpack(self.link.ask(Command.READ))
            counts, seconds = Counts(*values), time.monotonic() - start
            if not running:
                raise ToolError(
                    f"the tester on {self.link.port} stopped by itself; check the board's power, "
                    "and that no other program uses it"
                )
            on_progress(counts, seconds)
            late = max_seconds is not None and seconds >= max_seconds
            if late or counts.frames == max_frames or counts.frame_errors == max_errors:
                self.link.ask(Command.STOP)
                return counts

    def _identify(self, verilog: Path) -> Identity:
        reply, start = self.link.ask(Command.IDENTIFY), protocol.MAGIC + bytes([protocol.VERSION])
        board = f"the board on {self.link.port}"
        if not reply.startswith(start) or len(reply) != len(start) + protocol.IDENTITY.size:
            raise InputError(
                f"{board} does not speak version {protocol.VERSION} of the protocol; upgrade "
                "nbldpc, or build its bitstream again"
            )
        identity = Identity(*protocol.IDENTITY.unpack(reply[len(start) :]))
        if identity.digest != protocol.core_digest(verilog.read_bytes()):
            raise InputError(
                f"{board} holds another core than {verilog}; give the directory that its "
                "bitstream was built from, or build and load this one's"
            )
        return identity


class BoardDecoder(ReferenceDecoder):
    """One of a board's codes, with the checks and the interface of every decoder."""

    def __init__(self, board: Board, code: int | Code, iterations: int | None) -> None:
        core, self._code = board.core.serving(code)
        limit = core.iteration_limit(iterations)
        super().__init__(replace(core.decoder_at(self._code), iterations=limit))
        self._board = board

    def _decode(
        self,
        frames: Floats,
        *,
        syndromes: ArrayLike | None = None,
        soft_bits: bool = False,
        soft_symbols: bool = False,
    ) -> Decoded:
        if frames.ndim == 3:
            raise InputError(
                "a board takes bit LLRs, and these frames hold a value for each symbol; "
                "use `nbldpc decode`, or give LLRs"
            )
        if syndromes is not None or soft_bits or soft_symbols:
            raise InputError(
                "a board takes no --syndromes and gives no --soft-output; use `nbldpc decode`"
            )
        spec, request = self.spec, {"code": self._code, "limit": self.spec.iterations}
        if self._board.core.loadable:
            self._board.load(spec.code)
        replies, link = np.zeros((len(frames), spec.code.n + 2), dtype=np.uint8), self._board.link
        for frame, reply in zip(spec.quantise(frames), replies, strict=True):
            answer = link.ask(Command.DECODE, frame.tobytes(), **request)
            if int.from_bytes(answer[-2:], "little") >> LENGTH_ERROR_BIT:
                raise ToolError(
                    f"the board on {link.port} has lost its program; check its power, and that "
                    "no other program uses it, and connect again"
                )
            reply[:] = list(answer)
        outcomes = replies[:, -2:] @ np.array([1, 256])
        return Decoded(
            np.argsort(symbol_bytes(spec.code)).astype(np.uint8)[replies[:, :-2]],
            (outcomes >> CONVERGED_BIT & 1).astype(bool),
            outcomes % (1 << ITERATION_BITS),
            erased=erased_frames(spec, frames),
        )
