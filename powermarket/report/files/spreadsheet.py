"""Results as CSV tables, in which a spreadsheet finds no formula."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...model.outcome import Outcome
from ...model.result import Result
from ...model.study import Floats, Study
from ..findings.rules import right_names
from ..findings.scenarios import scenario_name
from ..wording.periods import Periods
from .saving import write_files

Rows = Iterable[Iterable[Any]]
_OWNERS = "owners.csv", "owner-schedules.csv"
_PREFIXES = {
    "strategic": "",
    "assured": "assured-",
    "central": "central-",
    "no_storage": "no-storage-",
}


def write_result(result: Result, folder: Path) -> None:
    """An outcome that this result lacks has its older tables removed."""
    contents: dict[Path, bytes | None] = dict.fromkeys(result_paths(result.study, folder))
    for name, prefix in _prefixes(result.study).items():
        if outcome := getattr(result, name):
            contents |= _contents(result.study, outcome, folder, prefix)
    if result.owners:
        contents |= {
            folder / name: as_csv(rows) for name, rows in zip(_OWNERS, _owners(result), strict=True)
        }
    write_files(contents, result.study.files, folder)


def write_outcome(study: Study, outcome: Outcome, folder: Path) -> None:
    write_files(_contents(study, outcome, folder, ""), study.files, folder)


def result_paths(study: Study, folder: Path) -> list[Path]:
    paths = [folder / name for name in _OWNERS if len(study.owners) > 1]
    return paths + [
        p for prefix in _prefixes(study).values() for p in outcome_paths(study, folder, prefix)
    ]


def outcome_paths(study: Study, folder: Path, prefix: str = "") -> list[Path]:
    return [folder / f"{prefix}{name}.csv" for name in _table_names(study)]


def as_csv(rows: Rows) -> bytes:
    """Python prints the shortest decimal that reads back as the same number.

    >>> as_csv([["=1+1", "a,b", -0.5, True]])
    b'\\'=1+1,"a,b",-0.5,true\\r\\n'
    """
    text = io.StringIO()
    csv.writer(text).writerows([x if type(x) is float else _cell(x) for x in row] for row in rows)
    return text.getvalue().encode(errors="replace")


def _cell(value: Any) -> Any:
    if isinstance(value, str) and re.match(r"\s*[=+@-](?![0-9]+\Z)", value):
        return f"'{value}"
    return str(value).lower() if isinstance(value, bool) else value


def _prefixes(study: Study) -> dict[str, str]:
    return _PREFIXES | ({"cartel": "cartel-"} if len(study.owners) > 1 else {})


def _owners(result: Result) -> tuple[Rows, Rows]:
    study, owners = result.study, result.owners
    sites = np.unique(study.storage.bus)
    schedules = (
        _wide(study, study.buses[sites].tolist(), one.schedule[:, sites]) for one in owners
    )
    return (
        [("owner", "profit", "regret"), *((one.name, one.profit, one.regret) for one in owners)],
        _stacked("owner", [one.name for one in owners], schedules),
    )


def _wide(study: Study, headings: Iterable[Any], values: Floats) -> Iterator[list[Any]]:
    """A row for each period."""
    unit, labels = _period_labels(study)
    yield [unit, *headings]
    for label, row in zip(labels, values + 0.0, strict=True):
        yield [label, *row.tolist()]


def _table_names(study: Study) -> list[str]:
    wanted = {
        "shed": study.price_cap is not None,
        "spilled": study.price_floor is not None,
        "outages": len(study.contingencies),
        "rights": study.rights.option.any() or study.flowgates.constraints,
        **dict.fromkeys(("scenarios", "scenario-prices", "binding-chance"), study.scenarios),
    }
    return ["schedule", "prices", "flows", *(name for name in wanted if wanted[name])]


def _contents(study: Study, outcome: Outcome, folder: Path, prefix: str) -> dict[Path, bytes]:
    tables, paths = _tables(study, outcome), outcome_paths(study, folder, prefix)
    return {p: as_csv(tables[name]) for p, name in zip(paths, _table_names(study), strict=True)}


def _tables(study: Study, outcome: Outcome) -> dict[str, Rows]:
    """Every table that an outcome can have. The long ones are made only as they are read."""
    unit, labels = _period_labels(study)
    buses, wide = study.buses.tolist(), partial(_wide, study)

    def long(heading: str, values: Iterable[dict[str, float]]) -> Iterator[list[Any]]:
        yield [unit, "constraint", heading]
        for label, named in zip(labels, values, strict=True):
            yield from ([label, *pair] for pair in named.items())

    names = [scenario_name(one, k) for k, one in enumerate(outcome.scenarios)]
    totals = "probability", "profit", "welfare", "arbitrage", "ftr_payoff", "wear"
    figures = ([getattr(one, total) + 0.0 for total in totals] for one in outcome.scenarios)
    prices = (wide(buses, one.prices) for one in outcome.scenarios)
    sites = _sites(study, outcome.schedule)
    flows = np.hstack([outcome.flows, outcome.dc_flows])
    return {
        "schedule": wide(study.buses[sites].tolist(), outcome.schedule[:, sites]),
        "prices": wide(buses, outcome.prices),
        "flows": wide(study.lines.names + study.dc_lines.names, flows),
        "shed": wide(buses, outcome.shed),
        "spilled": wide(buses, outcome.spilled),
        "outages": long("shadow_price", outcome.outage_prices),
        "rights": [
            ("right", "payoff"),
            *zip(right_names(study), outcome.right_payoffs, strict=True),
        ],
        "scenarios": [
            ("scenario", *totals),
            *([n, *f] for n, f in zip(names, figures, strict=True)),
        ],
        "scenario-prices": _stacked("scenario", names, prices),
        "binding-chance": long("chance", outcome.binding_chance if outcome.scenarios else ()),
    }


def _period_labels(study: Study) -> tuple[str, Sequence[Any]]:
    """The first column's heading and cells."""
    clock = Periods(study)
    if study.start:
        return "time", [str(clock.begins(period)) for period in range(study.periods)]
    return clock.noun, range(1, study.periods + 1)


def _sites(study: Study, schedule: Floats) -> Any:
    """The buses that have storage or draw; or all, since a table needs a column."""
    drawn = np.count_nonzero(schedule, axis=0) > 0
    drawn[study.storage.bus] = True
    return np.flatnonzero(drawn if drawn.any() else ~drawn)


def _stacked(heading: str, names: Iterable[str], tables: Iterable[Rows]) -> Iterator[list[Any]]:
    """Tables with the same columns below each other, with their names in a first column."""
    for index, (name, (head, *rows)) in enumerate(zip(names, tables, strict=True)):
        if not index:
            yield [heading, *head]
        yield from ([name, *row] for row in rows)
