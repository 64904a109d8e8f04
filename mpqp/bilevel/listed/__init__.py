"""The search among regions that are listed, or that are found one by one."""
