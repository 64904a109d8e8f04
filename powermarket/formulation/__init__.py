"""The market and the storage as matrices. Each market rule is a row or a column here."""

from .columns import Columns
from .market import FlowgateRows, Formulation, market_of
from .rows import Rows

__all__ = ["Columns", "FlowgateRows", "Formulation", "Rows", "market_of"]
