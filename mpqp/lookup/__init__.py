"""Point location: the region that holds a θ, and the values of its laws there."""
