"""The search among followers whose regions are not listed."""
