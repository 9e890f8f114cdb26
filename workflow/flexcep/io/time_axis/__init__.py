"""From a table's dates and times to hours on one clock. Start at `table.py`.

It finds the time columns (`columns.py`), parses them (`stamps.py`), places them in a time zone
(`zones.py`), and evens out their steps (`steps.py`, `gaps.py`).
"""
