"""Whether the runs on one case agree: flexcep's bounds with each other, and with the peer."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from benchmarks.measure import Measurement
from benchmarks.peer import PEER
from benchmarks.peer.result import PeerResult
from flexcep import Result
from flexcep.case.money import a_year
from flexcep.results.folder import EVALUATE

TOLERANCE = 1e-6
"""As a share of the objective."""


class Comparison(NamedTuple):
    text: str
    contradicts: bool = False


def comparisons(measurements: Sequence[Measurement]) -> Iterator[Comparison]:
    """`measurements` has those of one case in a row."""
    for _, of_case in groupby(measurements, lambda found: found.timed.name):
        yield from _crossed_bounds(runs := list(of_case))
        yield from _peer_plans(runs)
    yield from _with_peer(measurements)


def _crossed_bounds(runs: Sequence[Measurement]) -> Iterator[Comparison]:
    """No run's lower bound may be above the cost of any run's plan."""
    lower, bounding = max(((_proven(found), found) for found in runs), key=lambda pair: pair[0])
    upper, planning = min(((_achieved(found), found) for found in runs), key=lambda pair: pair[0])
    if upper < math.inf and lower - upper > TOLERANCE * max(abs(upper), 1.0):
        first, second = (_described(found) for found in (bounding, planning))
        bound, cost = (f"{x:,.2f} {runs[0].timed.currency}/year" for x in (lower, upper))
        claim = "calls the case infeasible" if lower == math.inf else f"has a bound of {bound}"
        name = runs[0].timed.name
        yield Comparison(f"{name}: {first} {claim}, but {second} has a plan at {cost}.", True)


def _proven(found: Measurement) -> float:
    if not isinstance(found.result, Result) or found.timed.plan:
        return -math.inf
    if found.result.status == "infeasible":
        return math.inf
    lower = found.result.summary["lower_bound"]
    return -math.inf if lower is None else lower


def _achieved(found: Measurement) -> float:
    """The cost of its plan. `evaluate` prices what a plan misses, and that cost bounds nothing."""
    result = found.result
    summary = result.summary if isinstance(result, Result) else result and result.evaluation
    if not summary or (summary.get("method") == EVALUATE and summary["missed"]):
        return math.inf
    return math.inf if summary["upper_bound"] is None else summary["upper_bound"]


def _peer_plans(runs: Sequence[Measurement]) -> Iterator[Comparison]:
    """What each plan of the peer costs and misses, beside the best of flexcep's."""
    own = min((_achieved(run) for run in runs if isinstance(run.result, Result)), default=math.inf)
    for found in runs:
        if isinstance(found.result, PeerResult) and (summary := found.result.evaluation):
            cost = summary["upper_bound"]
            text = f"its plan costs {a_year(cost, found.timed.currency)}"
            if 0 < abs(own) < math.inf:
                text += f", {(cost - own) / abs(own):+.2%} against flexcep's best"
            missed = "; ".join(summary["missed"]).rstrip(".")
            text += f", with penalties. It misses: {missed}" if missed else ", and misses nothing"
            yield Comparison(f"{found.timed.name}, {_described(found)}: {text}.")


def _described(found: Measurement) -> str:
    return found.timed.label + f", repeat {found.timed.repeat}" * (found.timed.repeat > 1)


def _with_peer(measurements: Sequence[Measurement]) -> Iterator[Comparison]:
    """One for each run of flexcep that has a run of the peer on its case, in its repeat."""
    peers = {
        (found.timed.name, found.timed.repeat): found.result
        for found in measurements
        if isinstance(found.result, PeerResult) and found.timed.method == PEER
    }
    for found in measurements:
        timed = found.timed
        if isinstance(found.result, Result) and (peer := peers.get((timed.name, timed.repeat))):
            text, contradicts = compare(peer, found.result.summary)
            yield Comparison(f"{timed.name}, {_described(found)}: {text}.", contradicts)


def compare(peer: PeerResult, summary: Mapping[str, Any]) -> Comparison:
    lower, upper, objective = summary["lower_bound"], summary["upper_bound"], peer.objective
    if summary.get("method") == EVALUATE and not summary["missed"]:
        lower = upper  # It is the plan's best dispatch.
    elif summary.get("method") == EVALUATE and peer.status == "infeasible":
        return Comparison("PyPSA finds no dispatch of the plan, and this run misses a target")
    infeasible = summary["status"] == "infeasible"
    if peer.status == "infeasible" and upper is not None:
        return Comparison("PyPSA calls the case infeasible, but this run has a plan", True)
    if peer.status == "infeasible":
        return Comparison("PyPSA calls the case infeasible, and this run has no plan either")
    if objective is None:
        return Comparison("PyPSA ran out of time, so there is no objective to compare")
    subject = f"PyPSA's objective of {a_year(objective, summary.get('currency', 'USD'))}"
    if infeasible:
        return Comparison(f"{subject} is for a case that this run calls infeasible", True)
    if lower is None and upper is None:
        return Comparison(f"{subject} has no bounds to be compared with")
    size = abs(objective) or 1.0
    if lower is not None and (share := (lower - objective) / size) > TOLERANCE:
        return Comparison(f"{subject} is below the lower bound, by {share:.1e} of itself", True)
    if upper is not None and (share := (objective - upper) / size) > TOLERANCE:
        return Comparison(f"{subject} is above the upper bound, by {share:.1e} of itself", True)
    return Comparison(f"{subject} is within the bounds")
