"""An independent check of a solution."""

from .checks import verify
from .report import Finding, Report

__all__ = ["Finding", "Report", "verify"]
