"""Operations on polyhedra {x : A x ≤ b}, bounded or not.

>>> A, b = [[-1, 0], [0, -1], [1, 2]], [0, 0, 2]
>>> (vertices(A, b).round(9) + 0).tolist()
[[0.0, 0.0], [0.0, 1.0], [2.0, 0.0]]
>>> project(A, b, keep=[1])[1].round(9).max().item()
1.0
"""

from .enumeration import generators, vertices
from .halfspaces import chebyshev_ball, minimal
from .invariance import invariant_set
from .projection import project

__all__ = ["chebyshev_ball", "generators", "invariant_set", "minimal", "project", "vertices"]
