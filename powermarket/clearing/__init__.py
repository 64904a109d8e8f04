"""The market solved directly, with no critical regions: the path that checks them."""

from .benchmark import central
from .hourly import clear
from .verdict import manipulates

__all__ = ["central", "clear", "manipulates"]
