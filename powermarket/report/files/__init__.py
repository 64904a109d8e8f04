"""CSV tables, and putting files on the disk safely."""
