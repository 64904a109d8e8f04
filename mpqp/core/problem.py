"""The multiparametric QP, checked and brought to dense arrays."""

import contextlib
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._util.arrays import Bools, Floats, Ints, as_floats
from ..errors import InputError
from ..tolerances.core import INFINITE, NEGATIVE_CURVATURE, NEGLIGIBLE_DIAGONAL
from .indices import as_distinct, as_names
from .shapes import AXES, UNBOUNDED, layout

_MAY_BE_INFINITE = {"b", "b_theta", *UNBOUNDED}
_NO_NUMBERS = np.zeros(0)
_NO_INDICES = as_distinct("binary", [], 0)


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

    An argument that is left out is zero or absent. Each is kept under the same name, the numbers
    as a read-only dense array of the full shape.

    Parameters
    ----------
    Q, c, H, A, b, F, A_eq, b_eq, F_eq, lb, ub, A_theta, b_theta, theta_lb, theta_ub : array_like
        The data above. Q is positive semidefinite. A scalar stands for a vector of equal entries.
        A bound, or an entry of `b` or `b_theta`, of size 1e20 or more counts as infinite.
    binary : sequence of int
        The entries of x that must be 0 or 1. Their `lb` and `ub` are narrowed to those values.
    x_names, theta_names : mapping
        Names for parts of x and θ, which saved files and C headers keep. Each name maps to an
        index, a slice, or an array of indices in the part's shape, so that the part is
        ``x[..., problem.x_names[name]]``. A list gives one name to each entry.

    Attributes
    ----------
    n, p : int
        The numbers of variables and of parameters.

    Raises
    ------
    InputError
        If shapes disagree, a number is NaN, bounds cross, or Q is not positive semidefinite.

    Examples
    --------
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
    binary: Ints
    x_names: dict[str, Ints]
    theta_names: dict[str, Ints]
    n: int
    p: int
    _lifted: "Problem | None" = None  # solved in its place, if there is one: see lifting.py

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
        binary: Any = None,
        x_names: Any = None,
        theta_names: Any = None,
    ) -> None:
        self._read(locals(), INFINITE)

    @classmethod
    def _restored(cls, arguments: dict[str, Any]) -> "Problem":
        """A saved problem. Its large bounds stay finite, as its multipliers are numbered so."""
        problem = cls.__new__(cls)
        problem._read(arguments, np.inf)
        return problem

    def _read(self, arguments: dict[str, Any], infinite: float) -> None:
        given = {}
        for name in AXES:
            if (value := arguments[name]) is not None:
                if type(value) is not np.ndarray or value.dtype != np.float64:
                    value = as_floats(name, value, infinite=name in _MAY_BE_INFINITE)
                if value.size:
                    given[name] = value
        # One copy and one test for all, as a small problem is solved in the time of a few more.
        numbers = np.concatenate([*given.values(), _NO_NUMBERS], axis=None)
        ordinary = np.vdot(numbers, numbers) < infinite * infinite
        if not ordinary:
            given = {name: _with_infinities(name, given[name], infinite) for name in given}
            numbers = np.concatenate(list(given.values()), axis=None)
        numbers.setflags(write=False)
        parts, rest = layout(tuple([(name, array.shape) for name, array in given.items()]))
        fields = self.__dict__
        fields.update(rest)
        for name, place, shape in parts:
            if isinstance(place, slice):
                fields[name] = numbers[place].reshape(shape)
            else:
                fields[name] = np.full(shape, numbers[place])
                fields[name].setflags(write=False)
        if "Q" in given:
            fields["Q"] = _convex(self.Q)
            self.Q.setflags(write=False)
        self._check_bounds(given, ordinary)
        if not ordinary and "b_eq" in given and abs(self.b_eq).max() >= infinite:
            raise InputError("b_eq holds a number of size 1e20 or more, which counts as infinite")
        for name, size in (("x_names", self.n), ("theta_names", self.p)):
            names = arguments.get(name)
            self.__dict__[name] = {} if names is None else as_names(name, names, size)
        self.__dict__["binary"] = _NO_INDICES
        if arguments.get("binary") is not None:
            self._make_binary(np.sort(as_distinct("binary", arguments["binary"], self.n)))

    def _make_binary(self, binary: Ints) -> None:
        lb, ub = self.lb.copy(), self.ub.copy()
        lb[binary] = np.ceil(lb[binary].clip(min=0))
        ub[binary] = np.floor(ub[binary].clip(max=1))
        if (lb > ub).any():
            i = (lb > ub).argmax()
            raise InputError(f"x[{i}] is binary, but lb[{i}] and ub[{i}] allow neither 0 nor 1")
        for array in (lb, ub, binary):
            array.setflags(write=False)
        self.__dict__.update(lb=lb, ub=ub, binary=binary)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a Problem is immutable; make a new one")

    def __repr__(self) -> str:
        binary = f" ({len(self.binary)} binary)" if len(self.binary) else ""
        return (
            f"<Problem: {self.n} variables{binary}, {self.p} parameters, "
            f"{len(self.b)} inequalities, {len(self.b_eq)} equalities>"
        )

    def to_dict(self) -> dict[str, Any]:
        """The keywords that make this problem again, without the names of its parts.

        Returns
        -------
        dict
            Arrays only, so `numpy.savez` takes it. It has `binary` if any variable is.

        Examples
        --------
        >>> problem = Problem(Q=1, H=1, ub=2)
        >>> Problem(**problem.to_dict() | {"ub": 3}).ub
        array([3.])
        """
        names = [*AXES, "binary"] if len(self.binary) else AXES
        return {name: getattr(self, name) for name in names}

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

    @cached_property
    def _is_inequality(self) -> Bools:
        """For each row of `constraints`."""
        mask = np.ones(len(self.constraints.w), dtype=bool)
        mask[len(self.b) : len(self.b) + len(self.b_eq)] = False
        return mask

    @cached_property
    def _bound_rows(self) -> tuple[Ints, Ints]:
        """For each variable, the row of `constraints` of its lb and of its ub; -1 if infinite."""
        finite = np.isfinite([self.lb, self.ub])
        rows = len(self.b) + len(self.b_eq) + finite.cumsum().reshape(2, -1) - 1
        return np.where(finite[0], rows[0], -1), np.where(finite[1], rows[1], -1)

    def _check_bounds(self, given: dict[str, Floats], finite: bool) -> None:
        for name in () if finite else ("b", "b_theta", "ub", "theta_ub"):
            if name in given and given[name].min() == -np.inf:
                raise InputError(f"{name} holds -inf (or -1e20), so the problem is infeasible")
        for low, high in (("lb", "ub"), ("theta_lb", "theta_ub")):
            if low not in given:
                continue
            if not finite and given[low].max() == np.inf:
                raise InputError(f"{low} holds +inf (or 1e20), so the problem is infeasible")
            crossed = getattr(self, low) > getattr(self, high)
            if np.count_nonzero(crossed):
                i = int(crossed.argmax())
                raise InputError(f"{low}[{i}] is above {high}[{i}], so the problem is infeasible")


def _with_infinities(name: str, value: Floats, infinite: float) -> Floats:
    array = as_floats(name, value, infinite=name in _MAY_BE_INFINITE)
    if name not in _MAY_BE_INFINITE:
        return array
    return np.where(abs(array) < infinite, array, np.copysign(np.inf, array))


def _convex(Q: Floats) -> Floats:
    """The symmetric part of Q, which has the same quadratic form, if that is convex."""
    if len(Q) == 1 and Q.item() >= 0:
        return Q
    Q = 0.5 * (Q + Q.T)
    diagonal = Q.diagonal()
    if np.count_nonzero(Q) == np.count_nonzero(diagonal) and min(diagonal.tolist()) >= 0:
        return Q
    with contextlib.suppress(np.linalg.LinAlgError):
        np.linalg.cholesky(Q)  # the quick proof, if Q is definite
        return Q
    # A unit diagonal keeps a large block from hiding a small negative eigenvalue.
    size = np.sqrt(np.maximum(np.abs(diagonal), NEGLIGIBLE_DIAGONAL * np.abs(Q).max()))
    scaled = Q / size / size[:, None]
    if np.linalg.eigvalsh(scaled)[0] < -NEGATIVE_CURVATURE * len(Q):
        raise InputError(
            "Q is not positive semidefinite, so the problem is not convex: "
            f"its smallest eigenvalue is {np.linalg.eigvalsh(Q)[0]:.3g}"
        )
    return Q
