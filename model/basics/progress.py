"""Let long work say how far it is, through a logger that the command line shows."""

import logging
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

_Step = TypeVar("_Step")

PROGRESS = logging.getLogger("nbldpc.progress")
#: Seconds before the first report.
INTERVAL = 1.0


def reported(task: str, steps: Sequence[_Step]) -> Iterator[_Step]:
    """Yield the steps, and log the share that is done. Quick work logs nothing."""
    last, interval = time.monotonic(), INTERVAL
    for done, step in enumerate(steps):
        if done and time.monotonic() - last >= interval:
            PROGRESS.info("%s: %d%%", task, 100 * done // len(steps))
            last, interval = time.monotonic(), 1.5 * interval  # Very long work fills no screen.
        yield step
