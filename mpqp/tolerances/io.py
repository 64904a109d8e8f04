"""The tolerances of saved files and C source."""

# A saved facet whose normal is this far from length 1 was not written by `save`.
UNIT_LENGTH = 1e-6
# A saved scale above this, or below its inverse, would overflow when it is squared.
LARGEST_SCALE = 1e150
