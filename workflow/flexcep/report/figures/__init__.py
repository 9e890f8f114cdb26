"""The figures, a subject per file. Each function takes tables and returns a matplotlib figure."""
