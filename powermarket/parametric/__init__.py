"""The market as a function of the storage's net charge, handed to `mpqp`."""

from .followers import Period, Sites
from .market import Market

__all__ = ["Market", "Period", "Sites"]
