"""From results to what a person sees: text, tables and the report. Nothing here prints."""
