"""Error rates over a range of Eb/N0."""

from collections.abc import Iterable
from math import floor
from pathlib import Path

from nbldpc.model.basics.checked_calls import checked
from nbldpc.model.basics.errors import InputError
from nbldpc.model.codes.code import Code
from nbldpc.model.decoders.specification import DecoderSpec

from ..channels.channel import Channel
from .points import Limits
from .results import Results
from .run import OnProgress, Run, checked_ebn0
from .workers import open_workers

_MAX_POINTS = 1000


@checked
def simulate(
    spec: DecoderSpec,
    ebn0: float | str | Iterable[float],
    *,
    channel: Channel | None = None,
    seed: int = 0,
    max_errors: int = Limits.max_errors,
    max_frames: int = Limits.max_frames,
    max_seconds: float | None = None,
    target_fer: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    output: str | Path | None = None,
    on_progress: OnProgress | None = None,
) -> Results:
    """Measure `spec`'s error rates on random codewords, by default with BPSK over AWGN.

    `ebn0` is one value in dB, several, or text such as "3.3:3.9:0.1". A point ends at the first
    of the three limits, and the sweep ends after a point whose FER is at most `target_fer`.
    The counts are saved in `output` as they grow, and a later call carries on from that file.
    They do not depend on `jobs`, or on the Dask cluster at `scheduler`.

    >>> from nbldpc.model import Code, Field, configure
    >>> spec = configure(Code.from_dense([[1, 2, 3]], field=Field(4)))
    >>> simulate(spec, -3.0, max_errors=10, jobs=1).points[0].frame_errors
    10
    """
    values = sweep_values(ebn0)
    limits = Limits(max_errors=max_errors, max_frames=max_frames, max_seconds=max_seconds)
    if target_fer is not None:
        check_fer("--target-fer", target_fer)
    run = Run(spec, channel or Channel(), seed, output=output, on_progress=on_progress)
    done = []
    with open_workers(jobs=jobs, scheduler=scheduler) as workers:
        for value in values:
            point = run.measure(value, limits, workers)
            done.append(value)
            if target_fer is not None and point.fer <= target_fer:
                break
    return run.results(done)


def check_fer(flag: str, fer: float) -> None:
    """Refuse a frame error rate that no simulation can aim at."""
    if not 1e-15 <= fer < 1:
        raise InputError(f"{flag} is {fer}; give a rate between 0 and 1, such as 1e-3")


def symmetric_sweep(code: Code, channel: Channel, symbol_error_rates: str) -> list[float]:
    """The Eb/N0 values of the q-ary symmetric channel's error rates, written as Eb/N0 is."""
    rates = _numbers("--symbol-error-rate", symbol_error_rates, ("0.1", "0.12", "0.2:0.1:-0.02"))
    return [channel.ebn0_for(code, rate) for rate in rates]


def sweep_values(ebn0: float | str | Iterable[float]) -> list[float]:
    """The distinct Eb/N0 values meant. In text, FIRST:LAST:STEP includes both ends.

    >>> sweep_values("3.3:3.5:0.1, 4")
    [3.3, 3.4, 3.5, 4.0]
    """
    if isinstance(ebn0, str):
        ebn0 = _numbers("--ebn0", ebn0, ("3.5", "3.7", "3.3:3.9:0.1"))
    given = ebn0 if isinstance(ebn0, Iterable) else [ebn0]
    values = list(dict.fromkeys(checked_ebn0(value) for value in given))
    if not values:
        raise InputError("--ebn0 is empty; give a value, a list or FIRST:LAST:STEP")
    return values


def _numbers(flag: str, text: str, examples: tuple[str, str, str]) -> list[float]:
    if not (items := text.replace(",", " ").split()):
        raise InputError(f"{flag} is empty; give a value, a list or FIRST:LAST:STEP")
    return [value for item in items for value in _expand(flag, item, examples)]


def _expand(flag: str, item: str, examples: tuple[str, str, str]) -> list[float]:
    try:
        numbers = [float(part) for part in item.split(":")]
    except ValueError:
        numbers = []
    if len(numbers) == 1:
        return numbers
    if len(numbers) != 3:
        one, other, span = examples
        raise InputError(
            f"{flag} has {item!r}; give one value ({one}), a list ({one},{other}) "
            f"or FIRST:LAST:STEP ({span})"
        )
    first, last, step = numbers
    steps = (last - first) / step if step else -1
    if not 0 <= steps <= _MAX_POINTS or (first != last and steps < 1 - 1e-6):
        raise InputError(
            f"{flag} has {item!r}; the order is FIRST:LAST:STEP, and the step must lead from "
            f"the first to the last in 1 to {_MAX_POINTS} steps"
        )
    return [first + step * index for index in range(floor(steps + 1e-6) + 1)]
