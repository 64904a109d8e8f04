"""The report: one HTML file with no script, which asks for nothing outside itself."""
