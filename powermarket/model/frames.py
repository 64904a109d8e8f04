"""An outcome's arrays as pandas dataframes, labelled by time and by name."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .study import Floats, Study

if TYPE_CHECKING:
    from pandas import DataFrame, Index


class Frames(NamedTuple):
    """Each has a row per period: the time at which it starts, or else its number from 1."""

    prices: "DataFrame"  # by bus, in $/MWh
    schedule: "DataFrame"  # by bus, in MW drawn by storage
    dispatch: "DataFrame"  # by unit, in MW injected: an elastic load's is negative
    flows: "DataFrame"  # by line, then by DC line
    line_prices: "DataFrame"  # by line: positive at its max, negative at its min
    shed: "DataFrame"  # by bus
    spilled: "DataFrame"  # by bus
    binding: "DataFrame"  # by constraint that ever binds: True or False


def frames(outcome: Any, study: Study) -> Frames:
    import pandas as pd

    index = _periods(study)

    def table(values: Any, kind: str, names: Any) -> "DataFrame":
        return pd.DataFrame(np.array(values), index, pd.Index(list(names), name=kind))

    def by_bus(values: Floats) -> "DataFrame":
        return table(values, "bus", study.buses.tolist())

    def by_unit(one: Any, own: Study) -> "DataFrame":
        blocks = table(one.dispatch, "unit", own.offers.units)
        return blocks.T.groupby(level=0, sort=False).sum().T

    dispatch = by_unit(outcome.futures[0], study)
    if outcome.scenarios:  # their blocks, and even their units, may differ
        dispatch *= 0
        for one, scenario in zip(outcome.scenarios, study.scenarios, strict=True):
            dispatch = dispatch.add(one.probability * by_unit(one, scenario.study), fill_value=0)
    lines, bound = study.lines.names, [set(names) for names in outcome.binding]
    names = list(dict.fromkeys(name for names in outcome.binding for name in names))
    binds = np.array([[name in now for name in names] for now in bound], bool)
    flows = np.hstack([outcome.flows, outcome.dc_flows])
    return Frames(
        prices=by_bus(outcome.prices),
        schedule=by_bus(outcome.schedule),
        dispatch=dispatch,
        flows=table(flows, "line", lines + study.dc_lines.names),
        line_prices=table(outcome.line_prices, "line", lines),
        shed=by_bus(outcome.shed),
        spilled=by_bus(outcome.spilled),
        binding=table(binds, "constraint", names),
    )


def _periods(study: Study) -> "Index":
    import pandas as pd

    if study.start is None:
        return pd.RangeIndex(1, study.periods + 1, name="period")
    step = pd.Timedelta(seconds=round(60 * study.minutes))
    return pd.date_range(study.start, periods=study.periods, freq=step, name="time")
