"""From files to a `Study`. Nothing here prints, and no file is ever executed."""

from .load import load_study, open_study, read_schedule

__all__ = ["load_study", "open_study", "read_schedule"]
