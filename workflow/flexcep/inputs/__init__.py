"""Readers of the files that users bring: tables, networks, load and weather."""
