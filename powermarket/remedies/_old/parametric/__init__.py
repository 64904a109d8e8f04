"""The market as a function of the storage's draws: one explicit solution per hour."""

from .exploration import Market, explore, unlisted
from .hour import Hour

__all__ = ["Hour", "Market", "explore", "unlisted"]
