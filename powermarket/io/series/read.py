"""From a file to a `Series`."""

from pathlib import Path

import numpy as np

from .hourly import read_bus_table, read_profile
from .names import Names, Series
from .timeline import HOUR, Timeline


def read_series(path: Path, names: Names | None, seconds: int = HOUR) -> Series:
    """With no `names` the file is a load profile. `seconds` is the study's period."""
    from ..files import read_text

    timeline = None
    if read_text(path, 100).startswith("Year,Month,Day,Period,"):
        import pandas as pd

        frame = pd.read_csv(path)
        step = 24 * HOUR // frame["Period"].max()
        days = pd.to_datetime(frame[["Year", "Month", "Day"]]).to_numpy("datetime64[s]")
        clock = days.astype(np.int64) + (frame["Period"].to_numpy() - 1) * step
        timeline = Timeline.regular(len(frame), step, clock)
        columns = [names.find(h, f"{path}, line 1") if names else 0 for h in frame.columns[4:]]
        values = frame.iloc[:, 4:].to_numpy(float)
    elif names is None:
        columns, values = [0], read_profile(path)[:, None]
    else:
        columns, values = read_bus_table(path, names)
    lines = np.broadcast_to(np.arange(len(values))[:, None] + 2, values.shape)
    return Series(path, columns, values, lines, timeline)
