"""CVXPY problems with Parameters, as multiparametric QPs."""

from .model import Model, from_cvxpy

__all__ = ["Model", "from_cvxpy"]
