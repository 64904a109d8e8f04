"""Tasks on a Dask cluster. Only this module needs Dask."""

import time
import uuid
from contextlib import suppress
from typing import Any

from distributed import Client, WorkerPlugin, get_worker

from ..errors import Error, InputError, SolverError

_CONNECT = 10.0  # seconds
_ASK_EVERY = 1.0  # seconds between questions to the scheduler


class Cluster:
    """The scheduler runs a task again elsewhere if its worker is lost."""

    def __init__(self, scheduler: Any) -> None:
        self._name = f"powermarket-{uuid.uuid4().hex}"
        self._futures: list[Any] = []
        self._asked, self._slots = -_ASK_EVERY, 0
        self._borrowed = isinstance(scheduler, Client)
        if self._borrowed:
            self._client = scheduler
            return
        if not (isinstance(scheduler, str) and scheduler.strip()):
            raise InputError(f"scheduler must be an address or a Dask Client, not {scheduler!r}")
        try:
            self._client = Client(scheduler, timeout=_CONNECT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f'cannot reach a Dask scheduler at "{scheduler}": {error}') from None

    @property
    def slots(self) -> int:
        if time.monotonic() - self._asked >= _ASK_EVERY:
            self._slots = 0
            with suppress(Exception):  # a scheduler that is gone has no workers
                self._slots = sum(self._client.nthreads().values())
            self._asked = time.monotonic()
        return self._slots

    def start(self, job: Any) -> None:
        """A plugin, unlike scattered data, outlives any one worker and reaches those that join."""
        try:
            self._client.register_plugin(_Parcel(job), name=self._name)
        except Exception as error:
            raise SolverError(
                f"could not send the study to the cluster: {error}. "
                "Every worker needs the same version of mpqp-toolkit."
            ) from error

    def submit(self, task: Any, seconds: float) -> Any:
        self._futures = [future for future in self._futures if not future.done()]
        self._futures.append(self._client.submit(_run, self._name, task, seconds, pure=False))
        return self._futures[-1]

    def close(self) -> None:
        with suppress(Exception):  # the results are in, even if the cluster is gone
            if self._client.status == "running":
                self._client.cancel([future for future in self._futures if not future.done()])
                self._client.unregister_worker_plugin(self._name)
        if not self._borrowed:
            with suppress(Exception):
                self._client.close()


class _Parcel(WorkerPlugin):
    def __init__(self, job: Any) -> None:
        self.job = job


def _run(name: str, task: Any, seconds: float) -> Any:
    plugins = get_worker().plugins
    parcel = plugins[name]
    assert isinstance(parcel, _Parcel)

    def check(status: str) -> None:
        # Dask cannot stop a task that has begun, so it stops itself once its job has closed.
        if name not in plugins:
            raise Error("nobody is waiting for this task any more")

    return parcel.job.run(task, seconds, check)
