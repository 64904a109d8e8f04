"""The tolerances of geometry. Lengths are in scaled coordinates, where the set has size about 1."""

# Reading and scaling.
HUGE_ROW = 1e10  # b from 1e20 is infinite only if it is also this many times the row's entries
RESIDUE = 1e-13  # share of the largest of its kind: an entry or a distance this small is rounding
SMALL_DISTANCE = 1e-9  # in the user's units: a larger distance is never taken for rounding
FAR = 1e8  # a row this many times further than the next nearer one must not set the scale
LEAST_WIDTH = 1e-4  # share of its distance from 0: a smaller unit would magnify the data's rounding

# Rows that were given twice, once rounded.
REPEATED = 2e-6  # share of a row's terms: covers single precision and six printed decimals
REPEATED_WIDTH = 1e-3  # share of the set's width across the row: more than this is real shape

EXACT = 1e-12  # a slack, a width, an entry or a singular value this small is zero
EMPTY = 1e-9  # a set is empty if each point is further than this outside some row
REDUNDANT = 1e-9  # a row that cuts off less than this, times 1 + |b|, is dropped
CANCELLED = 1e-11  # share of its terms below which a sum is zero: a ray's t, or a combined row

# The checks of cdd's results.
ON_FACET = 1e-9  # a vertex this near a row is on it, and two this near each other are one
VERTEX_ERROR = 1e-7  # how far a vertex may be outside, or short of what an LP reaches
SHADOW_ERROR = 1e-6  # the same for a projection, relative and absolute: eliminations add up errors

INVARIANT = 1e-9  # a later step's row that cuts off less than this, times 1 + |b|, adds nothing
