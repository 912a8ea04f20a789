"""The commands that measure error rates: `simulate` and `plot`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from nbldpc.model import InputError, ToolError

from .code_choice import CodeChoice
from .code_options import CodeOptions
from .decoder_options import DecoderOptions
from .default_advice import warn_of_default
from .groups import option
from .live_table import live_table
from .output import INTERRUPTED, JsonFlag, err, note, out, print_facts, print_json
from .run_options import RunOptions

if TYPE_CHECKING:
    from nbldpc.sim import Results


def simulate(
    choice: CodeChoice,
    code_options: CodeOptions,
    decoder_options: DecoderOptions,
    run_options: RunOptions,
    ebn0: Annotated[
        str | None, option("dB: one value, a list such as 3.5,3.7, or FIRST:LAST:STEP.")
    ] = None,
    symbol_error_rate: Annotated[
        str | None, option("In place of --ebn0 for --modulation qsc, and written alike.")
    ] = None,
    max_errors: Annotated[int, option("End a point at this many frame errors.")] = 100,
    max_frames: Annotated[int, option("End a point at this many frames.")] = 1_000_000,
    max_seconds: Annotated[float | None, option("End a point after this long.")] = None,
    target_fer: Annotated[float | None, option("End the sweep once FER is this low.")] = None,
    output: Annotated[
        Path | None,
        option("Keep results in this JSON file, and resume from it.", "-o", "--output"),
    ] = None,
    csv: Annotated[Path | None, option("Also write the points as CSV.")] = None,
    save_failed: Annotated[Path | None, option("Write the failed frames as .npy.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure frame and bit error rates."""
    from nbldpc import sim
    from nbldpc.sim.rates.final_files import Exports
    from nbldpc.sim.rates.results import describe, resumed_default
    from nbldpc.sim.rates.sweep import symmetric_sweep

    if (ebn0 is None) == (symbol_error_rate is None):
        raise InputError("give --ebn0, such as --ebn0 3.3:3.9:0.1, or else --symbol-error-rate")
    spec = choice.decoder(code_options, decoder_options)
    if output is not None and output.suffix.lower() == ".csv" and csv is None:
        csv, output = output, output.with_suffix(".json")
    exports = Exports(spec.code, output=output, csv=csv, failed=save_failed)
    keywords = run_options.keywords()
    channel, seed = keywords["channel"], run_options.seed
    if output and not (choice.directory or choice.preset or decoder_options.config):
        resumed = resumed_default(output, spec, decoder_options.flags, channel, seed)
        if resumed != spec:
            note(f"{output} was begun with an earlier release's default decoder, which carries on")
        spec = resumed
    so_far = sim.Results.empty(spec, channel, seed)
    rates = symbol_error_rate
    sweep = (ebn0 or "") if rates is None else symmetric_sweep(spec.code, channel, rates)
    also = ", and name other files to write" * bool(output or csv or save_failed)
    warn_of_default([spec], choice, decoder_options, also=also)
    axis = "SER".rjust(9) if channel.modulation == "qsc" else "Eb/N0"
    title = f"{spec.code.name}: {describe(spec)}; {so_far.channel}"
    points: dict[float, sim.Point] = {}
    try:
        with live_table(title, err if as_json else out, axis=axis) as show:

            def on_progress(point: sim.Point, progress: float) -> None:
                if point.frames:
                    points[point.ebn0] = point
                show(point, progress)

            results = sim.simulate(
                spec,
                sweep,
                max_errors=max_errors,
                max_frames=max_frames,
                max_seconds=max_seconds,
                target_fer=target_fer,
                output=output,
                on_progress=on_progress,
                **keywords,
            )
    except (KeyboardInterrupt, ToolError) as reason:
        so_far = replace(so_far, points=tuple(points.values()))
        _finish(so_far, exports.write(so_far), as_json=as_json)
        if isinstance(reason, ToolError):
            raise
        cure = "run the same command again to resume" if output else "with -o FILE a run resumes"
        err.print(f"interrupted; {cure}")
        raise typer.Exit(INTERRUPTED) from None
    _finish(results, exports.write(results), as_json=as_json)


def _finish(results: "Results", notes: list[str], *, as_json: bool) -> None:
    for line in notes:
        err.print(line)
    if as_json:
        print_json(results.to_dict())


def plot(
    files: Annotated[list[Path], typer.Argument(help="JSON results from `simulate`.")],
    output: Annotated[
        Path, option("The .png, .svg or .pdf file to write.", "-o", "--output")
    ] = Path("error-rates.png"),
    metric: Annotated[Literal["fer", "ber", "iterations"], option("What to draw.")] = "fer",
    label: Annotated[list[str] | None, option("Legend text; once for each file.")] = None,
    title: Annotated[str | None, option("Title; by default the code's name.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Draw the curves in one or more results files."""
    from nbldpc import sim

    curves = [sim.Results.load(file) for file in files]
    sim.plot(curves, output, metric=metric, labels=label, title=title)
    print_facts({"plot": str(output), "curves": len(curves)}, as_json=as_json)
