"""What a study and its results are. No solver and no file is used here."""
