"""The spokes: `lagrangian.py` gives lower bounds, and `incumbent.py` gives plans."""
