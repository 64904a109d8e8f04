"""The market and the storage as matrices."""
