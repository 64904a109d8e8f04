"""An interior point's answer, made exact where that is possible."""

import numpy as np

from .._util.deadline import Deadline
from ..qp import Point, Program
from ..qp.polish import polish
from ..tolerances.bilevel import PROXIMAL


def polished(program: Program, point: Point, deadline: Deadline | None) -> Point:
    """The point as it is, if it is far from feasible or the polish fails."""
    activity = program.activity(point.x)
    if np.maximum(program.lower - activity, activity - program.upper).max() > PROXIMAL:
        return point
    try:
        return polish(program, point, deadline) or point
    except (np.linalg.LinAlgError, RuntimeError):
        return point
