"""Garver's six buses: L. L. Garver, IEEE Transactions on Power Apparatus and Systems 89(7), 1970.

The optimum with redispatch is from Romero, Monticelli, Garcia and Haffner (2002).
"""

from dataclasses import replace

import numpy as np
import pytest

from flexcep.methods.benders.relaxation import Stop
from flexcep.methods.ef import method, polishing
from flexcep.methods.ef.milp import Milp
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options
from flexcep.methods.registry import choose
from flexcep.problem import CompiledCase
from solving import branch, generator, small, solved, tiny

CORRIDORS = {  # Miles, which are also the cost in k$ and a hundred times the reactance; and MW
    **{"12": (40, 100), "13": (38, 100), "14": (60, 80), "15": (20, 100), "16": (68, 70)},
    **{"23": (20, 100), "24": (40, 100), "25": (31, 100), "26": (30, 100), "34": (59, 82)},
    **{"35": (20, 100), "36": (48, 100), "45": (63, 75), "46": (30, 100), "56": (61, 78)},
}
EXISTING = ["12", "14", "15", "23", "24", "35"]
FIXED, REDISPATCHED = {"1": 50, "3": 165, "6": 545}, {"1": 150, "3": 360, "6": 600}


def garver(capacities, seed=None):
    """With a seed, the circuits come in another order, and some from their other end."""
    random = np.random.default_rng(seed)
    lines = [branch(f"old{c}", *c, CORRIDORS[c][0] / 100, CORRIDORS[c][1]) for c in EXISTING]
    for ends, (miles, mw) in CORRIDORS.items():
        for circuit in range(5):
            way = ends if seed is None else random.permutation(list(ends)).tolist()
            lines.append(branch(f"new{ends}_{circuit}", *way, miles / 100, mw, cost=1e3 * miles))
    if seed is not None:
        random.shuffle(lines)
    demand = {"1": [80], "2": [240], "3": [40], "4": [160], "5": [240]}
    plants = [generator(f"g{bus}", bus, 0, mw) for bus, mw in capacities.items()]
    return tiny("123456", demand, generators=plants, branches=lines)


@pytest.mark.parametrize(
    ("capacities", "optimum", "seed"),
    [(FIXED, 200e3, None), (FIXED, 200e3, 1), (REDISPATCHED, 110e3, 2)],
)
def test_the_published_optimum_is_proved(capacities, optimum, seed):
    run = solved(garver(capacities, seed), "ef")
    assert (run.lower, run.upper) == pytest.approx((optimum, optimum), rel=2e-6)


def test_a_start_may_use_any_of_a_corridors_circuits():
    start = solved(garver(FIXED), "ef").best.plan
    last_ones = start.rename(lambda name: f"{name[:-1]}{4 - int(name[-1])}")
    run = solved(garver(FIXED), "ef", starts=(last_ones,), screen=True)
    assert (run.lower, run.upper) == pytest.approx((200e3, 200e3), rel=2e-6)


def test_the_default_hands_over_by_structure():
    case = garver(FIXED)
    assert choose("cuts", case).name == "ef"
    assert choose("ph", case).name == "ph"
    assert choose("cuts", small("plain")).name == "cuts"
    assert choose("cuts", replace(case, days=case.days.iloc[[0] * 400])).name == "cuts"


def test_polishing_finds_the_optimum_and_claims_no_bound():
    options = Options(method="ef", gap=1e-6)
    monitor = Monitor(options)
    monitor.should_stop = lambda: monitor.upper < 200_001
    with pytest.raises(Stop):
        polishing.polish(Milp(CompiledCase.compile(garver(FIXED)), options, monitor))
    assert (monitor.lower, monitor.upper) == (-np.inf, pytest.approx(200e3))


def test_a_search_that_is_given_up_is_taken_up_again_after_polishing(monkeypatch):
    monkeypatch.setattr(method, "PATIENCE_SECONDS", -1.0)
    monkeypatch.setattr(polishing, "IDLE_STEPS", 1)
    run = solved(garver(REDISPATCHED), "ef")
    assert (run.lower, run.upper) == pytest.approx((110e3, 110e3), rel=2e-6)
