"""The hub. `hedging.py` is one iteration, and its extensions do the rest between two."""
