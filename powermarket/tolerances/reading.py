"""The tolerances with which studies, cases and series are read."""

# Of the sum of the scenarios' probabilities: thirds written with six decimals still pass.
PROBABILITY_SUM = 2e-6
# In seconds. A length of time this near a whole number of them is that number, as 1/3 hour is.
WHOLE_SECOND = 1e-3
# Share of a battery's capacity by which rounding may put its initial level above it.
LEVEL_ROUNDING = 1e-12
# Share of a curve's range of cost by which its points, given to few digits, may miss convexity.
CURVE_CONVEXITY = 1e-3
# Share of a curve's largest cost, or of its range of MW: what floating point alone can cause.
CURVE_ROUNDING = 1e-9
# Two segments of a cost curve are one if their slopes differ by this share, or by these $/MWh.
SAME_SLOPE_SHARE = 1e-10
SAME_SLOPE = 1e-12
# Share of the sum of the terms' sizes. An area whose loads sum to less has no shares to split by.
CANCELLED_LOAD = 1e-9
# Share of a step by which a MATLAB range may fall short of its end and still hold it: 0:0.1:0.3.
RANGE_ROUNDING = 1e-10
