"""Write an exploration down, and draw it."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from nbldpc.model.files.storage import write_document
from nbldpc.sim.pictures.figures import plain, save_figure

from .designs import Design, speeds


def write_report(
    designs: Sequence[Design], stem: Path, *, code: str, device: str, fer: float, iterations: int
) -> None:
    """Write `stem`.json and `stem`.png."""
    about = {"code": code, "device": device, "fer": fer, "iterations": iterations}
    rows = [design.figures() for design in designs]
    write_document(stem.with_suffix(".json"), "exploration", 1, about | {"designs": rows})
    _plot(designs, stem.with_suffix(".png"), title=f"{code} on {device}", fer=fer)


def _plot(designs: Sequence[Design], path: Path, *, title: str, fer: float) -> None:
    """Throughput against area, and throughput per LUT against Eb/N0. The front is filled in."""
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    area, efficiency = figure.subplots(1, 2)
    rates, unit = speeds(designs)
    for number, (design, rate) in enumerate(zip(designs, rates, strict=True)):
        marker = "s" if design.classical else "^" if design.local_code == "checks" else "o"
        marker = "D" if design.algorithm == "fft-qspa" else marker
        colour, fill = f"C{number % 10}", None if design.pareto else "none"
        low, high = design.ebn0_interval
        area.plot(design.luts, rate, marker, color=colour, mfc=fill, label=design.name)
        efficiency.errorbar(
            design.ebn0,
            1000 * rate / design.luts,
            xerr=[[design.ebn0 - low], [high - design.ebn0]],
            fmt=marker,
            color=colour,
            mfc=fill,
        )
    area.set(xlabel="LUTs", ylabel=unit, xlim=0, ylim=(0, 1.1 * max(rates)))
    efficiency.set(xlabel=f"Eb/N0 for FER {fer:g} (dB)", ylabel=f"{unit} per 1000 LUTs", ylim=0)
    for axes in (area, efficiency):
        axes.grid(alpha=0.25)
    figure.suptitle(f"{plain(title)}; filled marks are on the Pareto front")
    figure.legend(loc="outside right center", fontsize="small")
    save_figure(figure, path)
