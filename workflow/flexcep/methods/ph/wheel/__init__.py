"""What makes the ranks one wheel: their shares, their messages, and the fit to mpi-sppy.

Start at `mailbox.py`. `monitors.py` brings what the cylinders find to rank 0.
"""
