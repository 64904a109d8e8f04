"""The keys of a study, applied to a `Grid`. Each module makes one part of the `Study`."""
