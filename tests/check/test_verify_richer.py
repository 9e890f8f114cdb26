"""The independent check of outages, links, ramps, capacity limits and daily reliability."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import handmade
from flexcep.check import audit
from flexcep.check.outages import check_outages
from flexcep.check.system import AXES, System, axis_labels
from flows import balanced_injections, flows_after, meshed_case, power_flow
from solving import generator, link, solved, tiny, varied


def changeable(solution):
    return replace(solution, held=solution.dispatch.compute())


def faults(case, solution=None):
    solution = solution or handmade.solution()
    return audit(case, solution.plan, solution.dispatch).faults


@pytest.mark.parametrize("seed", range(6))
def test_the_worst_flow_after_any_outage_is_that_of_a_power_flow(seed):
    random = np.random.default_rng(seed)
    built, injections = random.random(4) < 0.6, balanced_injections(random, 40)
    case = meshed_case(seed)
    enforced = [name for name in case.outages["outage"].unique() if name not in ("new2", "new3")]
    after = np.abs([flows_after(case, built, injections, name) for name in enforced])
    outage, branch = np.unravel_index(after.argmax(), after.shape)

    def checked(emergency_mw):
        case = meshed_case(seed, emergency_mw)
        labels = axis_labels(case) | {"period": [0], "tier": []}
        idle = {
            name: (dims := ("day", "period", *axes), np.zeros([len(labels[dim]) for dim in dims]))
            for name, axes in AXES.items()
        }
        dispatch = xr.Dataset(idle, {name: list(values) for name, values in labels.items()})
        dispatch["flow_mw"][:] = power_flow(case, np.r_[[True] * 7, built], injections)[0]
        plan = pd.Series(1.0, case.branches.index[7:][built])
        return check_outages(System(case, plan, dispatch))

    just = checked(after.max())
    assert (just.faults, just.skipped, just.checked) == ([], ["new2", "new3"], 10)
    assert [enforced[outage], case.branches.index[branch], 8760] in (
        just.binding[["outage", "branch", "hours"]].to_numpy().tolist()
    )
    assert "0.01 MW above its emergency rating" in checked(after.max() - 0.01).faults[0]


def test_the_loss_of_a_built_candidate_is_checked():
    """`ab` is then left with 250 MW."""
    case = varied(handmade.case(), outages=pd.DataFrame({"outage": ["x"], "branch": ["ab2"]}))
    assert faults(case) == [
        "branch 'ab' carries 100 MW above its emergency rating after outage 'x' on day 'peak' "
        "in period 0"
    ]
    assert faults(varied(case, branches=case.branches.assign(emergency_mw=250))) == []


@pytest.mark.parametrize(("ramp_mw", "fault"), [(100, None), (99, "'gas' ramps 1 MW more")])
def test_a_ramp(ramp_mw, fault):
    case = handmade.case()
    ramps = case.generators.assign(ramp_per_hour=[np.nan, ramp_mw / 100 / 12, np.nan])
    found = faults(varied(case, generators=ramps))
    assert fault in found[0] if fault else found == []


@pytest.mark.parametrize(("daily", "fault"), [(0.5, None), (0.6, r"50\.0+% on its worst day")])
def test_a_daily_reliability(daily, fault):
    case = handmade.case()
    found = faults(varied(case, tiers=case.tiers.assign(daily_reliability=[0, daily])))
    assert re.search(fault, found[0]) if fault else found == []


@pytest.mark.parametrize(("most_mw", "fault"), [(170, None), (169, "'land' is missed by 1 MW")])
def test_a_capacity_limit_counts_old_and_new_plants_in_its_zone(most_mw, fault):
    """Nuclear has 150 MW in the east, and the battery 10 in the west, where solar is too."""
    case = handmade.case()
    terms = [("nuclear", "east", 1), ("battery", "", 2), ("solar", "east", 5)]
    case = varied(
        case,
        buses=case.buses.assign(zone=["east", "west", "west"]),
        capacity_limits=pd.DataFrame({"max_mw": [most_mw]}, ["land"]),
        capacity_terms=pd.DataFrame(terms, columns=["technology", "zone", "per_mw"]).assign(
            limit="land"
        ),
    )
    found = faults(case)
    assert fault in found[0] if fault else found == []


def test_a_link_keeps_to_its_capacity_and_its_direction_and_enters_the_balances():
    links = pd.DataFrame([link("dc", "a", "c", 5, efficiency=0.5, reversible=False)])
    case, solution = varied(handmade.case(), links=links), handmade.solution()
    each = xr.DataArray([1.0], {"link": ["dc"]}) * xr.ones_like(
        solution.dispatch["shed_mw"].sum("bus")
    )
    solution.dispatch.update({"sent_mw": 6 * each, "sent_back_mw": 2 * each})
    said = "\n".join(faults(case, solution))
    assert "link 'dc' sends 1 MW outside" in said
    assert "link 'dc' sends back 2 MW outside" in said
    assert "bus 'a' is 5 MW out of balance" in said


def test_a_store_shares_its_capacity_between_charge_and_discharge():
    """1 MW more in and 0.8 MW more out leave the level as it is."""
    solution = handmade.solution()
    solution.dispatch["charge_mw"][0, 1] += 1
    solution.dispatch["discharge_mw"][0, 1] += 0.8
    assert any("1.8 MW more together" in fault for fault in faults(handmade.case(), solution))


@pytest.mark.parametrize(("factor", "is_found"), [(1, False), (1e-3, True)])
def test_a_small_system_is_checked_as_finely_as_a_large_one(factor, is_found):
    case = tiny("a", {"a": [200 * factor]}, generators=[generator("plant", "a", 1, 500)])
    best = changeable(solved(case).best)
    best.dispatch["generation_mw"] += 5e-4
    assert bool(faults(case, best)) == is_found


def test_a_link_sends_one_way():
    case = tiny("ab", {"a": [0.0]}, links=[link("cable", "a", "b", 10)])
    best = changeable(solved(case).best)
    for way in ("sent_mw", "sent_back_mw"):
        best.dispatch[way][:] = 3.0
    assert faults(case, best) == ["link 'cable' sends 3 MW both ways on day 'd0' in period 0"]
