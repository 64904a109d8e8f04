"""For reading PyPSA and pandapower networks."""

# Relative. Two figures of a network that should be equal, such as the weights of two snapshots or a
# set point and its limit, may differ by this much after a product or a trip through a CSV file.
SAME_FIGURE = 1e-9
