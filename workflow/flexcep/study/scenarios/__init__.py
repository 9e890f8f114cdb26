"""Hourly series at each bus and site (`series.py`), and their representative days (`days.py`)."""
