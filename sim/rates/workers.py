"""Where batches of frames run: in this process, on the local cores, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Generic, Protocol

from nbldpc.model.basics.errors import InputError, ToolError

from .same_code import Result, Task, sealed

_MAX_JOBS = 1024
#: Each worker has one core, so its libraries must not start a thread for every core.
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}


class Pending(Protocol[Result]):
    """The part of a future that the simulator uses."""

    def result(self, timeout: float | None = None) -> Result:
        """Wait for the task's value; another process's raises TimeoutError after `timeout` s."""

    def cancel(self) -> None:
        """Say that the value is no longer wanted."""


class _Submit(Protocol):
    def __call__(self, task: Task[Result], /) -> Pending[Result]: ...


@dataclass(frozen=True)
class Workers:
    """Something that runs tasks."""

    submit: _Submit
    #: How many tasks to keep under way. A cluster's number changes as workers come and go.
    depth: Callable[[], int]


@dataclass(frozen=True)
class _Deferred(Generic[Result]):
    value: Callable[[float | None], Result]

    def result(self, timeout: float | None = None) -> Result:
        return self.value(timeout)

    def cancel(self) -> None:
        """Its value is simply never asked for."""


@contextmanager
def open_workers(*, jobs: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    """`jobs` local processes, by default one for each core, or the cluster at `scheduler`."""
    import loky

    if scheduler is not None:
        if jobs is not None:
            raise InputError("--jobs counts local processes; leave it out with --scheduler")
        from .cluster import open_cluster  # Dask is optional, and slow to import

        with open_cluster(scheduler) as cluster:
            yield Workers(cluster.submit, lambda: 2 * max(1, cluster.threads()))
        return
    count = loky.cpu_count() if jobs is None else jobs
    if not 1 <= count <= _MAX_JOBS:
        raise InputError(f"--jobs is {jobs}; give 1 to {_MAX_JOBS}, or leave it out for all cores")
    if count == 1:
        yield Workers(lambda task: _Deferred(lambda _: task()), lambda: 1)
        return
    pool = loky.ProcessPoolExecutor(
        count, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD
    )
    try:
        # loky fails to shut down if it holds a cancelled future, so unwanted ones just run out.
        yield Workers(lambda task: _Deferred(pool.submit(sealed(task)).result), lambda: 2 * count)
    except loky.BrokenProcessPool as error:
        raise ToolError(
            "a worker process died, perhaps for lack of memory; run again with fewer --jobs"
        ) from error
    finally:
        pool.shutdown(kill_workers=True)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive a parent that is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
