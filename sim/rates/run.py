"""A Monte Carlo run: hand batches to workers, count them in order, and keep the counts safe.

Frame i depends only on the seed and i, and a point always holds frames 0 up to some number.
That number is therefore all that is needed to resume, on any number of workers.
"""

import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

from nbldpc.model.basics.errors import InputError, ToolError
from nbldpc.model.basics.format_versions import later_options
from nbldpc.model.basics.options import Settings
from nbldpc.model.decoders.specification import DecoderSpec

from ..channels.channel import Channel
from .batch import FrameOutcomes, batch_size, run_batch
from .points import Limits, Point
from .results import Results
from .same_code import Result
from .workers import Pending, Workers

#: Called after each batch, with the point and how far it is; at 1 or more it is finished.
OnProgress: TypeAlias = Callable[[Point, float], None]

EBN0_LIMIT = 100.0
_SAVE_SECONDS = 2.0
_SMALLEST_BATCH = 64
#: With --max-seconds, workers get this much longer to compile, or to bring a point's first frames.
_START_SECONDS = 300


def checked_ebn0(ebn0: float) -> float:
    """`ebn0`, rounded so that 3.3 + 0.1 names the same point as 3.4."""
    if not abs(ebn0) <= EBN0_LIMIT:
        raise InputError(f"--ebn0 is {ebn0}; give a number of dB within ±{EBN0_LIMIT:g}")
    return round(float(ebn0), 6) + 0.0


class Run:
    """The points of one decoder, channel and seed. With `output`, they outlast the process."""

    def __init__(
        self,
        spec: DecoderSpec,
        channel: Channel,
        seed: int,
        *,
        output: str | Path | None = None,
        on_progress: OnProgress | None = None,
    ) -> None:
        if not (isinstance(seed, int) and 0 <= seed < 2**63):
            raise InputError(f"--seed is {seed!r}; give a whole number from 0 to 2^63 - 1")
        self._link = channel.link(spec.code)
        self.spec, self.channel, self.seed = spec, channel, seed
        self._output = None if output is None else Path(output)
        self._on_progress = on_progress
        self._empty = Results.empty(spec, channel, seed)
        self._warm = False
        self.points: dict[float, Point] = {}
        if self._output is not None and self._output.exists():
            self._resume(self._output)

    def _resume(self, path: Path) -> None:
        try:
            stored = Results.load(path)
        except InputError as error:
            raise InputError(f"{error}, or choose another name for the results") from None
        if stored.setup != self._empty.setup:
            difference = _difference(stored.setup, self._empty.setup)
            raise InputError(f"{path} holds a run with {difference}, or choose another name")
        self.points = {point.ebn0: point for point in stored.points}

    def results(self, ebn0s: list[float] | None = None) -> Results:
        """The points at `ebn0s`; by default all, in rising order."""
        chosen = sorted(self.points) if ebn0s is None else ebn0s
        return replace(self._empty, points=tuple(self.points[x] for x in chosen))

    def measure(self, ebn0: float, limits: Limits, workers: Workers) -> Point:
        """Carry the point at `ebn0` on until it reaches one of `limits`."""
        ebn0 = checked_ebn0(ebn0)
        point = self.points.get(ebn0) or self._fresh_point(ebn0)
        self._report(point, limits)
        if limits.progress(point) >= 1:
            return point
        with self._saving() as save_now_and_then:
            for latest in self._count(point, limits, workers):
                self.points[ebn0] = latest
                save_now_and_then()
                self._report(latest, limits)
        return self.points[ebn0]

    def _fresh_point(self, ebn0: float) -> Point:
        rate = self._link.symbol_error_rate(ebn0)
        # Eb/N0 is rounded, which moves the sixth digit of the rate that was asked for.
        shown = None if rate is None else float(f"{rate:.5g}")
        return Point(ebn0=ebn0, message_bits=self._link.message_bits, symbol_error_rate=shown)

    def _report(self, point: Point, limits: Limits) -> None:
        if self._on_progress is not None:
            self._on_progress(point, limits.progress(point))

    @contextmanager
    def _saving(self) -> Iterator[Callable[[], None]]:
        """Save first, so that a bad path costs no time, and last, whatever ends the block."""
        due = 0.0

        def save(*, force: bool = False) -> None:
            nonlocal due
            if self._output is not None and (force or time.monotonic() >= due):
                self.results().save(self._output)
                due = time.monotonic() + _SAVE_SECONDS

        save(force=True)
        try:
            yield save
        finally:
            save(force=True)

    def _count(self, point: Point, limits: Limits, workers: Workers) -> Iterator[Point]:
        task = partial(_timed_batch, self.spec, self.channel, point.ebn0, self.seed)
        if not self._warm:
            # One frame first: one worker compiles the kernel for all, and off the clock.
            _first_result(workers.submit(partial(task, 0, 1)), limits)
            self._warm = True
        largest, issued, clock = batch_size(self.spec), point.frames, time.perf_counter()
        pending: deque[Pending[tuple[FrameOutcomes, float]]] = deque()
        try:
            while limits.progress(point) < 1:
                depth = workers.depth()
                # Batches shrink as the end nears, so that few frames are decoded in vain.
                expected = point.frames * limits.max_errors // max(point.frame_errors, 1)
                left = min(expected, limits.max_frames) - point.frames
                size = min(max(left // depth, _SMALLEST_BATCH), largest)
                while len(pending) < depth and issued < limits.max_frames:
                    count = min(size, limits.max_frames - issued)
                    pending.append(workers.submit(partial(task, issued, count)))
                    issued += count
                if not point.frames:
                    batch, cpu_seconds = _first_result(pending[0], limits)
                elif limits.max_seconds is None:
                    batch, cpu_seconds = pending[0].result()
                else:
                    left_seconds = limits.max_seconds - point.seconds
                    try:
                        batch, cpu_seconds = pending[0].result(left_seconds)
                    except TimeoutError:
                        yield replace(point, seconds=limits.max_seconds)
                        return
                pending.popleft()
                began, clock = clock, time.perf_counter()
                point = point.extended(
                    batch,
                    max_errors=limits.max_errors,
                    seconds=clock - began,
                    cpu_seconds=cpu_seconds,
                )
                yield point
        finally:
            for unwanted in pending:
                unwanted.cancel()


def _difference(stored: Settings, wanted: Settings) -> str:
    """The first way in which two setups differ, and the flags that would mend them all."""
    neutral = later_options(DecoderSpec) | {"demapper": "bits"}
    was, now = (
        {key: setup.get(key, neutral.get(key)) for key in stored | wanted}
        for setup in (stored, wanted)
    )
    keys = [key for key in was if was[key] != now[key]] or list(stored.keys() ^ wanted.keys())
    first, decoder = keys[0], {field.name for field in fields(DecoderSpec)} - {"code", "row_order"}
    text = f"another {first.replace('_', ' ')}"
    if first not in ("code", "row_order"):
        text += f" ({was[first]}, not {now[first]})"
    if set(keys) - decoder - {"seed", *later_options(Channel)}:
        return f"{text}; repeat its options to resume it"
    if decoder & set(keys):  # the defaults depend on one another, so all are named
        keys = [key for key in was if key in keys or key in decoder]
    flags = {key: "--" + key.replace("_", "-") for key in keys}
    given = [f"{flags[key]} {was[key]}" for key in keys if was[key] is not None]
    unwanted = [f"no {flags[key]}" for key in keys if was[key] is None and key not in decoder]
    return f"{text}; to resume it give {', '.join(filter(None, [' '.join(given), *unwanted]))}"


def _first_result(pending: Pending[Result], limits: Limits) -> Result:
    """Wait for a task even beyond the time limit, as a point without frames says nothing."""
    # Past the limit the waits are short, so that a cluster without workers fails at once.
    for timeout in (limits.max_seconds, *[1.0] * _START_SECONDS):
        with suppress(TimeoutError):
            return pending.result(timeout)
    raise ToolError(
        f"the workers brought no frame within {_START_SECONDS} s after --max-seconds; "
        "check that they are running, or raise it"
    )


def _timed_batch(
    spec: DecoderSpec, channel: Channel, ebn0: float, seed: int, first: int, count: int
) -> tuple[FrameOutcomes, float]:
    began = time.thread_time()
    batch = run_batch(spec, channel, ebn0, seed=seed, first=first, count=count)
    return batch, time.thread_time() - began
