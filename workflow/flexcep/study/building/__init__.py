"""From a study's settings and tables to a case. Start at `case.py`."""
