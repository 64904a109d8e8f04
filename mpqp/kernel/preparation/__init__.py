"""From the user's matrices to the scaled `Model`."""
