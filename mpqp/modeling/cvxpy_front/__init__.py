"""CVXPY problems with Parameters, as multiparametric QPs."""

from .model import CvxpyModel, from_cvxpy

__all__ = ["CvxpyModel", "from_cvxpy"]
