"""The sizes below which a report treats a figure as nothing, or as small."""

# In $, or $/MWh: what rounds to nothing when shown to the cent.
CENT = 0.005
# In MW or MWh: what rounds to nothing in a table with three decimals.
IDLE = 5e-4
# Decimals of a MW or a $/MWh to which figures must agree to be ranked or grouped as equal.
ALIKE_DECIMALS = 6
# A loss of welfare is called small if it is under these $, or under this share of all that the
# storage would add. Either is far inside the error of any load forecast.
SMALL_LOSS = 1.0
SMALL_LOSS_SHARE = 0.01
# Share of the last decimal shown. A limit this near the next figure is not rounded down past it.
ROUND_DOWN_SLACK = 1e-6
# A chart's axis is widened if its values span less than this in their own unit, or this share of
# their size: rounding would be drawn as a trend.
FLAT_SPAN = 1e-4
FLAT_SHARE = 1e-9
# Share of the step between ticks by which a value may pass the last tick without adding another.
TICK_SLACK = 1e-3
# Share of a picture's area, or of its side, that is too small to see.
UNSEEN = 1e-4
