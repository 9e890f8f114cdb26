"""Hourly load of a system, its zones or its buses. Start at `reader.py`."""
