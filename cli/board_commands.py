"""The commands `bitstream` and `board`."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import typer

from nbldpc.hw.core.parameters import load_core
from nbldpc.model import InputError, encoder_of
from nbldpc.model.files.storage import is_document

from .code_choice import which_code
from .code_options import CodeOptions
from .frame_commands import FRAMES, Decoding
from .groups import panel
from .hardware_commands import WHICH_CODE, Directory
from .live_table import live_table
from .output import (
    INTERRUPTED,
    ForceFlag,
    JsonFlag,
    check_output,
    err,
    note,
    out,
    print_facts,
    print_json,
    steps,
    warn,
)

if TYPE_CHECKING:
    from nbldpc.fpga.board.host import Board
    from nbldpc.hw.board.protocol import Counts

#: A simulated board is hundreds of times slower than a real one.
_SIMULATED_PATIENCE = 40

Iterations: TypeAlias = Annotated[int | None, typer.Option(help="Iteration limit to set.")]


def bitstream(
    directory: Directory,
    board: Annotated[
        str,
        typer.Option(
            help="icebreaker, tang-primer-20k; ulx3s or ecpix5 (both 85F); ulx3s-12f, -25f, -45f; "
            "ecpix5-45f."
        ),
    ],
    clock: Annotated[
        float | None, typer.Option(help="MHz; by default 50, or 24 (icebreaker) or 54 (Tang).")
    ] = None,
    baud: Annotated[int, typer.Option(help="The serial port's rate.")] = 1_000_000,
    tester: Annotated[
        bool | None,
        typer.Option(help="Add the error-rate tester; the default except on icebreaker."),
    ] = None,
    codewords: Annotated[
        str, typer.Option(help="The tester's source: encoder, stored or auto.")
    ] = "auto",
    seed: Annotated[int, typer.Option(help="The placer's seed.")] = 1,
    as_json: JsonFlag = False,
) -> None:
    """Build a bitstream with the Verilog in DIR, a UART bridge and an error-rate tester."""
    from nbldpc.fpga.board.bitstream import build_bitstream

    with steps() as show:
        result = build_bitstream(
            directory,
            board=board,
            clock_mhz=clock,
            baud=baud,
            tester=tester,
            codewords=codewords,
            seed=seed,
            progress=show,
        )
    if tester is None and not result.tester:
        cause = "it would fill this board; --tester adds it"
        if load_core(directory).loadable:
            cause = "the core is loadable"
        note(f"no error-rate tester was built in, since {cause}")
    print_facts(asdict(result) | {"bitstream": str(result.bitstream)}, as_json=as_json)


_option = panel("Serial port")


@dataclass(frozen=True)
class PortOptions:
    """Where the board is."""

    port: Annotated[str, _option("Such as /dev/ttyUSB0 or COM3; `simulated` needs no board.")]
    baud: Annotated[int, _option("The rate that the bitstream was built for.")] = 1_000_000
    timeout: Annotated[float, _option("Seconds before a request is first sent again.")] = 0.5

    @contextmanager
    def connect(self, directory: Path) -> Iterator["Board"]:
        """The board, once it has shown that it holds the core in `directory`."""
        from nbldpc.fpga.board.host import Board

        with ExitStack() as stack:
            port, timeout = self.port, self.timeout
            if port == "simulated":
                from nbldpc.sim.rtl.board_simulator import simulated_board

                with steps() as show:
                    port = stack.enter_context(simulated_board(directory, progress=show))
                timeout = min(timeout * _SIMULATED_PATIENCE, 3600)
            board = stack.enter_context(Board(directory, port, baud=self.baud, timeout=timeout))
            yield board
            if board.link.retries:
                warn(f"requests were sent again {board.link.retries} times; try a lower baud rate")


def info(directory: Directory, port_options: PortOptions, as_json: JsonFlag = False) -> None:
    """Check that the board answers, and holds the core in DIR."""
    with port_options.connect(directory) as board:
        facts = {
            "top": board.core.name,
            "digest": board.identity.digest.hex(),
            "clock_mhz": board.identity.clock_hz / 1e6,
            "tester": board.tester.noise_lanes > 0,
            "codewords": board.tester.codewords,
            "noise_lanes": board.identity.noise_lanes,
        }
    print_facts(facts, as_json=as_json)


def decode(
    directory: Directory,
    frames: Annotated[Path, FRAMES],
    port_options: PortOptions,
    decoding: Decoding,
    code_options: CodeOptions,
    code: Annotated[str, WHICH_CODE] = "0",
    iterations: Iterations = None,
) -> None:
    """Decode frames on the board, as `nbldpc decode` does with the model."""
    from nbldpc.fpga.board.host import BoardDecoder

    chosen = which_code(directory, code, code_options) or 0
    if decoding.output is not None:
        check_output(decoding.output, force=decoding.force)
    with port_options.connect(directory) as board:
        decoding.run(BoardDecoder(board, chosen, iterations), frames)


def test(
    directory: Directory,
    port_options: PortOptions,
    ebn0: Annotated[str, typer.Option(help="dB: one value, a list, or FIRST:LAST:STEP.")],
    max_errors: Annotated[int, typer.Option(help="End a point at this many frame errors.")] = 100,
    max_frames: Annotated[int, typer.Option(help="End a point at this many frames.")] = 10**12,
    max_seconds: Annotated[float | None, typer.Option(help="End a point after this long.")] = None,
    seed: Annotated[int, typer.Option(help="Fixes the codewords and the noise.")] = 0,
    code: Annotated[str, WHICH_CODE] = "0",
    iterations: Iterations = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Keep results for `plot` in this file.")
    ] = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Measure error rates with the board's own codewords and Gaussian noise."""
    from nbldpc.sim import Channel, Point, Results
    from nbldpc.sim.rates.points import Limits
    from nbldpc.sim.rates.sweep import sweep_values

    core, number = load_core(directory).serving(which_code(directory, code, CodeOptions()) or 0)
    spec, values = core.decoder_at(number), sweep_values(ebn0)
    spec = spec if iterations is None else replace(spec, iterations=iterations)
    limits = Limits(max_errors=max_errors, max_frames=max_frames, max_seconds=max_seconds)
    blank = Results.empty(spec, Channel(), seed)
    # The mark keeps `simulate` from resuming these counts with its own, different noise.
    blank = replace(blank, decoder=f"{blank.decoder}, board", setup=blank.setup | {"board": True})
    if output is not None:
        check_output(output, force=force)
        if output.exists() and not is_document(output, "results"):
            raise InputError(f"{output} is not a results file; choose another name")
    message_bits = encoder_of(spec.code).k * spec.code.field.degree
    points: dict[float, Point] = {}

    def results() -> Results:
        return replace(blank, points=tuple(points.values()))

    def record(value: float, counts: "Counts", seconds: float) -> None:
        counted: dict[str, Any] = counts._asdict()
        del counted["clocks"]
        points[value] = Point(ebn0=value, message_bits=message_bits, seconds=seconds, **counted)
        if output is not None:
            results().save(output)
        show(points[value], limits.progress(points[value]))

    try:
        with (
            port_options.connect(directory) as board,
            live_table(f"{blank.code}: {blank.decoder}", err if as_json else out) as show,
        ):
            for value in values:
                options = {"seed": seed, "code": number, "iterations": iterations, **asdict(limits)}
                board.measure(value, on_progress=partial(record, value), **options)
    except KeyboardInterrupt:
        for point in list(points.values())[-1:]:
            err.print(f"interrupted at {point.frame_errors} errors in {point.frames} frames")
        if as_json:
            print_json(results().to_dict())
        raise typer.Exit(INTERRUPTED) from None
    if as_json:
        print_json(results().to_dict())
