"""The listing that the remedies still use."""
