"""Progressive hedging: each day chooses its own investments, and pays for disagreeing.

The iteration gives neither a bound nor a plan, so it is the hub of an mpi-sppy wheel whose spokes
work from its results. Each of these cylinders spreads all the days over its own ranks.

                   weights, multipliers    +--> lagrangian -----+
              +----------------------------+                    +--> lower bounds
    hub ------+                            +--> reduced_costs --+
              +---- consensus ----------------> incumbent ----------> plans

    augmented/     the hub and bounding spokes of `ph`: linear programs of cuts, and branching
    plain/         those of `ph_plain`, the paper's method: a Pyomo MILP for each day
    incumbent.py   the incumbent spoke of both
    problem.py     the decisions that the days must agree on
    wheel/         ranks and messages
"""

import io
from contextlib import redirect_stdout

with redirect_stdout(io.StringIO()):
    import mpisppy  # noqa: F401 (It prints a greeting when it is first imported.)
