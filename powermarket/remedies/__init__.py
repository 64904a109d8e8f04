"""The operator's side: ranking patterns, limiting capacity and screening FTRs."""

from .capacity import Limits, limits
from .ranking import Ranking, regions
from .screening import Screening, screen

__all__ = ["Limits", "Ranking", "Screening", "limits", "regions", "screen"]
