"""The network's constraints on the net injections: balances, line limits and N-1 limits."""

import re
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.study import Bools, Floats, Ints, Study
from ..tolerances.formulation import FACTOR_NOISE
from .network import network_of

NONE = -1


class InjectionRows:
    """The constraints lower ≤ matrix @ injection ≤ upper, on net injections [bus] in MW.

    Each island's balance comes first. Then comes each line that has a limit, and then, for each
    contingency in turn, each line that has a limit after an outage. Such a row has no limits if it
    is the lost line's own, or repeats the usual limit of a line that the outage leaves alone.
    There may be millions of rows, so they are built only on request.

    Parameters
    ----------
    study : Study

    Attributes
    ----------
    count : int
        The number of rows.
    balances : int
        The number of islands. Row i is the balance of island i.
    intact : int
        The number of rows that hold with no outage, balances included.
    network : Network
    """

    def __init__(self, study: Study) -> None:
        lines = study.lines
        self.network = network_of(study)
        self._island, self._names, self._derating = study.island, lines.names, lines.derating
        self._lost = study.contingencies
        usual = np.array([lines.lower, lines.upper]).reshape(2, -1)
        after = usual if lines.emergency is None else np.array([-lines.emergency, lines.emergency])
        self._usual, self._after = usual, after
        self._limited = np.isfinite(usual).any(axis=0).nonzero()[0]
        self._watched = np.isfinite(after).any(axis=0).nonzero()[0]
        self.balances = int(study.island.max()) + 1
        self.intact = self.balances + len(self._limited)
        self.count = self.intact + len(self._lost) * len(self._watched)
        self._line_of = np.append(np.full(self.balances, NONE), self._limited)
        self._envelope = np.zeros(len(self._lost)), np.zeros(len(self._watched))

    def lines(self, indices: ArrayLike) -> tuple[Ints, Ints]:
        """[k] twice: the line that each row limits, and the line that is lost. `NONE` for none."""
        rows = _indices(indices)
        line, lost = self._line_of.take(rows, mode="clip"), np.full(len(rows), NONE)
        if (late := rows >= self.intact).any():
            outage, place = self._pairs(rows[late])
            line[late], lost[late] = self._watched[place], self._lost[outage]
        return line, lost

    def matrix(self, indices: ArrayLike) -> Floats:
        """[k, bus]: these rows."""
        rows = _indices(indices)
        line, lost = self.lines(rows)
        matrix = (self._island == rows[:, None]).astype(float)
        if (flow := line != NONE).any():
            matrix[flow] = self.network.ptdf(line[flow])
        if (late := lost != NONE).any():
            moved = self._outage_factors[self._pairs(rows[late])]
            matrix[late] += moved[:, None] * self.network.ptdf(lost[late])
            matrix[np.abs(matrix) < FACTOR_NOISE] = 0.0
        return matrix

    def limits(self, period: Any, indices: ArrayLike | None = None) -> tuple[Floats, Floats]:
        """[k] twice: the lower and upper limits of these rows, or of all, in one period.

        For an array of periods, each is [period, k]. Phase shifts and derating are folded in.
        """
        rows = np.arange(self.count) if indices is None else _indices(indices)
        line, lost = self.lines(rows)
        limits = np.zeros((*np.shape(period), 2, len(rows)))
        if (flow := line != NONE).any():
            line, lost, shifts = line[flow], lost[flow], self.network.shift_flows
            ratings, shift = self._usual[:, line], shifts[line]
            if (late := lost != NONE).any():
                ratings[:, late] = self._after[:, line[late]]
                pairs = self._pairs(rows[flow][late])
                ratings[:, np.flatnonzero(late)[self._idle(*pairs)]] = [[-np.inf], [np.inf]]
                shift[late] += self._outage_factors[pairs] * shifts[lost[late]]
            limits[..., flow] = self._derated(ratings, period, line) - shift
        return limits[..., 0, :], limits[..., 1, :]

    def activity(self, injections: ArrayLike) -> Floats:
        """[..., row]: matrix @ injection for all the rows, from injections [..., bus]."""
        injections = np.asarray(injections, dtype=float)
        flows = self.network.flows(injections) - self.network.shift_flows
        totals = np.zeros((*injections.shape[:-1], self.balances))
        np.add.at(totals.T, self._island, injections.T)
        parts = [totals, flows[..., self._limited]]
        if self.count > self.intact:
            after = self._outage_factors * flows[..., self._lost, None]
            parts.append((after + flows[..., None, self._watched]).reshape(*flows.shape[:-1], -1))
        return np.concatenate(parts, axis=-1)

    def near_limits(
        self, periods: Ints, flows: Floats, margin: float, outages: bool = True
    ) -> tuple[Ints, Ints, Floats, Floats]:
        """The rows of lines that are beyond a limit, or within `margin` MW of it.

        This is much quicker than `activity` and `limits` on all the rows.

        Parameters
        ----------
        periods : ndarray
            [case]: the period of each case.
        flows : ndarray
            [case, line]: the flows with no outage, from `network.flows`.
        margin : float
        outages : bool
            False leaves out the N-1 rows.

        Returns
        -------
        case, row, above_lower, below_upper : ndarray
            An entry for each such row in each case. The last two are in MW, and negative beyond.
        """
        limits = self._derated(self._usual[:, self._limited], periods, self._limited)
        now = flows[:, self._limited]
        above, below = now - limits[..., 0, :], limits[..., 1, :] - now
        near = case, place = (np.minimum(above, below) <= margin).nonzero()
        found: list[tuple[Any, ...]] = [(case, self.balances + place, above[near], below[near])]
        if outages and self.count > self.intact:
            for k, period in enumerate(periods):
                row, *room = self._near_after_outages(period, flows[k], margin)
                found.append((np.full(len(row), k), row, *room))
        case, row, above, below = map(np.concatenate, zip(*found, strict=True))
        return case, row, above, below

    def name(self, index: int, upper: bool) -> str | None:
        """The name of one limit of a row, such as "line 2-3 max after line 1-3".

        None for a balance.
        """
        side = "max" if upper else "min"
        if index < self.intact:
            return f"{self._names[self._line_of[index]]} {side}" if index >= self.balances else None
        outage, place = self._pairs(index)
        return f"{self._names[self._watched[place]]} {side} after {self._names[self._lost[outage]]}"

    def find(self, name: str) -> tuple[int, bool] | None:
        """The inverse of `name`: the row, and whether it is the upper limit. None if no row has it.

        A line with no limit has no row.
        """
        parts = re.fullmatch("(.+?) (max|min)(?: after (.+))?", name)
        if parts is None:
            return None
        line, lost, upper = self._numbers.get(parts[1]), parts[3], parts[2] == "max"
        if lost is None:
            rows = self.balances + np.flatnonzero(self._limited == line)
        else:
            outage = np.flatnonzero((self._lost == self._numbers.get(lost)) & (self._lost != line))
            place = np.flatnonzero(self._watched == line)
            rows = (self.intact + outage[:, None] * len(self._watched) + place).ravel()
        return (int(rows[0]), upper) if len(rows) else None

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: line for line, name in enumerate(self._names)}

    @cached_property
    def _outage_factors(self) -> Floats:
        """[contingency, watched line]: the share of the lost line's flow that moves onto each."""
        return self.network.outage_factors(self._lost, self._watched)

    def _pairs(self, rows: Any) -> tuple[Any, Any]:
        """Where these N-1 rows are in `_outage_factors`."""
        return divmod(rows - self.intact, len(self._watched))

    def _idle(self, outage: Ints, place: Ints) -> Bools:
        """Which of these N-1 rows have no limits."""
        line = self._watched[place]
        (lower, upper), (least, most) = self._usual[:, line], self._after[:, line]
        repeats = (self._outage_factors[outage, place] == 0) & (least <= lower) & (upper <= most)
        return repeats | (self._lost[outage] == line)

    def _near_after_outages(
        self, period: int, flows: Floats, margin: float
    ) -> tuple[Ints, Floats, Floats]:
        lower, upper = self._derated(self._after[:, self._watched], period, self._watched)
        now, lost = flows[self._watched], flows[self._lost]
        some = np.flatnonzero(
            np.minimum(now - lower, upper - now) <= self._most_moved(lost) + margin
        )
        after = self._outage_factors.T[some] * lost + now[some, None]
        near = (after <= lower[some, None] + margin) | (after >= upper[some, None] - margin)
        which, outage = divmod(np.flatnonzero(near), len(lost))
        limited = ~self._idle(outage, some[which])
        which, outage = which[limited], outage[limited]
        place, after = some[which], after[which, outage]
        row = self.intact + outage * len(now) + place
        return row, after - lower[place], upper[place] - after

    def _most_moved(self, lost: Floats) -> Floats:
        """[watched line]: a bound on the MW that any outage moves onto it, at these lost flows.

        It is made to hold for somewhat larger flows too, so it is seldom worked out again.
        """
        covered, moved = self._envelope
        if (np.abs(lost) > covered).any():
            covered = np.maximum(covered, 1.3 * np.abs(lost) + 0.3 * np.abs(lost).mean())
            shares = np.abs(self._outage_factors)
            shares[self._lost[:, None] == self._watched] = 0.0
            shares *= covered[:, None]
            self._envelope = covered, moved = covered, shares.max(axis=0)
        return moved

    def _derated(self, ratings: Floats, period: Any, lines: Ints) -> Floats:
        """Ratings [side, k] as they are in this period; [period, side, k] if they vary by it."""
        if self._derating is None:
            return ratings
        factors = self._derating[period][..., None, lines]
        return ratings * np.where(np.isinf(ratings), 1.0, factors)


def _indices(indices: ArrayLike) -> Ints:
    return np.asarray(indices, dtype=np.int64).reshape(-1)
