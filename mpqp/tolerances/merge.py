"""The tolerances of merging regions, and of the set that they cover."""

# In θ / scale: a region may stick out of a union by this much. Facets are exact to about 1e-9.
OVERHANG = 1e-8
# Two laws of a variable are the same if they differ by less than the sum of three terms:
SAME_LAW = 1e-9  # this share of that variable's size, as the laws are no more exact;
LAW_ROUNDING = 1e-13  # this share of the largest variable's size, whose rounding reaches it;
ZERO_LAW = 1e-14  # and this, in the user's units, for laws that are zero but for rounding.
# An eigenvalue of Q scaled to a unit diagonal. Below it a direction has no curvature.
FLAT = 1e-12
# Share of the product of two vectors' lengths. A dot product below it is rounding.
PRODUCT_NOISE = 1e-12
