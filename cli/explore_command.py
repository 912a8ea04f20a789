"""The command `explore`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from rich import box
from rich.table import Table

from nbldpc.model import InputError

from .code_choice import CodeChoice
from .code_options import CodeOptions
from .hardware_commands import DeviceOption
from .output import JsonFlag, err, out, print_json, warn


def _swept(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Swept: values separated by commas")


def explore(
    choice: CodeChoice,
    code_options: CodeOptions,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="For the cores, the cache and the plot.")
    ] = Path("exploration"),
    subfield: Annotated[str, _swept("Subfield orders; all by default.")] = "",
    local_code: Annotated[str, _swept("joint, checks.")] = "joint",
    algorithm: Annotated[str, _swept("min-max, max-log.")] = "min-max",
    message_bits: Annotated[str, _swept("Widths of a message cost.")] = "3,4",
    lanes: Annotated[str, _swept("Rows decoded side by side.")] = "1",
    fold: Annotated[str, _swept("Clocks for each edge.")] = "1",
    slices: Annotated[str, _swept("Edges of a row on each clock; each adds a core.")] = "",
    iterations: Annotated[int, typer.Option(help="Iteration limit.")] = 20,
    fer: Annotated[float, typer.Option(help="The error rate to reach.")] = 1e-3,
    errors: Annotated[int, typer.Option(help="Frame errors behind each point.")] = 50,
    tune: Annotated[bool, typer.Option(help="Tune every decoder first.")] = True,
    device: DeviceOption = "ecp5-85k",
    place: Annotated[bool, typer.Option(help="Place and route, to find clock rates.")] = True,
    place_below: Annotated[
        int, typer.Option(help="Place only cores estimated at fewer LUTs.")
    ] = 30_000,
    allow_large: Annotated[
        bool, typer.Option("--allow-large", help="Lift the size limit.")
    ] = False,
    jobs: Annotated[int | None, typer.Option(help="Simulation processes; all cores.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Compare a code's cores by area, throughput and the Eb/N0 that they need."""
    from nbldpc.explore import explore as sweep

    if choice.preset or choice.directory:
        warn("only the code is taken from there; the swept options choose the decoders")
    designs = sweep(
        choice.code(code_options),
        output,
        subfields=_numbers("--subfield", subfield),
        local_codes=local_code.replace(",", " ").split(),
        algorithms=algorithm.replace(",", " ").split(),
        message_bits=_numbers("--message-bits", message_bits),
        lanes=_numbers("--lanes", lanes),
        folds=_numbers("--fold", fold),
        slices=_numbers("--slices", slices),
        iterations=iterations,
        fer=fer,
        errors=errors,
        tuned=tune,
        device=device,
        place=place,
        place_below=place_below,
        allow_large=allow_large,
        jobs=jobs,
        progress=err.print,
    )
    plot = output / "explore.png"
    if as_json:
        print_json({"designs": [design.figures() for design in designs], "plot": str(plot)})
        return
    table = Table(box=box.SIMPLE_HEAD, padding=0, caption=f"* on the Pareto front. Plot: {plot}")
    table.add_column("Design", overflow="fold")
    for heading in ("LUTs", "RAMs", "MHz", "bits\n/clock", "Mb/s", "kb/s\n/LUT", "Eb/N0"):
        table.add_column(heading, justify="right")
    for d in designs:
        rates = (d.fmax_mhz, d.bits_per_clock, d.mbps, d.kbps_per_lut)
        shown = ("-" if rate is None else f"{rate:.3g}" for rate in rates)
        table.add_row(
            d.name + " *" * d.pareto, str(d.luts), str(d.block_rams), *shown, f"{d.ebn0:.2f}"
        )
    out.print(table)
    for d in designs:
        if d.fmax_capped_by:
            err.print(f"{d.name}: the clock is capped by {d.fmax_capped_by}")


def _numbers(flag: str, text: str) -> list[int]:
    try:
        return [int(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"{flag} is {text!r}; give whole numbers, as in 2,4") from None
