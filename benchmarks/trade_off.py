"""The picture for choosing a core: Eb/N0, logic and throughput of both families, on two codes."""

from functools import cache

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nbldpc.hw import DecoderCore
from nbldpc.model import DecoderSpec
from nbldpc.sim import required_ebn0
from nbldpc.sim.pictures.figures import save_figure

from .cores import synth, verilog
from .ledger import digests
from .ledger.figures import JOBS, Record, Values, figure
from .ledger.pages import block, drawing
from .subjects import core_named

#: For each code: its title, an Eb/N0 to search from, and its cores, each with a device and a label.
PANELS = {
    "BeiDou B-CNAV1 subframe 3: GF(64), rate 1/2, column weight 2": (
        2.2,
        {
            "beidou-small": ("ecp5-25k", "beidou-small"),
            "beidou-strong": ("ecp5-25k", "beidou-strong"),
            **{f"sf3-sums-{fold}": ("ecp5-25k", f"fold {fold}") for fold in (64, 16, 8)},
        },
    ),
    "C2: GF(16), rate 0.86, column weight 3": (
        3.8,
        {
            "c2-gf2": ("ecp5-25k", "GF(2) min-max"),
            "paper-c2": ("ecp5-85k", "paper-c2"),
            **{f"c2-sums-{fold}": ("ecp5-45k", f"fold {fold}") for fold in (16, 4)},
        },
    ),
}
STARTS = {core: start for start, cores in PANELS.values() for core in cores}
_FAMILIES = {False: ("min-max or max-log on views", "C1", "s"), True: ("sum-product", "C0", "o")}


@cache
def _threshold(spec: DecoderSpec, start: float) -> tuple[float, float]:
    found = required_ebn0(spec, 1e-3, errors=80, start=start, jobs=JOBS)
    nearest = min(found.points, key=lambda point: abs(point.ebn0 - found.ebn0))
    return found.ebn0, nearest.mean_iterations


@figure(
    rests_on=lambda core: [verilog(core), digests.decoder(core_named(core).decoder)], cases=STARTS
)
def operating_point(core: str) -> Values:
    """`required_ebn0` for FER 1e-3, and the datasheet's clocks for the mean iterations there."""
    spec = core_named(core)
    ebn0, mean = _threshold(spec.decoder, STARTS[core])
    timing = DecoderCore(spec).timing[0]
    clocks = timing.period(1) + (mean - 1) * timing.iteration
    return {"ebn0": ebn0, "bits_per_clock": spec.decoder.code.frame_bits / clocks}


def _draw(axes: Axes, rows: list[Record]) -> None:
    for spectral, (family, colour, marker) in _FAMILIES.items():
        own = [r for r in rows if core_named(str(r.values["core"])).decoder.spectral == spectral]
        points = [(row["luts"], row["bits_per_clock"] * row["fmax_mhz"]) for row in own]
        axes.plot(*zip(*points, strict=True), marker, color=colour, label=family)
        for row, point in zip(own, points, strict=True):
            dsps = f", {row['dsps']} multipliers" if spectral else ""
            text = f"{row.values['label']}{dsps}\n{row['ebn0']:.2f} dB"
            axes.annotate(text, point, (5, 2), textcoords="offset points", color=colour, size=8)
    axes.set(xlabel="LUT4", xlim=(0, 1.35 * axes.get_xlim()[1]))
    axes.set(ylabel="Mb/s", ylim=(0, 1.1 * axes.get_ylim()[1]))
    axes.grid(alpha=0.3)


def _rows(title: str) -> list[Record]:
    return [
        synth.record(core, device) | operating_point.record(core) | {"label": label}
        for core, (device, label) in PANELS[title][1].items()
    ]


@drawing
def draw() -> None:
    """A panel for each code."""
    picture = Figure(figsize=(11, 4.2), layout="constrained")
    for axes, title in zip(picture.subplots(1, 2), PANELS, strict=True):
        _draw(axes, _rows(title))
        axes.set_title(title, size=10)
    axes.legend(loc="lower right")
    save_figure(picture, digests.ROOT / "docs" / "trade-off.png")


@block
def trade_off() -> str:
    """The picture's place in the page."""
    caption = "Throughput against logic on an ECP5, with each core's Eb/N0 for FER 1e-3"
    stale = any(row.stale for title in PANELS for row in _rows(title))
    return f"![{caption}](trade-off.png)" + "†" * stale
