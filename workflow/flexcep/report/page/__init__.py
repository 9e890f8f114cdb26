"""The page (`html.py`, with `templates/`), and the gap table for LaTeX."""
