"""What `days` shows and writes: text, tables, a page, and the folder of finished days."""
