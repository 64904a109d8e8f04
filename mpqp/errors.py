"""The exceptions that mpqp raises on purpose."""


class Error(Exception):
    """The root of every exception raised on purpose."""


class InputError(Error, ValueError):
    """An argument or a file is not valid."""


class InfeasibleError(Error):
    """No point meets the constraints, at any θ."""


class UnboundedError(Error):
    """The cost falls without limit wherever the constraints can be met."""


class NoInteriorError(Error):
    """The θ that have an optimum form a flat set, which holds no full-dimensional region."""


class SolverError(Error):
    """A numerical method failed. This says nothing about feasibility."""
