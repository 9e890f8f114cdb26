"""The method `ph_plain`: the paper's progressive hedging as published. Start at `hub.py`.

Each day is a Pyomo model with whole units (`scenario.py`), which mpi-sppy solves. `flexcep.sppy`
offers users the same scenarios and multipliers.
"""
