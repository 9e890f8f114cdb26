"""A table of values over time, as series on one clock and one step. Start at `table.py`."""
