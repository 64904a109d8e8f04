"""The problem, and the packed partition that solves it."""
