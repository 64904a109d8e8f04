"""The tolerances of saved files and C source."""

# A saved facet whose normal is this far from length 1 was not written by `save`.
UNIT_LENGTH = 1e-6
# A saved scale above this, or below its inverse, would overflow when it is squared.
LARGEST_SCALE = 1e150

# Planes in z, or laws in relation to their size, that differ by less than this are stored once.
SAME_DOUBLE = 1e-13  # a few roundings, so that the C code agrees with `evaluate`
SAME_SINGLE = 1e-9  # as exact as the solution is, and far below single precision's rounding
# The C code refuses a larger z, whose square in a value law could overflow.
LARGEST_DOUBLE, LARGEST_SINGLE = 1e150, 1e15
# A direction of length 1 that approaches a facet more slowly than this runs along it.
PARALLEL = 1e-9
# Q is definite if its eigenvalues are above this, once it is scaled to a unit diagonal.
DEFINITE = 1e-12
# Two laws that differ by this many times what rounding explains meet in a jump.
JUMP = 10.0
