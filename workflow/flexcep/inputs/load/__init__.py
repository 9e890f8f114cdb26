"""Hourly load. `reader.py` reads it, and `checks.py` names what cannot be right."""
