"""Constraint generation: solve with few of the rows, and add those that the answer violates."""

from collections.abc import Callable, Hashable, Iterable
from itertools import islice
from typing import TypeVar

import numpy as np

from .._util.arrays import Floats
from .errors import Unbounded
from .stopping import TimeLimit, seconds_left

Answer = TypeVar("Answer")
Row = TypeVar("Row", bound=Hashable)


def with_lazy_rows(
    solve: Callable[[], Answer],
    violated: Callable[[Answer], Iterable[Row]],
    add: Callable[[list[Row]], object],
    *,
    present: Iterable[Row] = (),
    per_round: int | None = None,
    if_unbounded: Callable[[], Iterable[Row]] = tuple,
    deadline: TimeLimit | None = None,
) -> Answer:
    """The first answer of `solve` that violates no row that is still left out.

    `violated` names an answer's violated rows, worst first, by any hashable keys. `add` receives
    up to `per_round` of them, never one that was added before or is `present`, so the loop ends.
    If `solve` raises `Unbounded`, the rows of `if_unbounded()` are added; if none is new, the
    error is passed on.

    >>> limits, kept = np.array([5.0, 3.0, 4.0]), [0]
    >>> def largest():
    ...     return float(limits[kept].min())
    >>> with_lazy_rows(largest, lambda x: worst_first(x - limits), kept.extend, per_round=1), kept
    (3.0, [0, 1])
    """
    seen = set(present)
    while True:
        try:
            answer = solve()
        except Unbounded:
            new = [row for row in if_unbounded() if row not in seen]
            if not new:
                raise
        else:
            new = list(islice((row for row in violated(answer) if row not in seen), per_round))
            if not new:
                return answer
        seconds_left(deadline)
        seen.update(new)
        add(new)


def worst_first(excess: Floats) -> list[int]:
    """The indices of the positive entries, from the largest down."""
    over = np.flatnonzero(excess > 0)
    return list(over[np.argsort(-excess[over], kind="stable")].tolist())
