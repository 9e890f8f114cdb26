"""A solve on many ranks, projected by running all their workers in this one process.

The search takes the very path that it would on so many real ranks. Its clock is virtual: each rank
is charged the CPU time of what it does, pickling included, and rank 0 waits where it would have to.
Left out are the start of MPI, and the ranks' contention for memory and the network.
"""
