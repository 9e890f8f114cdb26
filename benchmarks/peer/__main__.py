"""Solve a case with PyPSA, in a process that the benchmark starts and times."""

import gc
import time
from argparse import ArgumentParser
from pathlib import Path

import pandas as pd

from benchmarks.peer.optimise import optimise, sunk_cost
from benchmarks.peer.result import PeerResult
from flexcep import Case, FlexcepError, read_case
from flexcep.io.pypsa.export import as_built, built_network, investment_cost, to_network
from flexcep.results.plan import read_plan

OBJECTS_BETWEEN_COLLECTIONS = 100_000
"""As the `flexcep` command sets it, so that garbage collection slows both alike."""
HIGHS_OPTIONS = {
    # On small cases it is over twice as fast as simplex or HiPO. On large ones HiPO's iterations
    # are faster, but it can stall and hand over to IPX. IPX uses one thread.
    "solver": "ipx",
    # Only if the interior point is imprecise.
    "run_crossover": "choose",
}
DISPATCH_OPTIONS = {"solver": "simplex"}
"""A dispatch is compared to 1e-6, so it needs a vertex."""
STATUSES = {
    "optimal": "optimal",
    "time_limit": "no_plan",
    "infeasible": "infeasible",
    "infeasible_or_unbounded": "infeasible",
}
"""By linopy's termination condition. No case is unbounded."""


def solve(case: Case, plan: pd.Series | None, time_limit: float, started: float) -> PeerResult:
    """Solve to optimality, or dispatch a plan. The limit stops only the solver."""
    network = to_network(case) if plan is None else built_network(case, plan)
    invested = 0.0 if plan is None else investment_cost(case, plan)
    case = as_built(case, pd.Series(dtype=float) if plan is None else plan)
    seconds = max(started + time_limit - time.monotonic(), 0.0)
    highs = HIGHS_OPTIONS if plan is None else DISPATCH_OPTIONS
    condition = optimise(
        network,
        case,
        solver_name="highs",
        solver_options=highs | {"time_limit": seconds},
        io_api="direct",
        set_names=False,
    )
    if condition not in STATUSES:
        raise FlexcepError(f"PyPSA's solve ended as {condition}")
    objective = None
    if condition == "optimal" and network.objective is not None:
        objective = invested + network.objective - sunk_cost(network)
    return PeerResult(STATUSES[condition], objective, time.monotonic() - started)


def main() -> None:
    started = time.monotonic()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--time-limit", type=float, required=True)
    parser.add_argument("--plan", type=Path)
    arguments = parser.parse_args()
    case = read_case(arguments.case)
    plan = arguments.plan and read_plan(arguments.plan, case)
    solve(case, plan, arguments.time_limit, started).write(arguments.out)


if __name__ == "__main__":
    main()
