"""Point location."""

from .locator import Locator, violation

__all__ = ["Locator", "violation"]
