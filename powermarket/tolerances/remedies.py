"""Tolerances of the operator's remedies."""

# MW: `limits` lists regions this far past the storage's reach, so that it sees a jump in prices
# just beyond it. This is above mpqp's WIDEST_MARGIN.
PAST_REACH = 1e-3
# A welfare is below that of no storage if it is lower by this many $ plus this share of it.
WELFARE_NOISE, WELFARE_NOISE_SHARE = 1e-6, 1e-10
# MW: in a 2-D slice, the draws that are held may give this much.
HELD = 1e-7
# MW: a schedule whose other draws are further from the slice's is not in it.
OFF_SLICE = 1e-4
# MW per MW: a facet that changes less along an axis is parallel to it.
PARALLEL = 1e-12
# Decimals of a MW to which two points of a plotted slice must agree to be one.
SLICE_DECIMALS = 6
