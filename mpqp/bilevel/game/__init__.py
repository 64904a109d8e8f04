"""Several leaders over shared followers: a pure Nash equilibrium, certified by proven regrets."""
