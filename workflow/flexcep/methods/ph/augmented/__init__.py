"""The method `ph`: augmented progressive hedging. Start at `hub.py`."""
