"""Solve a case with PyPSA, in a process that the benchmark starts and times."""

import gc
import time
from argparse import ArgumentParser
from pathlib import Path

import pandas as pd

from benchmarks.peer import highs
from benchmarks.peer.iterative import find_plan
from benchmarks.peer.optimise import optimise, sunk_cost
from benchmarks.peer.result import PLANNED, PeerResult
from flexcep import Case, FlexcepError, read_case
from flexcep.io.pypsa.export import as_built, built_network, investment_cost, to_network
from flexcep.results.names import PLAN
from flexcep.results.plan import read_plan, write_plan

OBJECTS_BETWEEN_COLLECTIONS = 100_000
"""As the `flexcep` command sets it, so that garbage collection slows both alike."""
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
    options = highs.IPX if plan is None else highs.DISPATCH
    condition = optimise(network, case, **highs.solving(options | {"time_limit": seconds}))
    if condition not in STATUSES:
        raise FlexcepError(f"PyPSA's solve ended as {condition}")
    objective = None
    if condition == "optimal" and network.objective is not None:
        objective = invested + network.objective - sunk_cost(network)
    return PeerResult(STATUSES[condition], objective, time.monotonic() - started)


def expand(case: Case, out: Path, time_limit: float, started: float) -> PeerResult:
    """Write a plan, for the benchmark to cost once the clock has stopped."""
    plan = find_plan(case, started + time_limit)
    if plan is not None:
        write_plan(plan, case, out / PLAN)
    return PeerResult("no_plan" if plan is None else PLANNED, None, time.monotonic() - started)


def main() -> None:
    started = time.monotonic()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--time-limit", type=float, required=True)
    parser.add_argument("--plan", type=Path)
    parser.add_argument("--iterative", action="store_true")
    arguments = parser.parse_args()
    case = read_case(arguments.case)
    if arguments.iterative:
        result = expand(case, arguments.out, arguments.time_limit, started)
    else:
        plan = arguments.plan and read_plan(arguments.plan, case)
        result = solve(case, plan, arguments.time_limit, started)
    result.write(arguments.out)


if __name__ == "__main__":
    main()
