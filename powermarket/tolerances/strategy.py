"""Tolerances of the search for the aggregator's best strategy."""

# MW: a smaller net charge is rounding.
LEAST_CHARGE = 1e-10
# Decimals to which two sites' effects on the market must agree for their batteries to act as one.
KEY_DECIMALS = 10
# A direct clearing confirms a profit that it misses by at most this share of the money at stake:
# the profit, the storage's turnover, and WELFARE_SHARE of the welfare.
CONFIRMED, WELFARE_SHARE = 1e-6, 1e-3
# MW: if it does not, the schedule steps this far back from the jumps in prices, in turn.
RETREATS = (0.0, 1e-5, 1e-3)
# $: a gap below this is closed, whatever the profit.
CLOSED = 1e-7
# The relative gap of the search for an assured schedule, whose margin may cost as much.
ASSURED_GAP = 1e-4
# MW: a benchmark this near a region lies in it.
IN_REGION = 1e-7
# MW: two limits whose slack differs by less at any dispatch are one.
SAME_LIMIT = 1e-7
# The relative gap of the cartel's search, where its schedule only serves the owners as a start.
START_GAP = 1e-3
# Share of a schedule: the most that is given up to move it off the boundaries of its regions.
MOST_BACKED_OFF = 0.01
# The default share of the profit by which the bound may exceed it in a proof: a cent in $10,000.
DEFAULT_GAP = 1e-6
# MW: by default an assured schedule stays this far from tied prices, well clear of solvers' noise.
DEFAULT_MARGIN = 0.01
