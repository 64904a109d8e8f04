"""`days`: one study solved for each date of a range."""

from .day import Day
from .results import Days, Involvement, Totals
from .solving import Options, solve_days

__all__ = ["Day", "Days", "Involvement", "Options", "Totals", "solve_days"]
