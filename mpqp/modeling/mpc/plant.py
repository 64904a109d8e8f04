"""The plant, from matrices or from a python-control or SciPy system."""

from typing import Any, NamedTuple

import numpy as np

from ..._util.arrays import Floats, as_floats
from ...core.indices import as_distinct
from ...errors import InputError
from ...tolerances.modeling import SAME_SAMPLE_TIME
from .arguments import as_columns, as_rows


class Plant(NamedTuple):
    """x⁺ = A x + B u + Bd d and y = C x + D u + Dd d. Without outputs or d, those are empty."""

    A: Floats
    B: Floats
    Bd: Floats
    C: Floats
    D: Floats
    Dd: Floats
    sample_time: float | None


def is_system(value: Any) -> bool:
    """Whether it is a state-space system. Neither library is imported to find out."""
    if all(hasattr(value, name) for name in ("A", "B", "C", "D", "dt")):
        return True
    if hasattr(value, "dt") and hasattr(value, "poles"):
        raise InputError(
            f"a {type(value).__name__} has no states: convert it with control.ss() or .to_ss()"
        )
    return False


def read_plant(
    A: Any, B: Any, C: Any, D: Any, Bd: Any, Dd: Any, disturbances: Any, sample_time: Any
) -> Plant:
    """`A` may be a system. The inputs listed in `disturbances` become entries of d."""
    if sample_time is not None:
        sample_time = as_floats("sample_time", sample_time)
        if sample_time.ndim or sample_time <= 0:
            raise InputError("sample_time must be a positive number")
        sample_time = float(sample_time)
    continuous = sample_time is not None
    if is_system(A):
        continuous, sample_time = _time_base(A, sample_time)
        A, B, C, D = A.A, A.B, A.C if C is None else C, A.D if C is None and D is None else D
    A = np.atleast_2d(as_floats("A", A))
    n = len(A)
    if A.shape != (n, n) or not n:
        raise InputError(f"A must be square, but has shape {A.shape}")
    B = as_columns("B", B, n, "state")
    if C is None and (D is not None or Dd is not None):
        raise InputError("D or Dd is given without C")
    C = np.zeros((0, n)) if C is None else as_rows("C", C, n)
    D = _feedthrough("D", D, len(C), B.shape[1])
    if disturbances is not None:
        if Bd is not None or Dd is not None:
            raise InputError("give either disturbances, or Bd and Dd")
        which = as_distinct("disturbances", disturbances, B.shape[1])
        if len(which) == B.shape[1]:
            raise InputError("disturbances lists every input, so none is left to control")
        B, Bd, D, Dd = np.delete(B, which, 1), B[:, which], np.delete(D, which, 1), D[:, which]
    else:
        count = 0 if Dd is None else as_columns("Dd", Dd, len(C), "output").shape[1]
        Bd = np.zeros((n, count)) if Bd is None else as_columns("Bd", Bd, n, "state")
        Dd = _feedthrough("Dd", Dd, len(C), Bd.shape[1])
    if continuous:
        from scipy.linalg import expm

        rates = np.hstack([A, B, Bd])
        held = expm(np.pad(rates * sample_time, ((0, rates.shape[1] - n), (0, 0))))[:n]
        if not np.isfinite(held).all():
            raise InputError("the state overflows within one sample: shorten sample_time")
        A, B, Bd = np.split(held, [n, n + B.shape[1]], axis=1)
    return Plant(A, B, Bd, C, D, Dd, sample_time)


def _time_base(system: Any, wanted: float | None) -> tuple[bool, float | None]:
    """Whether the system must be sampled, and the sample time if it is known."""
    # For continuous time, python-control writes 0 and SciPy None. True is a step of unknown length.
    if not system.dt:
        if wanted is None:
            raise InputError("the system is not in discrete time, so it needs a sample_time")
        return True, wanted
    if system.dt is True:
        return False, wanted
    if wanted is not None and abs(wanted - system.dt) > SAME_SAMPLE_TIME * wanted:
        raise InputError(f"sample_time is {wanted:g}, but the system's own is {system.dt:g}")
    return False, float(system.dt)


def _feedthrough(name: str, value: Any, outputs: int, inputs: int) -> Floats:
    if value is None or (np.isscalar(value) and value == 0):
        return np.zeros((outputs, inputs))
    return as_rows(name, as_columns(name, value, outputs, "output"), inputs)
