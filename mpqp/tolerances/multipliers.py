"""The tolerances of choices among tied multipliers. Constraint rows are taken to be of order 1."""

# A smaller singular value, or sensitivity of one multiplier to another, is rounding.
RANK = 1e-9

# The projection of a unit vector on a cone. A shorter one is the QP solver's error, of 1e-9.
CONE_COMPONENT = 1e-7

# In multiples of the caller's zero: a multiplier this large is clearly positive. It caps the LPs
# that only ask whether one can be, and is the unit in which steps are solved for.
CLEARLY_POSITIVE = 1e6
