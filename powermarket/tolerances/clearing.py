"""The tolerances of a direct clearing. Whether a limit is met goes by `mpqp`'s TIGHT, in MW."""

# Share of a period's highest price. A smaller multiplier, or difference of prices, is zero: this is
# a hundred times what the solvers' test of optimality allows.
ZERO_PRICE = 1e-8

# Share of the dearest marginal cost that stands in for the highest price when all are near zero.
LEAST_PRICE = 1e-4

# Share of the largest weight in a proof of infeasibility. A row or column with less has no part.
BLAME = 1e-9

# Decimals to which two buses' distribution factors must agree for their batteries to act as one.
FACTOR_DECIMALS = 11

# MW. Moving what is shed to other buses may change a binding flow by this: the solvers' own error.
SAME_FLOW = 1e-8
