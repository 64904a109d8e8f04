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
