"""It hands tasks to workers, and yields what comes back."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, Protocol

import mpqp
from mpqp._util.cores import cores

from ..errors import Error, InputError

_POLL = 0.1  # seconds between looks at the deadline and at the number of workers
_GRACE = 5.0  # seconds for the tasks under way to hand in their best, once the time is up
_PATIENCE = 60.0  # seconds to wait while there is no worker at all


class Job(Protocol):
    """All that the tasks share. It travels to each worker once, so it must pickle."""

    def run(self, task: Any, seconds: float, progress: Callable[[str], None], /) -> Any:
        """Do one task. `progress` raises once nobody is waiting for the result."""


class Workers(Protocol):
    """Threads, processes or a Dask cluster."""

    @property
    def slots(self) -> int:
        """How many tasks can run at once, just now."""

    def start(self, job: Job) -> None: ...

    def submit(self, task: Any, seconds: float) -> Any:
        """A future of the job's result."""

    def close(self) -> None: ...


class Finished(NamedTuple):
    task: Any
    result: Any
    error: Exception | None = None

    @property
    def cause(self) -> str:
        error = self.error
        return str(error) if isinstance(error, Error) else f"{type(error).__name__}: {error}"


class Threads:
    """They hear Ctrl-C through `mpqp.Deadline`, and answer with their best so far."""

    def __init__(self, count: int) -> None:
        self.slots = count
        self._pool = ThreadPoolExecutor(count)
        self._closed = False

    def start(self, job: Job) -> None:
        self._job = job

    def submit(self, task: Any, seconds: float) -> Any:
        return self._pool.submit(self._job.run, task, seconds, self._check)

    def close(self) -> None:
        self._closed = True
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _check(self, status: str) -> None:
        if self._closed:
            raise Error("nobody is waiting for this task any more")


def open_workers(scheduler: Any, count: int | None, *, processes: bool = False) -> Workers:
    """The Dask cluster of `scheduler` if there is one, else `count` threads or processes."""
    if scheduler is not None:
        try:
            from .cluster import Cluster
        except ImportError:
            raise InputError('a scheduler needs Dask: pip install "mpqp-toolkit[dask]"') from None
        return Cluster(scheduler)
    if processes:
        from .processes import Processes

        return Processes(int(count or cores()))
    return Threads(int(count or cores()))


def run_tasks(
    workers: Workers,
    tasks: Iterable[Any],
    deadline: mpqp.Deadline,
    progress: Callable[[int, bool], None],
    grace: float = _GRACE,
    least: float = 0.0,
) -> Iterator[Finished]:
    """Yield each task as it ends. Those that the deadline leaves undone are not yielded.

    Each task gets an equal share of the time left, but at least `least` seconds. `progress` is told
    how many have ended, and whether any worker is there. No more tasks are submitted than can run,
    and no result is held.
    """
    waiting, ended = deque(tasks), 0
    running: dict[Any, Any] = {}
    wake = threading.Event()
    in_time = staffed = time.monotonic()
    while running or (waiting and not deadline.passed):
        wake.clear()
        slots, now = workers.slots, time.monotonic()
        in_time = in_time if deadline.passed else now
        staffed = now if slots else staffed
        for task in [task for task, future in running.items() if future.done()]:
            ended += 1
            yield _collect(task, running.pop(task))
        progress(ended, slots > 0)
        while waiting and len(running) < slots and not deadline.passed:
            seconds = max(deadline.left / -(-len(waiting) // slots), min(least, deadline.left))
            task = waiting.popleft()
            try:
                running[task] = workers.submit(task, seconds)
                running[task].add_done_callback(lambda _: wake.set())
            except Exception as error:
                ended += 1
                yield Finished(task, None, error)
        if now - in_time > grace:
            return
        if now - staffed > _PATIENCE:
            for task in [*running, *waiting]:
                yield Finished(task, None, Error("the cluster has no worker"))
            return
        if running or not slots:
            wake.wait(_POLL)


def _collect(task: Any, future: Any) -> Finished:
    try:
        return Finished(task, future.result())
    except Exception as error:  # whatever it is, it must lose no other task
        return Finished(task, None, error)
