"""The operator's side: ranking patterns, limiting capacity and screening FTRs."""

from .capacity import limits
from .capacity_result import Limits
from .ranking import RankedPatterns, rank_patterns
from .screening import Screening, screen

__all__ = ["Limits", "RankedPatterns", "Screening", "limits", "rank_patterns", "screen"]
