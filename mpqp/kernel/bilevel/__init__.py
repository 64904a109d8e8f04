"""The bilevel search's compiled parts: pricing with a list of regions, and without."""
