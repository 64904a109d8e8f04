"""The tolerances of pictures. Lengths are in θ / scale."""

# A corner this far beyond a facet is on it, so that clipping adds no second corner there.
ON_FACET = 1e-12
# A slice of a region that is no wider than this only touches it, and is not drawn.
HAIRLINE = 1e-9
# Corners that spread less than this are one point, which gets a window of size 1.
ONE_POINT = 1e-6
# Share of the clipping box: a corner farther out was made by clipping an unbounded region.
TRUE_CORNER = 0.999
