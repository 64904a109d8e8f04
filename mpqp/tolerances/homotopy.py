"""Tolerances of the homotopy solver and of the complementarity tree.

They are relative to a system's `size`, a typical amount, and its `price`, a typical multiplier.
"""

# Of the sum of all |x|: the rounding that a bound or a row may show at an optimum.
PRIMAL = 1e-12
# Of the largest multiplier: the same for the sign of a multiplier.
DUAL = 1e-11
# Of a direction's largest entry: a smaller rate is rounding, and blocks no step.
RATE = 1e-11
# Of a row's largest entry: a smaller pivot means that the working set is singular.
SINGULAR = 1e-13
# Of size or price: how far apart the start is spread, so that no two events coincide.
SPREAD = 1e-7
# Of price: a cost against moving towards a dropped bound, which keeps ties from drifting there.
RELUCTANCE = 1e-9
# Of size and of price: a slack and a multiplier that are both above this break complementarity.
SLACK = 1e-9
MULTIPLIER = 1e-7
# Times the largest finite datum: what stands in for an infinite bound.
FAR = 1e3
# Share of a cost's largest slope: in pricing a listed region, a slower descent is rounding.
RATE_NOISE = 1e-13
