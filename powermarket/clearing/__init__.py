"""The market solved directly, with no critical regions: the path that checks them."""

from .benchmark import central
from .schedule import can_clear, clear, owner_profits

__all__ = ["can_clear", "central", "clear", "owner_profits"]
