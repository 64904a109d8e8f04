"""The exceptions that powermarket raises on purpose."""


class Error(Exception):
    """The root of every exception raised on purpose."""


class InputError(Error, ValueError):
    """A file, a flag or an argument is not valid."""


class ClearingError(Error):
    """The market cannot clear."""


class SolverError(Error):
    """A numerical method failed. This says nothing about feasibility."""


class TimeLimitError(SolverError):
    """The time limit or an interrupt came before any result."""
