"""The compiled hot path. It works on a scaled `Model`, and on plain arrays only.

Here an affine function of θ is a row [constant, gradient], a half-space is a row that must not
be negative, and a point is a row [1, θ], so that their dot product is the function's value.
"""
