"""The command `explore`."""

from pathlib import Path
from typing import Annotated

import typer
from rich import box
from rich.table import Table

from nbldpc.explore.axes import SWEPT, swept_default
from nbldpc.model import InputError
from nbldpc.model.basics.options import Option, Settings

from .code_choice import CodeChoice
from .code_options import CodeOptions
from .groups import FlagsOf
from .hardware_commands import DeviceOption
from .output import JsonFlag, err, out, print_json, warn


class _SweptFlags(FlagsOf):
    """Each flag takes a list."""

    def _annotation(self, declared: Option) -> object:
        choices = f" Any of {declared.values}." * bool(declared.choices)
        flag = typer.Option(
            declared.flag,
            metavar="LIST",
            help=declared.help + choices,
            show_default=swept_default(declared),
            rich_help_panel=self._title,
        )
        return Annotated[str | None, flag]


def explore(
    choice: CodeChoice,
    code_options: CodeOptions,
    swept: Annotated[Settings, _SweptFlags(SWEPT, "Swept, with values separated by commas")],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="For the cores, the cache and the plot.")
    ] = Path("exploration"),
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
    lists: Settings = {keyword: _listed(SWEPT[keyword], text) for keyword, text in swept.items()}
    designs = sweep(
        choice.code(code_options),
        output,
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
        **lists,
    )
    plot = output / "explore.png"
    if as_json:
        print_json({"designs": [design.figures() for design in designs], "plot": str(plot)})
        return
    table = Table(box=box.SIMPLE_HEAD, padding=0, caption=f"* on the Pareto front. Plot: {plot}")
    table.add_column("Design", overflow="fold")
    for heading in ("LUTs", "RAMs", "DSPs", "MHz", "bits\n/clock", "Mb/s", "kb/s\n/LUT", "Eb/N0"):
        table.add_column(heading, justify="right")
    for d in designs:
        rates = (d.fmax_mhz, d.bits_per_clock, d.mbps, d.kbps_per_lut)
        shown = ("-" if rate is None else f"{rate:.3g}" for rate in rates)
        sizes = map(str, (d.luts, d.block_rams, d.dsps))
        table.add_row(d.name + " *" * d.pareto, *sizes, *shown, f"{d.ebn0:.2f}")
    out.print(table)
    for d in designs:
        if d.fmax_capped_by:
            err.print(f"{d.name}: the clock is capped by {d.fmax_capped_by}")


def _listed(declared: Option, text: str) -> list[object]:
    try:
        return [declared.kind(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"{declared.flag} is {text!r}; give numbers, as in 2,4") from None
