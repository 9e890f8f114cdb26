"""The method `ph_plain`: the paper's progressive hedging as published. Start at `method.py`.

Each day is a Pyomo model with whole units (`scenario.py`), which mpi-sppy solves. The ranks, their
messages and the spoke that settles plans are those of `ph`.
"""
