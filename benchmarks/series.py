"""Reading a year of dated series, beside pandas alone on the same files.

    python benchmarks/series.py [STUDY.toml]

With no study, it makes a year of hourly output for 80 generators and saves it in each form. The
time is that of a fresh process, from before importing powermarket, and includes importing pandas.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from harness import header, parser, row

UNITS = 80
OURS = """
import datetime, time
started = time.perf_counter()
from powermarket.io import open_study
source = open_study({study!r})
read = time.perf_counter()
days = [source.dates[0] + datetime.timedelta(n) for n in range(10)]
for day in days:
    source.study(day)
print(read - started, (time.perf_counter() - read) / len(days), *source.files, sep="\\n")
"""
PANDAS = """
import time
started = time.perf_counter()
import pandas
for file in {files!r}:
    pandas.read_excel(file, engine="calamine") if file.endswith("xlsx") else pandas.read_csv(file)
print(time.perf_counter() - started)
"""


def made_up(folder: Path) -> list[Path]:
    import numpy as np
    import pandas as pd

    times = pd.date_range("2020", periods=8784, freq="h", name="time")
    values = np.random.default_rng(0).uniform(0, 500, (len(times), UNITS)).round(1)
    wide = pd.DataFrame(values, times, [f"gen {n + 1}" for n in range(UNITS)])
    calendar = [times.year, times.month, times.day, times.hour + 1]
    periods = pd.MultiIndex.from_arrays(calendar, names=["Year", "Month", "Day", "Period"])
    local = pd.date_range("2020", periods=len(times), freq="h", name="time", tz="America/Denver")
    wide.set_axis(periods).to_csv(folder / "periods.csv")
    wide.set_axis(local).to_csv(folder / "offsets.csv")
    wide.set_axis(local.tz_localize(None)).to_csv(folder / "local-time.csv")
    wide.to_csv(folder / "decimal-commas.csv", sep=";", decimal=",")
    wide.rename_axis(columns="name").stack().rename("value").to_csv(folder / "long.csv")
    wide.to_excel(folder / "workbook.xlsx")
    files = sorted(folder.iterdir())
    for file in files:
        text = f'generator_max = "{file.name}"\n' + "[[generator]]\nbus = 1\n" * UNITS
        file.with_suffix(".toml").write_text(text)
    return [file.with_suffix(".toml") for file in files]


def fastest(code: str, runs: int = 3) -> list[str]:
    printed = [
        subprocess.check_output([sys.executable, "-c", code], text=True) for _ in range(runs)
    ]
    return min((text.splitlines() for text in printed), key=lambda lines: float(lines[0]))


def main() -> None:
    options = parser(__doc__, folder=False)
    options.add_argument("study", nargs="?", type=Path)
    study = options.parse_args().study
    with tempfile.TemporaryDirectory() as folder:
        studies = [study] if study else made_up(Path(folder))
        header("study", "read once (s)", "pandas alone (s)", "ratio", "each day (ms)")
        for path in studies:
            read, day, *files = fastest(OURS.format(study=str(path)))
            series = [file for file in files if file.endswith((".csv", ".xlsx"))]
            ours, theirs = float(read), float(fastest(PANDAS.format(files=series))[0])
            times = (
                f"{ours:.2f}",
                f"{theirs:.2f}",
                f"{ours / theirs:.1f}",
                f"{1e3 * float(day):.0f}",
            )
            row(path.stem, *times)


if __name__ == "__main__":
    main()
