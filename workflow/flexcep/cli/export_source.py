"""What `flexcep export` takes beside a case: a result of that case, or a plan by itself."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import xarray as xr
from mpi4py import MPI

from flexcep.case.case import Case
from flexcep.case.store import fingerprint
from flexcep.check import CheckFailed, audit, verify
from flexcep.errors import InputError
from flexcep.methods.evaluate import evaluate
from flexcep.methods.outcome import Infeasible, Options, Plan, Solution
from flexcep.results.dispatch import read_dispatch
from flexcep.results.names import DISPATCH, PLAN, SUMMARY
from flexcep.results.plan import read_plan
from flexcep.results.summary import read_summary

DISPATCH_GAP = 1e-9
"""PyPSA should agree to 1e-6. This is a share of a cost with investment, so it is far smaller."""


@dataclass(frozen=True, eq=False)
class Source:
    plan: Plan
    dispatch: xr.Dataset | None = None
    """None for a plan by itself."""
    cost: float | None = None
    """Of that dispatch's operation and penalties, in $/year."""
    keeps_targets: bool = False
    """Whether that dispatch meets the hard limits and tiers."""

    def best_dispatch(self, case: Case) -> tuple[Case, Solution]:
        """With the case that it is judged by. A solve's is the cheapest only to within its gap."""
        options = Options(gap=DISPATCH_GAP)
        try:
            found = evaluate(case, self.plan, options, MPI.COMM_SELF, self.keeps_targets)
        except Infeasible as proof:
            raise InputError(str(proof)) from None
        assert found is not None
        return found


def read_source(path: Path, case: Case) -> Source:
    """Read a result's folder or a plan. The plan inside a result of this case stands for that."""
    if not path.exists():
        raise InputError(f"{path}: no such folder or file")
    if path.is_dir() or path.name == SUMMARY:
        return _read_result(path if path.is_dir() else path.parent, case)
    if path.name == PLAN:
        with suppress(InputError):
            return _read_result(path.parent, case)
    return Source(read_plan(path, case))


def _read_result(folder: Path, case: Case) -> Source:
    summary = read_summary(folder)
    if summary["upper_bound"] is None:
        raise InputError(f"{folder}: has no plan, since its run ended as {summary['status']}")
    solved = (summary.get("provenance") or {}).get("inputs", {}).get("case", {})
    if solved.get("fingerprint") not in (None, fingerprint(case)):
        raise InputError(
            f"{folder}: is a result of another case ({solved.get('path')}, as it was then); "
            f"give any --hook that it was solved with, or have `flexcep evaluate` operate its "
            f"{PLAN} in this one"
        )
    plan, dispatch = read_plan(folder / PLAN, case), read_dispatch(folder / DISPATCH)
    # An evaluation may miss limits and tiers, so those are priced here.
    lenient = replace(case, limits=case.limits.assign(penalty=0.0), tier_shortfall_cost=0.0)
    try:
        verify(lenient, plan, dispatch, given_plan=True)
    except CheckFailed as failure:
        cause = f"its {DISPATCH} is not one of this case and its plan: {failure.faults[0]}"
        raise InputError(f"{folder}: {cause}") from None
    keeps_targets = not audit(case, plan, dispatch, given_plan=True).faults
    cost = summary["operating_cost"] + summary["penalty_cost"]
    return Source(plan, dispatch, cost, keeps_targets)
