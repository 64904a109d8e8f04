"""Arrays, atomic files and deadlines."""
