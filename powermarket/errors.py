"""The exceptions that powermarket raises on purpose."""


class Error(Exception):
    """The root of every exception raised on purpose.

    Examples
    --------
    >>> import powermarket
    >>> try:
    ...     powermarket.load_study({"case": "case5", "hours": 0})
    ... except powermarket.Error as error:
    ...     type(error).__name__
    'InputError'
    """


class InputError(Error, ValueError):
    """A file, a flag or an argument is not valid. The message names the place and the cause.

    Examples
    --------
    >>> import powermarket
    >>> powermarket.load_study("tree-bus")
    Traceback (most recent call last):
    powermarket.errors.InputError: tree-bus: ... Did you mean "three-bus"?
    """


class ClearingError(Error):
    """The market cannot clear, or no schedule obeys the operator's rule.

    Examples
    --------
    >>> import powermarket
    >>> powermarket.clear(powermarket.load_study({"case": "case5", "load_profile": [1, 9]}))
    Traceback (most recent call last):
    powermarket.errors.ClearingError: ...hour 2...
    """


class SolverError(Error):
    """A numerical method failed. This says nothing about feasibility.

    Examples
    --------
    >>> issubclass(SolverError, ClearingError)
    False
    """


class TimeLimitError(SolverError):
    """The time limit or an interrupt came before any result."""
