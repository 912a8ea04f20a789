"""The commands `generate`, `verify` and `synth`."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, TypeAlias

import typer

from nbldpc.hw.core.parameters import CoreSpec, adjust_core
from nbldpc.model import InputError
from nbldpc.model.basics.options import Settings
from nbldpc.model.configuration.defaults import default_warning
from nbldpc.model.files.config_file import load_config
from nbldpc.model.files.storage import is_document

from .code_options import CodeChoice, CodeOptions
from .decoder_options import DecoderOptions
from .frame_options import FrameOptions
from .groups import FlagsOf
from .output import JsonFlag, note, print_facts, steps, warn

Directory: TypeAlias = Annotated[
    Path, typer.Argument(metavar="DIR", help="A directory made by `nbldpc generate`.")
]
DeviceOption: TypeAlias = Annotated[
    str, typer.Option(help="ecp5-25k, ecp5-45k, ecp5-85k, ice40-hx8k, or xc7 (synthesis only).")
]
CoreOptions: TypeAlias = Annotated[Settings, FlagsOf(CoreSpec, "Core")]


def generate(
    code_options: CodeOptions,
    decoder_options: DecoderOptions,
    core_options: CoreOptions,
    output: Annotated[Path, typer.Option("--output", "-o", help="The directory to write.")],
    codes: Annotated[
        list[str] | None,
        typer.Argument(metavar="CODE", help="One code, or several that share the core."),
    ] = None,
    preset: Annotated[
        str | None, typer.Option(help="A tuned core: gigabit, beidou-small, paper-c1, ….")
    ] = None,
    allow_large: Annotated[
        bool, typer.Option("--allow-large", help="Lift the size limit.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a decoder core in Verilog, with its core.json, datasheet and testbench."""
    from nbldpc import hw

    core = _chosen_core(codes or [], preset, code_options, decoder_options, core_options)
    with steps() as show:
        done = hw.generate(core, output, allow_large=allow_large, progress=show)
    for backup in done.backups:
        warn(f"a generated file had been edited; it is kept as {backup}")
    if warning := next(filter(None, map(default_warning, core.decoders)), None):
        warn(warning)
    facts = {"verilog": str(done.verilog), "top": done.top}
    cycles = {
        "cycles_per_iteration": max(timing.iteration for timing in done.timing),
        "worst_cycles_per_frame": max(t.period(core.decoder.iterations) for t in done.timing),
    }
    print_facts(facts | cycles, as_json=as_json)


def _chosen_core(
    names: list[str],
    preset: str | None,
    reading: CodeOptions,
    decoder: DecoderOptions,
    options: CoreOptions,
) -> CoreSpec:
    """The core that the codes and options define, or a stored one with the flags applied."""
    from nbldpc import fpga, hw

    config = decoder.config
    if len(names) == 1 and (stored_in := CodeChoice(names[0]).directory):
        if config is not None:
            raise InputError("give either a generated directory or --config")
        names, config = [], stored_in
    if preset is not None and (names or config):
        raise InputError("a preset brings its own code and decoder; give either CODE or --preset")
    if not names and reading != CodeOptions():
        raise InputError("code options say how to read CODE; give one, or leave them out")
    codes = [reading.load(name) for name in names]
    if preset is not None:
        return adjust_core(fpga.preset(preset), decoder.given(), options)
    if config is not None and (config.is_dir() or is_document(config, "core")):
        stored = hw.load_core(config)
        if codes in ([], [spec.code for spec in stored.decoders]):
            return adjust_core(stored, decoder.given(), options)
    if codes:
        return hw.configure_core(decoder.spec(codes[0]), *codes[1:], **options)
    if config is None:
        raise InputError("give either CODE or --preset NAME, or --config")
    return hw.configure_core(replace(load_config(config), **decoder.given()), **options)


def verify(
    directory: Directory,
    frame_options: FrameOptions,
    frames: Annotated[
        str | None, typer.Option(help="A file of frames; - is standard input.")
    ] = None,
    ebn0: Annotated[float | None, typer.Option(help="Send random codewords at this Eb/N0.")] = None,
    modulation: Annotated[str | None, typer.Option(help="Theirs, as in `simulate`.")] = None,
    fading: Annotated[str | None, typer.Option(help="awgn or rayleigh.")] = None,
    demapper: Annotated[
        str | None, typer.Option(help="bits or symbols; by default what the core takes.")
    ] = None,
    sequence: Annotated[str | None, typer.Option(help="CCSK's chips, as in `simulate`.")] = None,
    count: Annotated[int, typer.Option(help="How many random codewords.")] = 20,
    seed: Annotated[int, typer.Option(help="For the noise, pauses and initial state.")] = 0,
    code: Annotated[int | None, typer.Option(help="Which of a core's codes, from 0.")] = None,
    iterations: Annotated[int | None, typer.Option(help="Iteration limit to set.")] = None,
    idle: Annotated[float, typer.Option(help="Share of the time the input pauses.")] = 0,
    backpressure: Annotated[float, typer.Option(help="Share of the time the output stalls.")] = 0,
    waves: Annotated[Path | None, typer.Option(help="Write waveforms to this VCD file.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run the Verilog in DIR under cocotb and compare it with the model, bit for bit."""
    from nbldpc.sim import Channel, rtl

    flags = {"modulation": modulation, "fading": fading, "demapper": demapper, "sequence": sequence}
    setup = {name: value.lower() for name, value in flags.items() if value is not None}
    reading = asdict(frame_options)
    channel = Channel.from_setup(reading | setup) if setup or frames is None else None
    with steps() as show:
        result = rtl.verify(
            directory,
            frames=frames,
            reading=reading,
            ebn0=ebn0,
            channel=channel,
            count=count,
            seed=seed,
            code=code,
            iterations=iterations,
            idle=idle,
            backpressure=backpressure,
            waves=waves,
            note=note,
            progress=show,
        )
    facts = {k: v for k, v in vars(result).items() if k not in ("symbols", "llrs")}
    print_facts(facts, as_json=as_json)
    if result.mismatches:
        raise typer.Exit(1)


def synth(
    directory: Directory,
    device: DeviceOption = "ecp5-45k",
    place: Annotated[bool, typer.Option(help="Place and route, to find the clock rate.")] = True,
    placer: Annotated[str, typer.Option(help="On an ECP5: nbldpc, or nextpnr.")] = "nbldpc",
    stock: Annotated[
        bool, typer.Option("--stock", help="Use Yosys and nextpnr as they come.")
    ] = False,
    gates: Annotated[
        bool, typer.Option("--gates", help="Count NAND2 equivalents; use no device.")
    ] = False,
    seed: Annotated[int, typer.Option(help="The placer's seed.")] = 1,
    as_json: JsonFlag = False,
) -> None:
    """Synthesise, place and route the Verilog in DIR, and report its area and clock rate."""
    from nbldpc.fpga import count_gates, synthesise
    from nbldpc.fpga.nextpnr import DoesNotFitError

    if gates:
        with steps() as show:
            counted = count_gates(directory, progress=show)
        print_facts(asdict(counted), as_json=as_json)
        return
    try:
        with steps() as show:
            result = synthesise(
                directory,
                device=device,
                place=place,
                placer=placer,
                stock=stock,
                seed=seed,
                progress=show,
            )
    except DoesNotFitError as error:
        print_facts(asdict(error.synthesis), as_json=as_json)
        raise
    print_facts(asdict(result), as_json=as_json)
