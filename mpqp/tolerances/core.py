"""The tolerances with which a problem and its partition are read."""

# In the user's units. Solvers' manuals tell people to write 1e20 or 1e30 for "no bound".
INFINITE = 1e20
# Per variable, for Q scaled to a unit diagonal: rounding can make an eigenvalue this negative.
NEGATIVE_CURVATURE = 1e-9
# Share of Q's largest entry. A diagonal entry below it is rounding, and is not scaled up to 1.
NEGLIGIBLE_DIAGONAL = 1e-15
# In θ / scale, for normals of length 1: facets this close are one hyperplane.
SAME_FACET = 1e-9
# Share of a constraint's terms. A slack below it on all of a region is rounding.
TIGHT_ROW = 1e-10
