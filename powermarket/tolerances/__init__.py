"""Every tolerance of powermarket, with its unit and its reason: one file for each layer."""
