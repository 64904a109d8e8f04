"""`mpqp.solve` on a local Dask cluster against threads: time, bytes sent, and cost per wave.

    python benchmarks/cluster.py [FOLDER] [--only NAME ...]

A wave is one round trip during which every worker has its batches.
"""

import harness  # isort: skip

import pickle
from concurrent.futures import Executor, Future
from functools import partial
from typing import Any

import numpy as np
from checking import require
from distributed import Client, LocalCluster
from problems import large_problems, solvable

import mpqp


class Metered(Executor):
    """Counts the batches, and the bytes that they and their results pickle to."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self.sent: list[int] = []
        self.futures: list[Future[Any]] = []

    def submit(self, work: Any, /, *args: Any, **keywords: Any) -> Future[Any]:
        self.sent.append(len(pickle.dumps((work, args))))
        self.futures.append(self._executor.submit(work, *args, **keywords))
        return self.futures[-1]


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--max-regions", type=int, default=200_000)
    options = parser.parse_args()
    workers = options.workers
    setup = {"threads_per_worker": 1, "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=workers, **setup) as cluster, Client(cluster) as client:
        client.run(lambda: bool(mpqp.solve(mpqp.Problem(Q=1, H=1, lb=0))))
        executor = client.get_executor(pure=False)
        idle = harness.timed(lambda: executor.submit(int).result(), 20)[0]
        print(f"An empty task's round trip: {1e3 * idle:.1f} ms\n")
        names = "one thread, s", "threads, s", "Dask, s", "waves", "ms per wave"
        harness.header("problem", "regions", *names, "kB out per batch", "kB back per region")
        for name, keywords in solvable(harness.chosen(large_problems(options.folder), options)):
            solve = partial(mpqp.solve, mpqp.Problem(**keywords), max_regions=options.max_regions)
            one = harness.timed(partial(solve, workers=1), 2)[0]
            threads, local = harness.timed(partial(solve, workers=workers), 2)
            dask, remote = harness.timed(partial(solve, workers=workers, executor=executor), 2)
            require(remote, name)
            if not np.array_equal(local.laws, remote.laws):
                raise SystemExit(f"{name}: the cluster found other regions")
            meter = Metered(executor)
            solve(workers=workers, executor=meter)
            done = [future for future in meter.futures if future.done() and not future.cancelled()]
            back = sum(len(pickle.dumps(future.result())) for future in done)
            waves, count = len(meter.sent) / (2 * workers), len(local.regions)
            times = (f"{seconds:.2f}" for seconds in (one, threads, dask))
            sizes = f"{np.mean(meter.sent) / 1024:.0f}", f"{back / count / 1024:.1f}"
            harness.row(
                name, f"{count:,}", *times, f"{waves:.0f}", f"{1e3 * dask / waves:.0f}", *sizes
            )


if __name__ == "__main__":
    main()
