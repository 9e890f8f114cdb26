"""The full-year check. Start at `check.py`; `record.py` is the format of `year.json`."""
