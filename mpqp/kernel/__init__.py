"""The compiled hot path."""
