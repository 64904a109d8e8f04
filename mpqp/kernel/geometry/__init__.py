"""Tiny LPs over half-spaces: centres, facets and extents."""
