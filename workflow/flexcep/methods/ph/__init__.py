"""The method `ph`: augmented progressive hedging, as an mpi-sppy wheel. Start at `method.py`.

    hub/      the hedging iteration, and branch and bound over it
    spokes/   Lagrangian bounds, and plans from rounding
    wheel/    ranks, messages and monitors: all that concerns MPI and mpi-sppy

Hub and spokes both solve the `scenario.ScenarioProblem` of each day.
"""
