"""Augmented progressive hedging, as an mpi-sppy wheel of a hub and its spokes."""
