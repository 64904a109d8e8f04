"""Pictures of a solution."""

from collections.abc import Callable
from typing import Any

from .._util.arrays import Floats, Ints
from ..core.partition import Partition
from ..core.problem import Problem
from ..errors import InputError
from .cheapest import CheapestPicture
from .picture import Picture


def plot(
    problem: Problem,
    partition: Partition,
    complete: bool,
    locate: Callable[[Floats], Ints],
    show: str | int,
    ax: Any,
    along: Any,
    at: Any,
    limits: Any,
    graph: bool,
    labels: bool,
) -> Any:
    """As `Solution.plot`. `locate` is needed only where regions overlap."""
    view = problem, partition, show, along, at, limits
    picture = CheapestPicture(locate, *view) if len(problem.binary) else Picture(*view)
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    if not hasattr(ax, "add_collection"):
        raise InputError(f"ax must be Matplotlib axes, not {type(ax).__name__}")
    if ax.name == "3d":
        if len(picture.axes) != 2 or show == "regions":
            raise InputError("3D axes need two parameters, and the value or a component to show")
        picture.surface(ax)
    elif len(picture.axes) == 1:
        picture.line(ax)
    else:
        picture.plane(ax)
    picture.annotate(ax, complete, graph, labels)
    return ax
