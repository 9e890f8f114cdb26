"""A study's report: tidy tables, publication figures and one self-contained page."""
