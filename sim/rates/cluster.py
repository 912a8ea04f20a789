"""Tasks on a Dask cluster, whose workers may come and go."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Generic

from nbldpc.model.basics.errors import InputError, ToolError

from .same_code import Result, Task, sealed

try:
    import distributed
except ImportError:
    raise ToolError("--scheduler needs Dask; run: pip install 'dask[distributed]'") from None

_ANSWER_SECONDS = 10
_FIRST_WORKER_SECONDS = 120
_NEW_WORKER_SECONDS = 60
_POLL_SECONDS = 0.5

_log = logging.getLogger(__name__)


@contextmanager
def open_cluster(address: str) -> Iterator["Cluster"]:
    """Connect to the scheduler at `address`, and wait for its first worker."""
    if not address.strip():
        raise InputError("--scheduler is empty; give an address such as tcp://HOST:8786")
    try:
        client = distributed.Client(address, timeout=_ANSWER_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({error}); "
            "start `dask scheduler` and give the address that it prints"
        ) from None
    try:
        cluster = Cluster(address, client)
        cluster.wait_for_worker(_FIRST_WORKER_SECONDS)
        yield cluster
    finally:
        with suppress(OSError):  # a scheduler that has failed must not hide the reason
            client.close(timeout=_ANSWER_SECONDS)


@dataclass(frozen=True)
class Cluster:
    """A connection to a scheduler. Dask reruns the tasks of a worker that dies."""

    address: str
    client: distributed.Client

    def submit(self, task: Task[Result]) -> "_Remote[Result]":
        """Start `task` on a worker that has this very nbldpc."""
        with self.reporting_failure():
            return _Remote(self, self.client.submit(sealed(task), pure=False))

    def threads(self) -> int:
        """How many tasks the cluster can run at once, just now."""
        with self.reporting_failure():
            return sum(self.client.nthreads(callback_timeout=_ANSWER_SECONDS).values())

    def wait_for_worker(self, seconds: float) -> None:
        """Return once there is a worker, or fail after `seconds`."""
        if self.threads():
            return
        _log.warning("the cluster at %s has no worker; waiting %.0f s", self.address, seconds)
        end = time.monotonic() + seconds
        while not self.threads():
            if time.monotonic() >= end:
                raise ToolError(
                    f"the cluster at {self.address} has no worker; start one with "
                    "`dask worker`, and run again"
                )
            time.sleep(_POLL_SECONDS)

    @contextmanager
    def reporting_failure(self) -> Iterator[None]:
        """Turn Dask's errors into one that says what to check."""
        try:
            yield
        except (
            distributed.KilledWorker,
            distributed.CancelledError,
            distributed.client.ClosedClientError,
            ImportError,
            OSError,
        ) as error:
            raise ToolError(
                f"the cluster at {self.address} failed ({str(error) or 'no answer'}); check that "
                "its scheduler is up and that its workers have this very nbldpc, and run again"
            ) from error


@dataclass(frozen=True)
class _Remote(Generic[Result]):
    cluster: Cluster
    future: "distributed.Future[Result]"

    def result(self, timeout: float | None = None) -> Result:
        end = time.monotonic() + (float("inf") if timeout is None else timeout)
        while True:
            with self.cluster.reporting_failure(), suppress(TimeoutError):
                # A finished task's value may be lost with its worker before it is fetched.
                self.future.exception(timeout=_POLL_SECONDS)
                return self.future.result(timeout=_ANSWER_SECONDS)
            left = end - time.monotonic()
            self.cluster.wait_for_worker(max(0, min(left, _NEW_WORKER_SECONDS)))
            if left <= 0:
                raise TimeoutError

    def cancel(self) -> None:
        self.future.release()
