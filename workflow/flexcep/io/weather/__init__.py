"""Hourly availability at sites. Start at `reader.py`.

`grid.py` reads ERA5 and atlite, and `station.py` NSRDB and EPW. Both give a `Weather`, which
`power.py` turns into the output of a farm. `availability.py` reads a table of that output.
"""
