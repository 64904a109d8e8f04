"""Tasks in child processes, for work that threads cannot share out.

Unlike the standard library's pool, a child that dies costs only its own task, the children end
when their parent is killed, and the user's script needs no `if __name__ == "__main__"`.
"""

import gc
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from ..errors import Error, SolverError

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Processes:
    """A thread of the parent talks to each child, and replaces it if it dies."""

    def __init__(self, count: int) -> None:
        self.slots = count
        self._pool = ThreadPoolExecutor(count)
        self._own = threading.local()
        self._children: list[subprocess.Popen[bytes]] = []
        self._lock, self._closed = threading.Lock(), False

    def start(self, job: Any) -> None:
        self._job = pickle.dumps(job)

    def submit(self, task: Any, seconds: float) -> Any:
        return self._pool.submit(self._ask, task, seconds)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for child in self._children:
            child.kill()
        self._pool.shutdown(cancel_futures=True)
        for child in self._children:
            _reap(child)

    def _ask(self, task: Any, seconds: float) -> Any:
        message = pickle.dumps((task, seconds))
        child = getattr(self._own, "child", None)
        if child is None or child.poll() is not None:
            child = self._own.child = self._launch()
            message = self._job + message
        assert child.stdin and child.stdout
        try:
            child.stdin.write(message)
            child.stdin.flush()
            result, error = pickle.load(child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            code = _reap(child)
            how = f"was killed by signal {-code}" if code < 0 else f"ended with status {code}"
            raise SolverError(f"its worker process {how}") from None
        if error:
            raise error
        return result

    def _launch(self) -> "subprocess.Popen[bytes]":
        path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
        with self._lock:
            if self._closed:
                raise Error("nobody is waiting for this task any more")
            child = subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | _ONE_THREAD | {"PYTHONPATH": path},
                start_new_session=True,  # Ctrl-C is the parent's to answer
            )
            self._children.append(child)
        return child


def _reap(child: "subprocess.Popen[bytes]") -> int:
    for pipe in (child.stdin, child.stdout):
        with suppress(OSError):
            assert pipe
            pipe.close()
    return child.wait()


def serve() -> None:
    """A child's life: read the job, then answer each task, until standard input closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not mix with the answers
    messages: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                messages.put(pickle.load(sys.stdin.buffer))
        except (EOFError, pickle.UnpicklingError):  # the parent is gone, perhaps during a task
            os._exit(0)
        except BaseException:
            traceback.print_exc()
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    job = messages.get()
    gc.freeze()  # a job that collects its garbage need not sweep the libraries too
    while True:
        task, seconds = messages.get()
        answer: tuple[Any, Exception | None]
        try:
            answer = job.run(task, seconds, lambda status: None), None
        except Error as error:
            answer = None, error
        except Exception as error:  # another library's exception may not pickle
            answer = None, SolverError(f"{type(error).__name__}: {error}")
        answers.write(pickle.dumps(answer))
        answers.flush()
