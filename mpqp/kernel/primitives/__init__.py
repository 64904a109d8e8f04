"""Vectors, blocks of memory and hash tables, for compiled code that allocates nothing."""
