"""The studies that the benchmarks run: a folder of .toml files, or built-in cases."""

from pathlib import Path
from typing import Any


def paper_setup(case: str, **keys: Any) -> dict[str, Any]:
    """A winter day, with storage at every bus for 20% of the peak."""
    storage = [{"bus": "all", "share_of_peak": 0.2}]
    curved = {"min_quadratic_cost": 0.01} if case == "case5" else {}
    return {"case": case, "load_profile": "rts-winter-weekday", "storage": storage} | curved | keys


def studies(folder: Path | None) -> dict[str, Any]:
    """The arguments of `powermarket.load_study`, by name."""
    if folder is not None:
        paths = sorted(folder.glob("*.toml"))
        if not paths:
            raise SystemExit(f"{folder} holds no .toml files")
        return {path.stem: path for path in paths}
    named: dict[str, Any] = {name: name for name in ("two-bus", "three-bus")}
    named |= {f"case{n}": paper_setup(f"case{n}") for n in (5, 14, 30, 39, 57, 118, 300)}
    named["case5-ftr"] = paper_setup("case5", ftr=[{"source": 1, "sink": 4, "mw": 200}])
    named["case30-ftr"] = paper_setup("case30", ftr=[{"source": 27, "sink": 25, "mw": 50}])
    return named


def hard_studies() -> dict[str, Any]:
    """Storage at every bus of congested grids, whose regions are too many to list or to search."""
    days = [0.93, 1.0, 0.98, 0.96, 0.94, 0.77, 0.75]  # the RTS's daily peaks, Monday first
    hours = [67, 63, 60, 59, 59, 60, 74, 86, 95, 96, 96, 95]
    hours += [95, 95, 93, 94, 99, 100, 100, 96, 91, 83, 73, 63]
    week = [day * hour / 100 for day in days for hour in hours]
    return {
        "case39-ftr": paper_setup("case39", ftr=[{"source": 2, "sink": 3, "mw": 200}]),
        "case30-ftr-week": paper_setup(
            "case30", load_profile=week, ftr=[{"source": 27, "sink": 25, "mw": 50}]
        ),
        "pglib73-everywhere": paper_setup("pglib_opf_case73_ieee_rts"),
        "pglib118-linear-everywhere": paper_setup("pglib_opf_case118_ieee"),
        "pglib300-everywhere": paper_setup("pglib_opf_case300_ieee"),
    }
