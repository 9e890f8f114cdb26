"""MATPOWER's cases. Start at `reader.py`; `files.py` parses the .m and .mat files."""
