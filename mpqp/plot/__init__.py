"""Pictures of a solution."""

from .drawing import plot

__all__ = ["plot"]
