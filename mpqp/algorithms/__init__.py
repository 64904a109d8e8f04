"""Exploring a problem's regions, and merging them."""
