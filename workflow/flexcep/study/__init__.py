"""A study: its config, and the cases that are built from it."""
