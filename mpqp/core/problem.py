"""The multiparametric QP, checked and brought to dense arrays."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._util.arrays import Floats, as_floats
from ..errors import InputError

# The size that each axis of each argument has. Matrices come first: they settle sizes best.
_AXES = {
    "Q": "nn",
    "A": "mn",
    "A_eq": "en",
    "H": "np",
    "F": "mp",
    "F_eq": "ep",
    "A_theta": "tp",
    "c": "n",
    "b": "m",
    "b_eq": "e",
    "b_theta": "t",
    "lb": "n",
    "ub": "n",
    "theta_lb": "p",
    "theta_ub": "p",
}
_MEANING = {
    "n": "variables",
    "p": "parameters",
    "m": "inequalities",
    "e": "equalities",
    "t": "rows on θ",
}
_DEFAULT = {"lb": -np.inf, "ub": np.inf, "theta_lb": -np.inf, "theta_ub": np.inf}
_MAY_BE_INFINITE = {"b", "b_theta", *_DEFAULT}


class Constraints(NamedTuple):
    """Every constraint on x as a row of `G x ≤ w + S θ`, in the order of the multipliers.

    The rows of A come first, then those of A_eq (which hold with equality), then the finite
    lower bounds, then the finite upper bounds.
    """

    G: Floats
    w: Floats
    S: Floats


class Problem:
    """A convex quadratic program whose cost and right-hand side depend on θ.

        minimise over x   ½ xᵀQx + (c + Hθ)ᵀx
        subject to        A x ≤ b + Fθ,   A_eq x = b_eq + F_eq θ,   lb ≤ x ≤ ub
        for every θ with  A_theta θ ≤ b_theta,   theta_lb ≤ θ ≤ theta_ub

    An argument that is left out is zero or absent. Each is kept as a read-only dense array of
    its full shape, under the same name. `n` counts the variables and `p` the parameters.

    >>> problem = Problem(Q=[[2]], H=[[1, -1]], lb=0, theta_lb=-1, theta_ub=1)
    >>> problem.n, problem.p
    (1, 2)
    """

    Q: Floats
    c: Floats
    H: Floats
    A: Floats
    b: Floats
    F: Floats
    A_eq: Floats
    b_eq: Floats
    F_eq: Floats
    lb: Floats
    ub: Floats
    A_theta: Floats
    b_theta: Floats
    theta_lb: Floats
    theta_ub: Floats
    n: int
    p: int

    def __init__(
        self,
        *,
        Q: Any = None,
        c: Any = None,
        H: Any = None,
        A: Any = None,
        b: Any = None,
        F: Any = None,
        A_eq: Any = None,
        b_eq: Any = None,
        F_eq: Any = None,
        lb: Any = None,
        ub: Any = None,
        A_theta: Any = None,
        b_theta: Any = None,
        theta_lb: Any = None,
        theta_ub: Any = None,
    ) -> None:
        arguments = locals()
        given = {}
        for name, axes in _AXES.items():
            if arguments[name] is not None:
                array = as_floats(name, arguments[name], infinite=name in _MAY_BE_INFINITE)
                if array.size:
                    given[name] = _as_vector(name, array) if len(axes) == 1 else array
        sizes = _sizes(given)
        for name, axes in _AXES.items():
            shape = tuple([sizes[axis] for axis in axes])
            if name not in given:
                array = np.full(shape, _DEFAULT[name]) if name in _DEFAULT else np.zeros(shape)
            elif len(axes) == 1 and given[name].ndim == 0:
                array = np.full(shape, given[name])
            else:
                array = given[name].reshape(shape)
            if name == "Q" and name in given:
                array = _convex(array)
            array.setflags(write=False)
            self.__dict__[name] = array
        self.__dict__.update(n=sizes["n"], p=sizes["p"])
        self._check_bounds(given)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a Problem is immutable; make a new one")

    def __repr__(self) -> str:
        return (
            f"<Problem: {self.n} variables, {self.p} parameters, "
            f"{len(self.b)} inequalities, {len(self.b_eq)} equalities>"
        )

    def to_dict(self) -> dict[str, Floats]:
        """The keywords that make this problem again."""
        return {name: getattr(self, name) for name in _AXES}

    @cached_property
    def constraints(self) -> Constraints:
        """All constraints on x, stacked in the order of the multipliers."""
        low, high = (self.lb > -np.inf).nonzero()[0], (self.ub < np.inf).nonzero()[0]
        w = np.concatenate([self.b, self.b_eq, -self.lb[low], self.ub[high]])
        G, S = np.zeros((len(w), self.n)), np.zeros((len(w), self.p))
        m, rows = len(self.b), len(self.b) + len(self.b_eq)
        G[:m], G[m:rows], S[:m], S[m:rows] = self.A, self.A_eq, self.F, self.F_eq
        G[np.arange(rows, rows + len(low)), low] = -1.0
        G[np.arange(rows + len(low), len(w)), high] = 1.0
        return Constraints(G, w, S)

    def _check_bounds(self, given: dict[str, Floats]) -> None:
        for name in ("b", "b_theta", "ub", "theta_ub"):
            if name in given and given[name].min() == -np.inf:
                raise InputError(f"{name} holds -inf, which makes the problem infeasible")
        for low, high in (("lb", "ub"), ("theta_lb", "theta_ub")):
            if low not in given:
                continue
            if given[low].max() == np.inf:
                raise InputError(f"{low} holds +inf, which makes the problem infeasible")
            crossed = getattr(self, low) > getattr(self, high)
            if np.count_nonzero(crossed):
                i = int(crossed.argmax())
                raise InputError(f"{low}[{i}] is above {high}[{i}], so the problem is infeasible")


def _as_vector(name: str, array: Floats) -> Floats:
    if array.ndim < 2:
        return array
    if array.ndim > 2 or 1 not in array.shape:
        raise InputError(f"{name} must be a vector, but has shape {array.shape}")
    return array.ravel()


def _sizes(given: dict[str, Floats]) -> dict[str, int]:
    """The five sizes, from the arguments that show them."""
    found: dict[str, tuple[int, str]] = {}

    def settle(name: str, shape: tuple[int, ...]) -> None:
        for axis, size in zip(_AXES[name], shape, strict=True):
            known, source = found.setdefault(axis, (size, name))
            if known != size:
                other = "it must be square" if source == name else f"{source} has {known}"
                raise InputError(
                    f"{name} has shape {given[name].shape}, which means {size} "
                    f"{_MEANING[axis]}, but {other}"
                )

    flat = []
    for name, array in given.items():
        if array.ndim > 2:
            raise InputError(f"{name} must be a matrix, but has shape {array.shape}")
        if array.ndim == len(_AXES[name]):
            settle(name, array.shape)
        elif len(_AXES[name]) == 2:
            flat.append(name)
    for name in flat:
        # A matrix given as a vector is one row, unless the other sizes make it one column.
        size = given[name].size
        rows, columns = (found.get(axis, (None,))[0] for axis in _AXES[name])
        is_column = rows == size or (rows is None and columns == 1)
        settle(name, (size, 1) if is_column else (1, size))
    for axis, vector in (("m", "b"), ("e", "b_eq"), ("t", "b_theta"), ("n", "c")):
        if vector in given:
            found.setdefault(axis, (1, vector))
    if "b_theta" in given and "A_theta" not in given:
        raise InputError("b_theta is given without A_theta")
    if "n" not in found:
        raise InputError("the problem has no variables: give at least one of Q, c, H, A or A_eq")
    if "p" not in found:
        if "theta_lb" not in given and "theta_ub" not in given:
            raise InputError("the problem has no parameters: give at least one of H, F or F_eq")
        found["p"] = (1, "theta_lb")
    return {axis: found.get(axis, (0,))[0] for axis in _MEANING}


def _convex(Q: Floats) -> Floats:
    """The symmetric part of Q, which has the same quadratic form, if that is convex."""
    Q = 0.5 * (Q + Q.T)
    diagonal = Q.diagonal()
    smallest = diagonal.min()
    if smallest >= 0 and np.count_nonzero(Q) == np.count_nonzero(diagonal):
        return Q
    # A unit diagonal keeps a large block from hiding a small negative eigenvalue.
    size = np.sqrt(np.maximum(np.abs(diagonal), 1e-15 * np.abs(Q).max()))
    scaled = Q / size / size[:, None]
    if np.linalg.eigvalsh(scaled)[0] < -1e-9 * len(Q):
        raise InputError(
            "Q is not positive semidefinite, so the problem is not convex: "
            f"its smallest eigenvalue is {np.linalg.eigvalsh(Q)[0]:.3g}"
        )
    return Q
