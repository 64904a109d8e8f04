"""Numbers, periods, lists and tables as a person writes them."""
