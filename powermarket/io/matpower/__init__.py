"""MATPOWER cases: from a .m file, a .mat file, a dict or a built-in name, to a `Grid`."""
