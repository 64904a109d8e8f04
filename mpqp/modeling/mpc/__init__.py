"""Linear model predictive control as a multiparametric QP."""

from .builder import linear_mpc
from .controller import LinearMPC
from .trajectory import Trajectory

__all__ = ["LinearMPC", "Trajectory", "linear_mpc"]
