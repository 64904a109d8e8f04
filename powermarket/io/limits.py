"""The largest inputs that are read. docs/studies.md states them."""

from ..errors import InputError
from ..model.arguments import MAGNITUDE as MAGNITUDE

STUDY_MEGABYTES = 20
SERIES_MEGABYTES = 100
UNPACKED_MEGABYTES = 300  # of a workbook
CASE_MEGABYTES = 200
BUSES = 500_000
PERIODS = 100_000  # of a study, and hours of a series file
ROWS = 3_000_000  # of a series file, which may be long or have a finer step than the study
COLUMNS = 100_000
NESTING = 20  # of the dots in a key of a study file, and of its brackets
TABLE_NAMES = 1_000  # of a study file: its dotted keys and its distinct [headers]
CELLS = 50_000_000  # of one array: periods by buses, say, or a matrix in a case


def check_size(name: str, periods: int, count: int, what: str) -> None:
    if periods > PERIODS:
        raise InputError(f"{name}: {periods:,} periods is over the limit of {PERIODS:,}.")
    if what == "buses" and count > BUSES:
        raise InputError(f"{name}: {count:,} buses is over the limit of {BUSES:,}.")
    if periods * count > CELLS:
        raise InputError(
            f"{name}: {periods:,} periods times {count:,} {what} is over the limit of {CELLS:,}."
        )
