"""What makes the ranks one mpi-sppy wheel, whichever its cylinders are. Start at `spin.py`."""
