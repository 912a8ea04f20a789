"""The command `build`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from .output import JsonFlag, print_facts, steps


def build(
    files: Annotated[list[Path], typer.Argument(help="The design's Verilog, in .v or .sv files.")],
    top: Annotated[str, typer.Option(help="The top module.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Work in DIR/build.")
    ],
    device: Annotated[
        str, typer.Option(help="An ECP5, such as ecp5-25k, ecp5-um-45k or ecp5-um5g-85k.")
    ] = "ecp5-45k",
    package: Annotated[str, typer.Option(help="The device's package.")] = "CABGA381",
    speed_grade: Annotated[
        int | None, typer.Option(help="6, 7 or 8; by default the device's slowest.")
    ] = None,
    lpf: Annotated[
        Path | None, typer.Option(help="Pins and clocks; without them there is no bitstream.")
    ] = None,
    stock: Annotated[
        bool, typer.Option("--stock", help="Use Yosys and nextpnr as they come.")
    ] = False,
    seed: Annotated[int, typer.Option(help="The placer's seed.")] = 1,
    as_json: JsonFlag = False,
) -> None:
    """Take a design of your own through the flow of `synth`, to an ECP5 bitstream."""
    from nbldpc.fpga import build_design

    with steps() as show:
        result = build_design(
            files,
            output,
            top=top,
            device=device,
            package=package,
            speed_grade=speed_grade,
            lpf=lpf,
            stock=stock,
            seed=seed,
            progress=show,
        )
    facts = asdict(result) | {"bitstream": result.bitstream and str(result.bitstream)}
    if not as_json:
        for key, rates in (("clocks", result.clocks), ("required_mhz", result.required_mhz or {})):
            facts[key] = ", ".join(f"{name} {mhz:g} MHz" for name, mhz in rates.items()) or None
    print_facts(facts, as_json=as_json)
