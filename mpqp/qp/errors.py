"""How a program can end without an optimum."""

from .._util.arrays import Floats
from ..errors import SolverError


class Infeasible(SolverError):
    """A checked certificate shows that the constraints conflict."""

    def __init__(self, blame: Floats, member: int = 0) -> None:
        super().__init__("a program that should have a solution has none")
        self.blame = blame  # [row]: not zero on the rows that conflict
        self.member = member  # of a batch


class Unbounded(SolverError):
    """The cost falls for ever along a checked direction."""


class Stopped(SolverError):
    """The deadline passed first. This says nothing about the program."""

    def __init__(self, message: str = "the time limit or an interrupt ended a solve") -> None:
        super().__init__(message)
