"""One LP or QP at a time. No other layer imports a solver."""
