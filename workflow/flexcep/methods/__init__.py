"""The methods that find a plan and a lower bound. `registry.py` is their table: start there.

    benders/    Benders decomposition, with which every method also completes its plans
    ph/         progressive hedging on mpi-sppy: `ph` and `ph_plain`
    ef/         the extensive form
    hybrid.py   `ph` and `cuts` side by side

A method reports to a `monitor.Monitor`, which keeps the bounds, the best plan and the clock.
"""
