"""The public calls that join layers: they read or show as well as solve."""
