"""The largest inputs that are read. docs/studies.md states them."""

from ..errors import InputError

STUDY_MEGABYTES = 20
CSV_MEGABYTES = 100
CASE_MEGABYTES = 200
BUSES = 500_000
HOURS = 100_000
CELLS = 50_000_000  # of one array: hours by buses, say, or a matrix in a case
MAGNITUDE = 1e15  # so that products of the data cannot overflow


def check_size(name: str, hours: int, count: int, what: str) -> None:
    if hours > HOURS:
        raise InputError(f"{name}: {hours:,} hours is over the limit of {HOURS:,}.")
    if what == "buses" and count > BUSES:
        raise InputError(f"{name}: {count:,} buses is over the limit of {BUSES:,}.")
    if hours * count > CELLS:
        raise InputError(
            f"{name}: {hours:,} hours times {count:,} {what} is over the limit of {CELLS:,}."
        )
