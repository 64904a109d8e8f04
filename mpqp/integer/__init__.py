"""Problems with binary variables, by branch and bound over assignments with parametric bounds.

An assignment gives each binary variable a value, and leaves an ordinary mpQP. The least value of
the assignments solved so far is an upper bound at every θ: the envelope. A node fixes some
binaries and relaxes the others to [0, 1]. Its mpQP gives a lower bound at every θ, and the node is
dropped if that is nowhere below the envelope.
"""

from .branching import solve

__all__ = ["solve"]
