"""The lines, DC lines, islands and contingencies of a study."""

import re
from dataclasses import replace

import numpy as np

from ...model.study import DcLines, Floats, Ints, Lines
from ...model.suggest import did_you_mean
from ..files import shown
from ..grid import Grid, numbered
from .buses import Buses
from .table import KeyTable, is_list


def make_lines(grid: Grid, study: KeyTable, buses: Buses) -> Lines:
    own, tables = grid.lines, study.tables("line")
    if not tables:
        return own
    names, start, end = _added("line", tables, buses, own.names + grid.lines_out)
    limit = np.array([_limit(table, "limit", np.inf) for table in tables])
    emergency = [
        _limit(t, "emergency_limit", usual) for t, usual in zip(tables, limit, strict=True)
    ]
    usual = np.maximum(own.upper, -own.lower) if own.emergency is None else own.emergency
    derating = own.derating
    if derating is not None:
        derating = np.pad(derating, [(0, 0), (0, len(tables))], constant_values=1)
    return replace(
        own,
        names=own.names + names,
        start=np.append(own.start, start),
        end=np.append(own.end, end),
        reactance=np.append(own.reactance, [t.number("reactance") / grid.base_mva for t in tables]),
        shift=np.append(own.shift, np.zeros(len(tables))),
        lower=np.append(own.lower, -limit),
        upper=np.append(own.upper, limit),
        emergency=np.append(usual, emergency),
        derating=derating,
    )


def make_dc_lines(grid: Grid, study: KeyTable, buses: Buses) -> DcLines:
    """Its arrays still have a row per snapshot of the grid, or one for all."""
    own, tables = grid.dc_lines, study.tables("dc_line")
    if not tables:
        return own
    names, start, end = _added("dc line", tables, buses, own.names + grid.lines_out)
    limit = np.array([_limit(table, "limit", None) for table in tables])

    def joined(old: Floats, new: Floats) -> Floats:
        return np.hstack([old, np.tile(new, (len(old), 1))]) if own.names else new[None]

    return DcLines(
        own.names + names,
        np.append(own.start, start),
        np.append(own.end, end),
        joined(own.lower, -limit),
        joined(own.upper, limit),
        joined(own.cost, np.zeros(len(tables))),
    )


def _added(
    kind: str, tables: list[KeyTable], buses: Buses, taken: tuple[str, ...]
) -> tuple[tuple[str, ...], Ints, Ints]:
    ends = [buses.ends(table) for table in tables]
    names = numbered((f"{kind} {buses.names[a]}-{buses.names[b]}" for a, b in ends), taken)
    start, end = np.array(ends, np.int64).T
    return tuple(names), start, end


def _limit(table: KeyTable, key: str, default: float | None) -> float:
    limit = table.number(key, default, least=0, none=np.inf)
    if limit == 0:
        raise table.error(f'"{key}" must be above 0. For no limit, write inf.')
    return limit


def find_islands(count: int, *links: Lines | DcLines) -> Ints:
    """[bus]. Union-find, because importing SciPy's graphs takes longer than reading a case."""
    parent = list(range(count))

    def root(bus: int) -> int:
        while parent[bus] != bus:
            parent[bus] = parent[parent[bus]]
            bus = parent[bus]
        return bus

    for lines in links:
        for start, end in zip(lines.start.tolist(), lines.end.tolist(), strict=True):
            parent[root(start)] = root(end)
    labels: dict[int, int] = {}
    return np.array([labels.setdefault(root(bus), len(labels)) for bus in range(count)], np.int64)


class LineNames:
    """Finds a line by its name here, or by the name that it has in another tool's network."""

    def __init__(self, names: tuple[str, ...], grid: Grid) -> None:
        self.positions = {name: position for position, name in enumerate(names)}
        self.out = grid.lines_out
        self.aliases = {label: name for name, label in grid.labels.items()}

    def find(self, typed: object, table: KeyTable, key: str) -> int:
        if not isinstance(typed, str):
            raise table.error(f'"{key}": {shown(typed)} is not a name such as "line 2-3".')
        name = " ".join(typed.split())
        for spelling in (typed, name, self.aliases.get(typed), f"line {name}"):
            if spelling in self.positions:
                return self.positions[spelling]
        if name in self.out:
            raise table.error(f'"{key}": {name} is out of service.')
        turned = re.sub(r"^((?:dc )?line )(.+)-([^#]+)", r"\1\3-\2", name)
        hint = did_you_mean(name, self.positions)
        if turned in self.positions:
            hint = f' It runs the other way, as "{turned}".'
        raise table.error(f'"{key}": the network has no {shown(name)}.{hint}')


def make_contingencies(grid: Grid, study: KeyTable, lines: Lines, notes: list[str]) -> Ints:
    value = study.get("contingencies", [])
    every = isinstance(value, str) and value.lower() == "all"
    if not every and not is_list(value):
        raise study.error(
            f'"contingencies" must be "all" or a list such as ["line 1-3"], not {shown(value)}.'
        )
    if not every and not len(value):
        return np.zeros(0, np.int64)
    splitting = _bridges(lines)
    if every:
        if skipped := [lines.names[line] for line in sorted(splitting)]:
            more = f" and {len(skipped) - 5} more" * (len(skipped) > 5)
            notes.append(
                "The contingencies skip the lines whose loss would split the grid: "
                f"{', '.join(skipped[:5])}{more}."
            )
        return np.array(sorted(set(range(len(lines.names))) - splitting), np.int64)
    known = LineNames(lines.names, grid)
    chosen = list(dict.fromkeys(known.find(name, study, "contingencies") for name in value))
    for line in chosen:
        if line in splitting:
            raise study.error(
                f'"contingencies": the loss of {lines.names[line]} would split the grid, and the '
                "same injections could not then balance."
            )
    return np.array(chosen, np.int64)


def _bridges(lines: Lines) -> set[int]:
    import networkx as nx

    graph = nx.MultiGraph()
    for line, ends in enumerate(zip(lines.start.tolist(), lines.end.tolist(), strict=True)):
        graph.add_edge(*ends, key=line)
    return {line for start, end in nx.bridges(graph) for line in graph[start][end]}
