"""The ranking of patterns, with its picture."""

from collections.abc import Callable, Sequence
from typing import Any

from ..model.study import Study
from ..remedies.ranking import RankedPatterns, rank_patterns
from ..tolerances.strategy import DEFAULT_GAP


class Ranking(RankedPatterns):
    """The patterns that the storage can bring about, as `regions` returns them.

    Attributes
    ----------
    study : Study
    patterns : tuple of Outcome
        The best schedule in each pattern, best first. Its `binding` is that pattern, although the
        schedule is often on the pattern's boundary, where some of those multipliers are zero.
    complete : bool
        No pattern that is left out earns more than the last one here.
    exhaustive : bool
        No other pattern is reachable.
    profit_bound : float or None
        No schedule earns more.
    central, no_storage : Outcome
        The benchmarks.
    notes : tuple of str

    Examples
    --------
    >>> from powermarket import load_study
    >>> regions(load_study("three-bus")).patterns[0].binding
    (('line 2-3 max',), ())
    """

    def plot(self, axes: Sequence[tuple[Any, int]] | None = None, *, ax: Any = None) -> Any:
        """Draw the regions on a slice through the best schedule, as in the paper's Fig. 2.

        Parameters
        ----------
        axes : two (bus, period) pairs, optional
            The draws to vary. Periods count from 1. By default, two periods at one bus that cross
            many regions.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Raises
        ------
        InputError
            If an axis has no storage, or the search found nothing to plot.

        Examples
        --------
        >>> from powermarket import load_study
        >>> regions(load_study("three-bus")).plot([(3, 1), (3, 2)]).get_xlabel()
        'draw at bus 3 in hour 1 (MW)'
        """
        from ..report.plot.regions import draw

        return draw(self._slice(axes), ax)


def regions(
    study: Study,
    *,
    top: int = 10,
    time_limit: float | None = None,
    gap: float = DEFAULT_GAP,
    workers: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Ranking:
    """Rank the reachable patterns by the aggregator's best profit in each.

    Parameters
    ----------
    study : Study
    top : int
        How many patterns to find.
    time_limit : float, optional
        In seconds. It gives the best found so far, as Ctrl-C does.
    gap : float
        The relative gap to the bound that counts as proved.
    workers : int, optional
        Threads. By default, all cores.
    progress : callable, optional
        Called with lines of status.

    Returns
    -------
    Ranking

    Raises
    ------
    InputError
        If an argument is not valid.
    ClearingError
        If the market cannot clear with idle storage.
    SolverError
        If a solver fails.

    Examples
    --------
    >>> from powermarket import load_study
    >>> [round(one.profit, 2) for one in regions(load_study("three-bus")).patterns]
    [1185.33, 147.0, 99.0]
    """
    found = rank_patterns(
        study, top=top, time_limit=time_limit, gap=gap, workers=workers, progress=progress
    )
    return Ranking(**vars(found))
