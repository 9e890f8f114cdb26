"""Hourly load. `reader.py` reads it, `meters.py` mends it, and `checks.py` names what is wrong."""
