"""Saved solutions and C source."""
