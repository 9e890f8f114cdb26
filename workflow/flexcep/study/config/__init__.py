"""A study's config. `schema.py` says what it may hold, and `reader.py` reads and checks it."""

from flexcep.study.config.reader import load_study

__all__ = ["load_study"]
