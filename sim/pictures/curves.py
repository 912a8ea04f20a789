"""Error-rate curves."""

from collections.abc import Sequence
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias

from nbldpc.model.basics.checked_calls import checked
from nbldpc.model.basics.errors import InputError

from ..rates.results import Results
from .figures import plain, save_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Metric: TypeAlias = Literal["fer", "ber", "iterations"]

_AXIS_NAMES = {"fer": "Frame error rate", "ber": "Bit error rate", "iterations": "Mean iterations"}
_MARKERS = "osD^PX*<>hp"


@checked
def plot(
    curves: Sequence[Results],
    path: str | Path,
    *,
    metric: Metric = "fer",
    labels: Sequence[str] | None = None,
    title: str | None = None,
) -> None:
    """Draw the curves into a .png, .svg or .pdf file, with their 95% confidence intervals.

    A point without errors is drawn as a hollow triangle at its upper confidence limit.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> nbldpc.plot([nbldpc.simulate(spec, "0:3:1", max_errors=10, jobs=1)], "fer.svg")
    """
    from matplotlib.figure import Figure

    if metric not in _AXIS_NAMES:
        raise InputError(f"--metric is {metric!r}; choose from {', '.join(_AXIS_NAMES)}")
    if not any(curve.points for curve in curves):
        raise InputError("the results hold no points yet; let `nbldpc simulate` run for longer")
    labels = labels or default_labels(curves)
    if len(labels) != len(curves):
        raise InputError(
            f"{len(labels)} labels for {len(curves)} curves; give one --label for each"
        )
    if title is None:
        title = curves[0].code if len({curve.code for curve in curves}) == 1 else ""
    figure = Figure(figsize=(8, 5.2 + 0.11 * len(curves)), layout="constrained")
    by_rate = all(point.symbol_error_rate is not None for c in curves for point in c.points)
    xlabel = "Symbol error rate of the channel" if by_rate else "Eb/N0 (dB)"
    axes = figure.add_subplot(xlabel=xlabel, ylabel=_AXIS_NAMES[metric], title=plain(title))
    for index, (curve, label) in enumerate(zip(curves, labels, strict=True)):
        _draw(axes, curve, metric, plain(label), index, by_rate=by_rate)
    axes.set_yscale("linear" if metric == "iterations" else "log")
    axes.grid(which="both", alpha=0.25)
    columns = 2 if max(map(len, labels)) <= 55 else 1
    figure.legend(loc="outside lower center", ncols=columns, fontsize="small", frameon=False)
    save_figure(figure, path)


def default_labels(curves: Sequence[Results]) -> list[str]:
    """Each curve's decoder, and whatever else tells it from the others."""

    def differs(key: str, group: Sequence[Results]) -> bool:
        return len({str(curve.setup.get(key)) for curve in group}) > 1

    def headline(curve: Results) -> list[str]:
        code = [curve.code] if differs("code", curves) else []
        channel = len({other.channel for other in curves}) > 1
        return [*code, curve.decoder, *([curve.channel] if channel else [])]

    labels = []
    for curve in curves:
        alike = [other for other in curves if headline(other) == headline(curve)]
        details = [f"{k} {v!s:.10}" for k, v in curve.setup.items() if differs(k, alike)]
        labels.append(", ".join(headline(curve) + details))
    return labels


def _draw(
    axes: "Axes", curve: Results, metric: Metric, label: str, index: int, *, by_rate: bool
) -> None:
    x_of = attrgetter("symbol_error_rate" if by_rate else "ebn0")
    points = sorted(curve.points, key=x_of)
    color, marker = f"C{index}", _MARKERS[index % len(_MARKERS)]
    dashes = "--" if curve.setup.get("arithmetic") == "fixed" else "-"
    if metric == "iterations":
        line = [(x_of(point), point.mean_iterations) for point in points]
    else:
        line = []
        for point in points:
            rate = point.fer if metric == "fer" else point.ber
            low, high = point.fer_interval if metric == "fer" else point.ber_interval
            if rate:
                line.append((x_of(point), rate))
                axes.vlines(x_of(point), low, high, color=color, linewidth=0.8)
            else:
                axes.plot(x_of(point), high, "v", color=color, fillstyle="none")
    x, y = [x for x, _ in line], [y for _, y in line]
    axes.plot(x, y, dashes, color=color, marker=marker, markersize=4, linewidth=1.2, label=label)
