"""The best choice of regions in several solutions whose parameters are linked."""

from .driver import search
from .stage import Choice, Search, Stage

__all__ = ["Choice", "Search", "Stage", "search"]
