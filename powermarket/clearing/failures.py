"""Time limits, and the engine's errors as powermarket's."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

import mpqp
from mpqp._util.deadline import Deadline
from mpqp.qp import Stopped
from mpqp.qp.stopping import TimeLimit

from ..errors import SolverError, TimeLimitError
from ..model.arguments import check_search, check_study
from ..model.study import Study


@contextmanager
def solving(
    study: Study, task: str, time_limit: float | TimeLimit | None
) -> Iterator[TimeLimit | None]:
    """Gives the deadline of a task such as "clearing the market", and names it in any failure."""
    check_study(study)
    if time_limit is not None and not hasattr(time_limit, "left"):
        check_search(time_limit, None)
        time_limit = Deadline(time_limit)
    try:
        yield time_limit
    except Stopped:
        raise TimeLimitError(f"{study.name}: time ran out while {task}") from None
    except (mpqp.SolverError, np.linalg.LinAlgError) as error:
        raise SolverError(f"{study.name}: while {task}, {error}") from error
