"""The exceptions that mpqp raises on purpose."""


class Error(Exception):
    """The root of every exception raised on purpose.

    Examples
    --------
    >>> import mpqp
    >>> try:
    ...     mpqp.Problem(Q=-1, H=1)
    ... except mpqp.Error as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(Error, ValueError):
    """An argument or a file is not valid.

    Examples
    --------
    >>> import mpqp
    >>> mpqp.Problem(Q=float("nan"), H=1)
    Traceback (most recent call last):
    mpqp.errors.InputError: ...
    """


class InfeasibleError(Error):
    """No point meets the constraints, at any θ.

    Examples
    --------
    >>> import mpqp
    >>> mpqp.solve(mpqp.Problem(Q=1, H=1, A=[[1], [-1]], b=[0, -1]))
    Traceback (most recent call last):
    mpqp.errors.InfeasibleError: ...
    """


class UnboundedError(Error):
    """The cost falls without limit wherever the constraints can be met.

    Examples
    --------
    >>> import mpqp
    >>> mpqp.solve(mpqp.Problem(c=[1], A=[[1]], F=[[1]]))
    Traceback (most recent call last):
    mpqp.errors.UnboundedError: ...
    """


class NoInteriorError(Error):
    """The θ that have an optimum form a flat set, which holds no full-dimensional region.

    Examples
    --------
    >>> import mpqp
    >>> mpqp.solve(mpqp.Problem(Q=1, A_eq=[[1], [1]], F_eq=[[1, 0], [0, 1]]))
    Traceback (most recent call last):
    mpqp.errors.NoInteriorError: ...
    """


class SolverError(Error):
    """A numerical method failed. This says nothing about feasibility.

    Examples
    --------
    >>> issubclass(SolverError, InfeasibleError)
    False
    """
