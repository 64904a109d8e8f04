"""The market of each period as matrices, written once for every layer above."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..model.study import Bools, Floats, Ints, Lines, Study
from .columns import MarketColumns
from .rows import InjectionRows


class FlowgateRows(NamedTuple):
    """Rights that each pay mw times the multiplier of one limit of one row.

    A right on a line that has no limit can never pay, and is left out.
    """

    row: Ints  # [right]
    upper: Bools  # [right]: False for the lower limit
    mw: Floats  # [period, right]
    owner: Ints  # [right]


class Formulation(NamedTuple):
    """The market when the storage draws u [bus]. In each period:

        minimise    Σ quadratic·x² + linear·x
        subject to  lower ≤ x ≤ upper
                    row limits on  rows.matrix @ (columns.injection @ x − demand − u)

    With the rows' multipliers y, positive at an upper limit, the prices are −y @ rows.matrix.
    """

    columns: MarketColumns
    rows: InjectionRows
    flowgates: FlowgateRows


_MARKETS: WeakKeyDictionary[Study, Formulation] = WeakKeyDictionary()
_ROWS: WeakKeyDictionary[Lines, dict[bytes, InjectionRows]] = WeakKeyDictionary()


def market_of(study: Study) -> Formulation:
    """The study's market as matrices. It is built once for each study.

    Parameters
    ----------
    study : Study
        With scenarios, each has a market of its own: pass `scenario.study`.

    Returns
    -------
    Formulation

    Raises
    ------
    InputError
        If the network's flows are not determined.

    Examples
    --------
    >>> from powermarket import load_study
    >>> rows = market_of(load_study("three-bus")).rows
    >>> rows.name(*rows.find("line 2-3 max"))
    'line 2-3 max'
    """
    market = _MARKETS.get(study)
    if market is None:
        known, key = _ROWS.setdefault(study.lines, {}), study.contingencies.tobytes()
        if key not in known:
            known[key] = InjectionRows(study)
        rows = known[key]
        market = _MARKETS[study] = Formulation(MarketColumns(study), rows, _flowgates(study, rows))
    return market


def _flowgates(study: Study, rows: InjectionRows) -> FlowgateRows:
    gates = study.flowgates
    found = [rows.find(name) for name in gates.constraints]
    paying = [right for right, limit in enumerate(found) if limit]
    row, upper = np.array([limit for limit in found if limit], np.int64).reshape(-1, 2).T
    mw = gates.mw[:, paying] if paying else np.zeros((study.periods, 0))
    return FlowgateRows(row, upper.astype(bool), mw, gates.owner[paying])
