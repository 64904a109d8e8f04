"""A leader's best decision against followers whose parameters it sets."""

from .driver import search
from .stage import Choice, Pattern, Payment, Search, Stage

__all__ = ["Choice", "Pattern", "Payment", "Search", "Stage", "search"]
