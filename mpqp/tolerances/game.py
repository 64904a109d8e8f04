"""Tolerances of the game among several leaders.

A *stake* is the sum over the stages of weight times the follower's typical price and amount.
"""

# Of the stake: a regret this small is rounding, whatever the player's cost.
NO_REGRET = 1e-9
# Of the stake: what a finished search may leave open, which matters to a player with no cost.
LOOSE_BOUND = 1e-8
# Of the stake: tied slopes whose costs differ by less are equally good.
SAME_COST = 1e-12
# In the follower's own units: a θ this near a listed piece is on it.
IN_PIECE = 1e-7
# The same for θ's box. It is below the slack with which `search` accepts a start.
IN_BOX = 5e-9
# Of a follower's size: the step that looks into the next region along the way.
LOOK_AHEAD = 1e-4
# Of a follower's price: slopes that differ by more over that step have a jump between them.
JUMP = 1e-2
# Of a follower's size and price: profiles that round to the same multiples of this are one.
SAME_PROFILE = 1e-6
# The same, for telling that best replies have come round to where they were.
SAME_PLACE = 1e-3
# Of a follower's price: slopes that differ by less are not a kink.
SAME_SLOPE = 1e-6
# In the follower's own units: a step back from a kink, which is past every solver's tolerance.
STEP_BACK = 1e-5
# Of the stake: a regret this small may be due to that step alone.
STEP_REGRET = 1e-4
# Of a follower's price: the cost per unit of moving θ, so that it never moves for nothing.
INERTIA = 1e-5
