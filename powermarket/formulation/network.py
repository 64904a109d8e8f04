"""The DC power flow: line flows as an affine function of the bus injections."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..model.study import Floats, Ints, Lines, Study
from ..tolerances.formulation import BYPASS_SHARE, FACTOR_NOISE, SHIFT_MISMATCH, SINGULAR_NETWORK

_DENSE_BUSES = 400  # up to here a dense inverse is quicker than importing a sparse solver
_OUTAGES_AT_ONCE = 256  # keeps the memory for their factors small


class Network:
    """A study's grid, factorised once: flow = ptdf @ injection + shift_flows.

    An island's imbalance goes to its slack, which is its first bus. Branches with no reactance
    that form a loop share their flow as if they had equal, vanishing reactances.
    """

    def __init__(self, study: Study) -> None:
        lines, self._buses = study.lines, len(study.buses)
        tie = lines.reactance == 0
        # The unknowns are an angle per bus and a potential per tied bus. An ordinary branch's flow
        # follows its angles and a tie's its potentials. Grounded ones share a last, zero entry.
        moves = np.ones(2 * self._buses, dtype=bool)
        moves[np.unique(study.island, return_index=True)[1]] = False
        moves[self._buses :] = _joined(self._buses, lines.start[tie], lines.end[tie])
        self._size = int(moves.sum())
        angle, potential = np.where(moves, np.cumsum(moves) - 1, self._size).reshape(2, -1)
        self._angle, self._tie, self._names = angle, tie, (study.name, lines.names)
        self._start = np.where(tie, potential[lines.start], angle[lines.start])
        self._end = np.where(tie, potential[lines.end], angle[lines.end])
        unit = 1.0 if tie.all() else np.abs(lines.reactance[~tie]).mean()
        self._weight = unit / np.where(tie, unit, lines.reactance)

        start, end = angle[lines.start], angle[lines.end]
        self._ends = start, end
        rows = np.concatenate([start, end, start, end])
        columns = np.concatenate([self._start, self._end, self._end, self._start])
        values = np.concatenate([self._weight, self._weight, -self._weight, -self._weight])
        mirror = np.tile(tie, 4)  # the mirrored entries hold a tie's two angles together
        factorise = _dense_solver if self._buses <= _DENSE_BUSES else _sparse_solver
        try:
            self._solve = factorise(
                self._size,
                np.concatenate([rows, columns[mirror]]),
                np.concatenate([columns, rows[mirror]]),
                np.concatenate([values, values[mirror]]),
            )
        except (np.linalg.LinAlgError, RuntimeError):
            raise InputError(
                f"{study.name}: the network's flows are not determined, "
                "because positive and negative reactances cancel"
            ) from None
        self.shift_flows = self._shift_flows(study, unit)

    def flows(self, injections: ArrayLike) -> Floats:
        """[..., line]: the flows in MW that the injections [..., bus] cause."""
        injections = np.asarray(injections, dtype=float)
        cases = injections.reshape(-1, self._buses)
        right = np.zeros((self._size + 1, len(cases)))
        right[self._angle] = cases.T
        flows = self._line_flows(self._state(right)).T + self.shift_flows
        return flows.reshape(*injections.shape[:-1], len(self._weight))

    def ptdf(self, line_indices: ArrayLike) -> Floats:
        """[k, bus]: the flow on each of these lines per MW sent from a bus to its slack."""
        lines = np.asarray(line_indices, dtype=np.int64).reshape(-1)
        state = self._dipoles(self._start[lines], self._end[lines])
        rows = np.ascontiguousarray((state[self._angle] * self._weight[lines]).T)
        rows[np.abs(rows) < FACTOR_NOISE] = 0.0
        return rows

    def outage_factors(self, lost: Ints, watched: Ints) -> Floats:
        """[lost, watched]: the share of each lost line's flow that moves onto each watched line.

        Raises `InputError` if a loss splits the grid.
        """
        factors = np.empty((len(lost), len(watched)), order="F")  # it is read by watched line
        for first in range(0, len(lost), _OUTAGES_AT_ONCE):
            some = slice(first, first + _OUTAGES_AT_ONCE)
            factors[some] = self._bypasses(lost[some])[watched].T
        factors[np.abs(factors) < FACTOR_NOISE] = 0.0
        return factors

    def _bypasses(self, lost: Ints) -> Floats:
        """[line, lost]: the loop flow that takes 1 MW off each lost line."""
        own = lost, np.arange(len(lost))
        loops = self._line_flows(self._dipoles(self._ends[0][lost], self._ends[1][lost]))
        loops[own] -= 1.0
        # A lone tie carries all of a transfer between its ends. A phase shift drives its loop.
        lone = self._tie[lost] & (np.abs(loops[own]) < BYPASS_SHARE)
        ties = lost[lone]
        loops[:, lone] = self._line_flows(self._dipoles(self._start[ties], self._end[ties]))
        if (splits := np.abs(loops[own]) < BYPASS_SHARE).any():
            study, names = self._names
            raise InputError(f"{study}: the loss of {names[lost[splits][0]]} splits the grid")
        return loops / -loops[own]

    def _dipoles(self, plus: Ints, minus: Ints) -> Floats:
        """[unknown, k]: the states for +1 in one equation and −1 in another."""
        right, each = np.zeros((self._size + 1, len(plus))), np.arange(len(plus))
        right[plus, each] += 1.0
        right[minus, each] -= 1.0
        return self._state(right)

    def _line_flows(self, state: Floats) -> Floats:
        return (state[self._start] - state[self._end]) * self._weight[:, None]

    def _state(self, right: Floats) -> Floats:
        state = np.zeros(right.shape)
        if right.size:
            state[:-1] = self._solve(right[:-1])
        return state

    def _shift_flows(self, study: Study, unit: float) -> Floats:
        lines = study.lines
        if not lines.shift.any():
            return np.zeros(len(lines.shift))
        tie = lines.reactance == 0
        push = self._weight * lines.shift / unit
        right = np.zeros(self._size + 1)
        np.add.at(right, self._start, push)
        np.subtract.at(right, self._end, push)
        state = self._state(right)
        angles = state[self._angle] * unit
        torn = tie & (
            np.abs(angles[lines.start] - angles[lines.end] - lines.shift) > SHIFT_MISMATCH
        )
        if torn.any():
            raise InputError(
                f"{study.name}: {lines.names[torn.argmax()]} is in a loop with no reactance "
                "whose phase shifts do not cancel"
            )
        return self._weight * (state[self._start] - state[self._end]) - np.where(tie, 0.0, push)


_NETWORKS: WeakKeyDictionary[Lines, Network] = WeakKeyDictionary()


def network_of(study: Study) -> Network:
    """The study's network. Studies that share their `lines` share it."""
    if study.lines not in _NETWORKS:
        _NETWORKS[study.lines] = Network(study)
    return _NETWORKS[study.lines]


def _joined(buses: int, start: Ints, end: Ints) -> Ints:
    """[bus]: 1 for all but one bus of each group that these branches connect."""
    group = np.arange(buses)
    for one, other in zip(start, end, strict=True):
        group[group == group[one]] = group[other]
    return (group != np.arange(buses)).astype(np.int64)


def _dense_solver(size: int, rows: Ints, columns: Ints, values: Floats) -> Callable[..., Floats]:
    matrix = np.zeros((size + 1, size + 1))
    np.add.at(matrix, (rows, columns), values)
    inverse = np.linalg.inv(matrix[:-1, :-1])
    _check_regular(inverse.dot, size, rows, values)
    return inverse.dot


def _sparse_solver(size: int, rows: Ints, columns: Ints, values: Floats) -> Callable[..., Floats]:
    from scipy.sparse import csc_matrix
    from scipy.sparse.linalg import splu

    matrix = csc_matrix((values, (rows, columns)), shape=(size + 1, size + 1))
    solve = splu(matrix[:-1, :-1]).solve
    _check_regular(solve, size, rows, values)
    return solve


def _check_regular(solve: Callable[..., Floats], size: int, rows: Ints, values: Floats) -> None:
    """Rounding hides a cancellation from the factorisation, but its answers are then huge."""
    scale = np.sqrt(np.bincount(rows, np.abs(values), size + 1)[:-1])
    probe = scale * solve(scale * np.cos(np.arange(size)))
    if not np.abs(probe).max(initial=0.0) < 1 / SINGULAR_NETWORK:
        raise np.linalg.LinAlgError
