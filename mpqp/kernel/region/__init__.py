"""One active set: its laws, its critical region, and their accuracy."""
