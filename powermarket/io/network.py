"""The buses, lines and islands of a study: the case's, then those of its tables."""

from collections import Counter
from numbers import Integral

import numpy as np

from ..errors import ClearingError, InputError
from ..model.study import Floats, Ints, Lines
from ..model.suggest import did_you_mean
from .case import ANGMAX, ANGMIN, BR_X, BUS_I, F_BUS, RATE_A, SHIFT, T_BUS, TAP, Case
from .table import Table, is_list


class Buses:
    """Bus numbers and their positions."""

    def __init__(self, numbers: list[int], isolated: tuple[int, ...] = ()) -> None:
        self.numbers = numbers
        self.isolated = isolated
        self.positions = {number: position for position, number in enumerate(numbers)}

    def __len__(self) -> int:
        return len(self.numbers)

    def find(self, number: int, where: str) -> int:
        if number in self.positions:
            return self.positions[number]
        if number in self.isolated:
            raise InputError(f"{where}: bus {number} is out of service (type 4 in the case).")
        hint = did_you_mean(number, self.numbers)
        raise InputError(f"{where}: the network has no bus {number}.{hint}")

    def at(self, table: Table, key: str = "bus") -> int:
        return self.find(table.whole(key), f'{table.where}: "{key}"')


def make_buses(case: Case, study: Table, notes: list[str]) -> Buses:
    """A number that is new makes a bus only if it is put to use. Otherwise it is a slip."""
    listed = case.bus[:, BUS_I].astype(np.int64)
    ends = Counter(line.whole(key) for line in study.tables("line") for key in ("from", "to"))
    supplied = {table.whole("bus") for table in study.tables("generator")}
    loaded = {t.whole("bus") for key in ("load", "elastic_load") for t in study.tables(key)}
    if len(listed):
        stored = [table.get("bus") for table in study.tables("storage")]
        named = (bus for value in stored for bus in (value if is_list(value) else [value]))
        sites = {int(bus) for bus in named if isinstance(bus, Integral)}
        used = supplied | loaded | sites
        new = {bus for bus, count in ends.items() if count > 1 or bus in used}
        new -= set(listed.tolist())
        if new:
            notes.append(f"Buses added to the case: {', '.join(map(str, sorted(new)))}.")
    else:
        new = set(ends) | (supplied & loaded) if ends else supplied or loaded
        if not new:
            raise study.error('there is no network. Give a "case", or [[generator]] tables.')
    return Buses(listed[case.bus_on].tolist() + sorted(new), tuple(listed[~case.bus_on].tolist()))


def make_lines(case: Case, study: Table, buses: Buses) -> Lines:
    added = [_branch_row(table, buses) for table in study.tables("line")]
    rows = np.vstack([case.branch[:, : ANGMAX + 1], *added])
    on = np.concatenate([case.branch_on, np.ones(len(added), bool)])
    ends = rows[:, [F_BUS, T_BUS]].astype(np.int64)

    seen: dict[str, int] = {}
    names = []
    for start, end, in_service in zip(*ends.T.tolist(), on.tolist(), strict=True):
        name = f"line {start}-{end}"
        count = seen[name] = seen.get(name, 0) + 1
        if in_service:
            names.append(name if count == 1 else f"{name}#{count}")

    rows = rows[on]
    reactance = rows[:, BR_X] * np.where(rows[:, TAP] == 0, 1, rows[:, TAP]) / case.base_mva
    shift = np.radians(rows[:, SHIFT])
    lower, upper = _flow_limits(rows, reactance, shift)
    if (empty := lower > upper).any():
        raise ClearingError(
            f"{case.name}: the market cannot clear in any hour: no flow on "
            f"{names[empty.argmax()]} meets both its rating and its angle limits."
        )
    first, second = (
        np.array([buses.positions[bus] for bus in side], np.int64) for side in ends[on].T.tolist()
    )
    return Lines(tuple(names), first, second, reactance, shift, lower, upper)


def _branch_row(table: Table, buses: Buses) -> Floats:
    if buses.at(table, "from") == buses.at(table, "to"):
        raise table.error('"from" and "to" are the same bus.')
    limit = table.number("limit", np.inf, least=0, none=np.inf)
    if limit == 0:
        raise table.error('"limit" must be above 0. For a line with no limit, leave it out.')
    row = np.zeros(ANGMAX + 1)
    row[[F_BUS, T_BUS]] = table.whole("from"), table.whole("to")
    row[[BR_X, RATE_A]] = table.number("reactance"), limit
    return row


def _flow_limits(rows: Floats, reactance: Floats, shift: Floats) -> tuple[Floats, Floats]:
    # MATPOWER takes a rating of 1e10 or more as none, and a lone angle limit of 0 as a limit.
    rating = np.where((rows[:, RATE_A] == 0) | (rows[:, RATE_A] >= 1e10), np.inf, rows[:, RATE_A])
    free = (rows[:, ANGMIN] == 0) & (rows[:, ANGMAX] == 0)
    least = np.where(free | (rows[:, ANGMIN] <= -360), -np.inf, np.radians(rows[:, ANGMIN])) - shift
    most = np.where(free | (rows[:, ANGMAX] >= 360), np.inf, np.radians(rows[:, ANGMAX])) - shift
    # With no reactance the angle difference is the shift, which allows every flow or none.
    tied = reactance == 0
    open_ = np.where((least <= 0) & (most >= 0), np.inf, -np.inf)
    with np.errstate(over="ignore"):
        flows = np.sort(np.array([least, most]) / np.where(tied, 1, reactance), axis=0)
    lower, upper = np.where(tied, [-open_, open_], flows)
    return np.maximum(lower, -rating), np.minimum(upper, rating)


def find_islands(count: int, lines: Lines) -> Ints:
    """[bus]. Union-find, because importing SciPy's graphs takes longer than reading a case."""
    parent = list(range(count))

    def root(bus: int) -> int:
        while parent[bus] != bus:
            parent[bus] = parent[parent[bus]]
            bus = parent[bus]
        return bus

    for start, end in zip(lines.start.tolist(), lines.end.tolist(), strict=True):
        parent[root(start)] = root(end)
    labels: dict[int, int] = {}
    return np.array([labels.setdefault(root(bus), len(labels)) for bus in range(count)], np.int64)
