"""`mpqp.solve`, which picks the method that suits the problem, and `mpqp.load`."""

import os
from collections.abc import Callable
from concurrent.futures import Executor

from . import solving
from .core.lifting import has_true_edge, lowered
from .core.problem import Problem
from .io import archive
from .solution import Solution


def solve(
    problem: Problem,
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    time_limit: float | None = None,
    max_regions: int | None = None,
    progress: bool | Callable[[int], object] = False,
) -> Solution:
    """Find the optimiser of `problem` as a piecewise affine function of θ.

    Parameters
    ----------
    problem : Problem
        An mpQP or an mpLP, with or without binary variables.
    workers : int, optional
        The number of threads; by default one per core. The result does not depend on it.
    executor : concurrent.futures.Executor, optional
        Runs the work in place of the threads. `workers` then says how many tasks it runs at once.
    time_limit : float, optional
        Seconds after which the search ends early. Ctrl-C does the same.
    max_regions : int, optional
        The number of regions at which the search ends early.
    progress : bool or callable
        True shows a bar on standard error. A function is called with the regions so far.

    Returns
    -------
    Solution
        Its `complete` is false if the search ended early.

    Raises
    ------
    InfeasibleError, UnboundedError, NoInteriorError
        If no θ has an optimum, or those that have one form a flat set.
    InputError
        If an argument is not valid.
    SolverError
        If rounding errors keep the search from starting.

    Examples
    --------
    >>> solution = solve(Problem(Q=[[1]], H=[[-1]], lb=-1, ub=1))
    >>> len(solution.regions), solution.evaluate([0.5]), solution.evaluate([7])
    (3, array([0.5]), array([1.]))
    """
    if isinstance(problem, Problem) and len(problem.binary):
        from . import integer

        return integer.solve(problem, workers, executor, time_limit, max_regions, progress)
    lifted = getattr(problem, "_lifted", None)
    solution = solving.solve(
        lifted or problem,
        workers=workers,
        executor=executor,
        time_limit=time_limit,
        max_regions=max_regions,
        progress=progress,
    )
    if lifted:
        partition = lowered(solution._partition, problem, lifted)
        return Solution(problem, partition, solution.complete and has_true_edge(partition, problem))
    return solution


def load(path: str | os.PathLike[str]) -> Solution:
    """Read a file that `Solution.save` wrote. It is checked, and no code in it is run.

    Parameters
    ----------
    path : str or path
        The file, from this release or an earlier one.

    Returns
    -------
    Solution

    Raises
    ------
    InputError
        If the file cannot be read, is damaged, is no saved solution, or has a newer format.

    Examples
    --------
    >>> solve(Problem(Q=1, H=-1, lb=-1, ub=1)).save("clip.npz")
    >>> load("clip.npz")
    <Solution: 3 regions, 1 variable, 1 parameter, complete>
    """
    return Solution(*archive.load(path))
