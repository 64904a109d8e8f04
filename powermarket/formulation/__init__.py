"""The market and the storage as matrices. Each market rule is a row or a column here."""

from .columns import MarketColumns
from .market import FlowgateRows, Formulation, market_of
from .rows import InjectionRows

__all__ = ["FlowgateRows", "Formulation", "InjectionRows", "MarketColumns", "market_of"]
