"""How large a box of θ can be if it must stay within some of a value function's pieces."""

from .allowed import AllowedSet, HalfSpace
from .box import ActionBox, Polyhedron, polyhedra
from .scales import Scales, common_scale, largest_scales

__all__ = [
    "ActionBox",
    "AllowedSet",
    "HalfSpace",
    "Polyhedron",
    "Scales",
    "common_scale",
    "largest_scales",
    "polyhedra",
]
