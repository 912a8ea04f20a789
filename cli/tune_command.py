"""The `tune` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.table import Table

from nbldpc.model import InputError
from nbldpc.model.basics.options import Settings, as_flag, flag_of
from nbldpc.model.files.storage import is_document

from .code_choice import CodeChoice
from .code_options import CodeOptions
from .decoder_options import DecoderOptions
from .groups import option
from .output import JsonFlag, err, note, out, print_facts, print_json, steps, warn
from .run_options import RunOptions

if TYPE_CHECKING:
    from nbldpc.explore import CoreSelection
    from nbldpc.sim import Selection, Tuning
    from nbldpc.sim.search.trials import Candidate


def tune(
    choice: CodeChoice,
    code_options: CodeOptions,
    decoder_options: DecoderOptions,
    run_options: RunOptions,
    output: Annotated[
        Path, option("The configuration file to write, for --config.", "-o", "--output")
    ] = Path("tuned.json"),
    within: Annotated[
        float | None,
        option("Find the smallest core that loses at most this many dB against fft-qspa."),
    ] = None,
    device: Annotated[
        str | None,
        option("With --within: find the fastest core that fits this FPGA, named as in synth."),
    ] = None,
    min_mbps: Annotated[
        float | None,
        option("With --within: find the smallest core that is this fast, by default on ecp5-85k."),
    ] = None,
    ebn0: Annotated[float | None, option("Tune here; by default where FER is --fer.")] = None,
    symbol_error_rate: Annotated[
        float | None, option("In place of --ebn0, for --modulation qsc.")
    ] = None,
    fer: Annotated[float, option("Frame error rate at which to tune.")] = 1e-2,
    errors: Annotated[int, option("Frame errors that each trial should see.")] = 100,
    max_frames: Annotated[int, option("The most frames in a trial.")] = 1_000_000,
    as_json: JsonFlag = False,
) -> None:
    """Search scale, δ, ψ and the LLR step; with --within, all options. A flag is held."""
    from nbldpc import sim
    from nbldpc.sim.rates.final_files import check_writable

    target: Settings = {"device": device, "min_mbps": min_mbps}
    target = {name: value for name, value in target.items() if value is not None}
    if target and within is None:
        raise InputError(f"{flag_of(min(target))} needs the loss to allow; add --within 0.1, say")
    spec = choice.decoder(code_options, decoder_options)
    check_writable(output, ours=is_document(output, "config"))
    if symbol_error_rate is not None:
        if ebn0 is not None:
            raise InputError("give only one of --ebn0 and --symbol-error-rate")
        ebn0 = run_options.channel().ebn0_for(spec.code, symbol_error_rate)
    effort = {"fer": fer, "errors": errors, "max_frames": max_frames}
    common: Settings = {"keep": decoder_options.flags, **effort, **run_options.keywords()}
    if within is None:
        with steps() as step:
            tuning = sim.tune(spec, ebn0=ebn0, on_step=step, **common)
        _report_tuning(tuning, output, as_json=as_json)
        return
    if ebn0 is not None:
        raise InputError(
            "--within compares decoders at one frame error rate; give --fer, and not --ebn0 or "
            "--symbol-error-rate"
        )
    if target:
        from nbldpc.explore import tune_core

        if choice.stored_core(code_options, decoder_options):
            note(
                "the core is chosen afresh, so no stored core option is kept or counted; give "
                "`generate` any that you need, such as --soft-output, --bus or --loadable"
            )
        with steps() as step:
            found = tune_core(spec, within, on_step=step, **target, **common)
        _report_core(found, output, as_json=as_json)
        return
    with steps() as step:
        selection = sim.tune_within(spec, within, on_step=step, **common)
    note(
        "to choose the whole core, with fft-qspa and folds, add --device NAME for the fastest "
        "that fits, or --min-mbps X for the smallest that is fast enough"
    )
    _report_selection(selection, output, as_json=as_json)


def _report_tuning(tuning: "Tuning", output: Path, *, as_json: bool) -> None:
    tuning.save(output)
    if not tuning.confirmed:
        warn("nothing beat the starting values on fresh noise, so those were saved")
    if as_json:
        print_json({"config": str(output), "options": tuning.spec.options(), **tuning.summary()})
        return
    facts: dict[str, object] = {
        "Eb/N0": f"{tuning.before.ebn0:g} dB",
        "symbol error rate": tuning.before.symbol_error_rate,
        "trials": tuning.trials,
    }
    for name, values, point in (
        ("start", tuning.start, tuning.before),
        ("found", tuning.found, tuning.after),
    ):
        settings = ", ".join(f"{option} {value:g}" for option, value in values.items())
        facts[name] = f"{settings}: {point.frame_errors} errors in {point.frames} fresh frames"
    print_facts(facts | {"use with": f"--config {output}"}, as_json=False)


def _report_selection(selection: "Selection", output: Path, *, as_json: bool) -> None:
    chosen = selection.chosen
    if chosen is not None:
        selection.save(output)
    if as_json:
        saved = {"config": chosen and str(output), "options": chosen and chosen.spec.options()}
        print_json(saved | selection.summary())
    else:
        out.print(_alternatives(selection))
    if chosen is None:
        err.print(f"Nothing was saved: {selection.shortfall()}.")
        raise typer.Exit(1)
    if not chosen.size.sensible():
        warn(f"its core takes {chosen.size}, which `generate` refuses without --allow-large")
    if not as_json:
        facts = {"core": str(chosen.size), "early floor": _floor(chosen)}
        print_facts(facts | {"use with": f"--config {output}"}, as_json=False)


def _report_core(found: "CoreSelection", output: Path, *, as_json: bool) -> None:
    core, chosen = found.core, found.decoders.chosen
    if core is not None:
        found.save(output)
    if as_json:
        saved = {"config": core and str(output), "options": core and core.decoder.options()}
        print_json(saved | {"core_options": core and core.options()} | found.summary())
    elif found.decoders.alternatives:
        out.print(_alternatives(found.decoders))
    if core is None or chosen is None:
        err.print(f"Nothing was saved: {found.shortfall}.")
        raise typer.Exit(1)
    if not as_json:
        iterations = f"{chosen.loss.point.mean_iterations:.1f} iterations"
        facts = {
            "core": " ".join(as_flag(*each) for each in found.parallelism.items()) or "plain",
            "estimated size": f"{found.usage} on {found.device}",
            "estimated speed": f"{found.mbps:.3g} Mb/s, at {iterations} and {found.mhz:.0f} MHz",
            "early floor": _floor(chosen),
            "use with": f"generate --config {output}; then synth measures size and clock",
        }
        print_facts(facts, as_json=False)


def _alternatives(selection: "Selection") -> Table:
    caption = "Bits are those of an LLR, a message and a posterior. LUT4 is without a fold."
    title = f"Loss against fft-qspa at FER {selection.fer:g}, with its 95% interval"
    table = Table(title=title, caption=caption, box=None, padding=(0, 1, 0, 0))
    for heading in ("decoder", "bits", "scale", "offset", "step", "LUT4", "loss, dB", ""):
        table.add_column(heading, overflow="fold")
    for each in selection.alternatives:
        spec, loss = each.spec, each.loss
        floor = each.floor is not None and each.floor.found
        table.add_row(
            f"GF({spec.subfield}) {spec.algorithm}",
            f"{spec.llr_bits},{spec.message_bits},{spec.posterior_bits}",
            *(f"{number:g}" for number in (spec.scale, spec.offset, spec.llr_step)),
            f"{round(each.size.luts, -2):,}",
            f"{loss.db:.2f} ± {loss.high - loss.db:.2f}",
            "chosen" if each is selection.chosen else "floor" if floor else "",
        )
    return table


def _floor(chosen: "Candidate") -> str:
    assert chosen.floor is not None
    deep, reference = chosen.floor.point, chosen.floor.reference
    floor = f"none seen: {deep.frame_errors} errors in {deep.frames} frames at {deep.ebn0:g} dB"
    if reference is not None:
        floor += f"; fft-qspa has {reference.frame_errors} in {reference.frames}"
        floor += f" at {reference.ebn0:g} dB"
    return floor
