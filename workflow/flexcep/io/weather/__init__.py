"""Hourly availability from weather. Start at `reader.py`.

`grid.py` reads ERA5 and atlite, `station.py` NSRDB and EPW, and `power.py` turns their weather into
the output of a farm.
"""
