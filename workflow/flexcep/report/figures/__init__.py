"""A file for each kind of figure. `gallery.py` chooses those that a grid gets."""
