"""The tolerances of the network's and the storage's matrices."""

# MW of flow per MW injected. A smaller distribution factor is rounding, and is stored as 0.
FACTOR_NOISE = 1e-12

# Relative to the susceptances that meet at a bus. If they cancel to this, flows are not determined.
SINGULAR_NETWORK = 1e-12

# Radians. The phase shifts round a loop with no reactance must cancel to this.
SHIFT_MISMATCH = 1e-9

# The share of a line's flow that finds another way when it is lost. With less, none does: the loss
# splits the grid. Reactances in real cases span about seven orders of magnitude.
BYPASS_SHARE = 1e-10

# MW or MWh by which a schedule may overstep a battery's limit: a schedule file has six decimals.
SCHEDULE_SLACK = 1e-6

# Decimals to which two batteries' proportions must agree for one to be a scaled copy of the other.
SHAPE_DECIMALS = 12
