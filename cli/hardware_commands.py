"""The commands `generate`, `verify` and `synth`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, TypeAlias

import typer

from nbldpc.hw.core.parameters import CoreSpec
from nbldpc.model import InputError
from nbldpc.model.basics.options import Settings, options_of

from .code_choice import CodesChoice, which_code
from .code_options import CodeOptions
from .decoder_options import DecoderOptions
from .default_advice import warn_of_default
from .frame_options import FrameOptions
from .groups import FlagsOf
from .output import JsonFlag, note, print_facts, steps, warn

Directory: TypeAlias = Annotated[
    Path, typer.Argument(metavar="DIR", help="A directory made by `nbldpc generate`.")
]
DeviceOption: TypeAlias = Annotated[
    str,
    typer.Option(
        help="ecp5-25k, ecp5-45k, ecp5-85k, ice40-hx8k, ice40-up5k, gw2a-18, or xc7 (no Fmax)."
    ),
]
WHICH_CODE = typer.Option(
    metavar="CODE", help="One of the core's codes, its number from 0, or a code to load."
)
CoreOptions: TypeAlias = Annotated[Settings, FlagsOf(options_of(CoreSpec), "Core")]


def generate(
    choice: CodesChoice,
    code_options: CodeOptions,
    decoder_options: DecoderOptions,
    core_options: CoreOptions,
    output: Annotated[Path, typer.Option("--output", "-o", help="The directory to write.")],
    allow_large: Annotated[
        bool, typer.Option("--allow-large", help="Lift the size limit.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a decoder core in Verilog, with its core.json, datasheet and testbench."""
    from nbldpc import hw

    core = choice.core(code_options, decoder_options, core_options)
    with steps() as show:
        done = hw.generate(core, output, allow_large=allow_large, progress=show)
    for backup in done.backups:
        warn(f"a generated file had been edited; it is kept as {backup}")
    if core.loadable and core.min_row_weight < 4 == core.max_row_weight:
        note("if all rows have 4 edges, --min-row-weight 4 makes the core smaller, or faster too")
    warn_of_default(core.decoders, choice, decoder_options, core=core)
    facts = {"verilog": str(done.verilog), "top": done.top}
    cycles = {
        "cycles_per_iteration": max(timing.iteration for timing in done.timing),
        "worst_cycles_per_frame": max(t.period(core.decoder.iterations) for t in done.timing),
    }
    print_facts(facts | cycles, as_json=as_json)


def verify(
    directory: Directory,
    frame_options: FrameOptions,
    code_options: CodeOptions,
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
    code: Annotated[str | None, WHICH_CODE] = None,
    iterations: Annotated[int | None, typer.Option(help="Iteration limit to set.")] = None,
    idle: Annotated[float, typer.Option(help="Share of the time the input pauses.")] = 0,
    backpressure: Annotated[float, typer.Option(help="Share of the time the output stalls.")] = 0,
    stream_rate: Annotated[
        float | None, typer.Option(help="With --stream-clock: its rate over the core's.")
    ] = None,
    waves: Annotated[Path | None, typer.Option(help="Write waveforms to this VCD file.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run the Verilog in DIR under cocotb and compare it with the model, bit for bit."""
    from nbldpc.sim import Channel, rtl

    flags = {"modulation": modulation, "fading": fading, "demapper": demapper, "sequence": sequence}
    setup = {name: value.lower() for name, value in flags.items() if value is not None}
    reading = frame_options.reading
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
            code=which_code(directory, code, code_options),
            iterations=iterations,
            idle=idle,
            backpressure=backpressure,
            stream_rate=stream_rate,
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
    speed_grade: Annotated[
        int | None, typer.Option(help="An ECP5's: 6, the slowest and the default, 7 or 8.")
    ] = None,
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
        if speed_grade is not None:
            raise InputError("--gates uses no device; leave out --speed-grade")
        with steps() as show:
            counted = count_gates(directory, progress=show)
        print_facts(asdict(counted), as_json=as_json)
        return
    try:
        with steps() as show:
            result = synthesise(
                directory,
                device=device,
                speed_grade=speed_grade,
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
