"""Every tolerance of mpqp, with its scale and its reason: one file for each layer."""
