"""Outages that split the network, against hand calculations and an enumeration of all plans."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from mpi4py import MPI

from flexcep.check import audit
from flexcep.methods.evaluate import evaluate
from flexcep.methods.outcome import Infeasible, Options
from hosting import Program, add_flows, networks
from solving import branch, generator, link, load, mostly_slow, single_outages, solved, tiny, varied
from splits import spare_cover

both_methods = pytest.mark.parametrize("method", mostly_slow(["cuts", "ef"]))
ONE_UNIT = [{"technology": "dac", "min_units": 1, "max_units": 1}]
PLANTS = [generator("coal", "plant", 20, 300), generator("peaker", "town", 80, 150)]


def tapped(order, demand, ratings=(100, 100, 100)):
    ends = {"direct": ("plant", "town"), "near": ("plant", "tap"), "far": ("tap", "town")}
    branches = [
        branch(name, *ends[name], 0.1 if name == "direct" else 0.05, rating)
        for name, rating in zip(ends, ratings, strict=True)
    ]
    outages = [{"outage": "tapped", "branch": name} for name in order]
    buses = ["plant", "tap", "town"]
    return tiny(buses, demand, branches=branches, generators=PLANTS, outages=outages)


@both_methods
def test_a_tap_does_not_excuse_an_outage(method):
    assert solved(tapped(["near", "far"], {"town": [150]}), method).upper == pytest.approx(52.56e6)


@pytest.mark.parametrize(("order", "coal_mw"), [(["near", "far"], 130), (["far", "near"], 100)])
def test_the_first_row_that_joins_the_tap_stays_in_and_its_demand_is_named(order, coal_mw):
    case = tapped(order, {"town": [150], "tap": [30]})
    run = solved(case)
    assert run.upper == pytest.approx(8760 * (20 * coal_mw + 80 * (180 - coal_mw)))
    (part,) = audit(case, run.best.plan, run.best.dispatch).outages.cut_off.itertuples()
    assert (part.outage, part.buses, part.peak_demand_mw) == ("tapped", ["tap"], 30)
    assert part.demand_mwh == pytest.approx(30 * 8760)


def spur(*, second=(), plants=(), links=None, reliability=1.0, availability=None):
    """A load of 100 MW hangs on one line, and its energy costs nothing."""
    branches = [branch("spur", "grid", "site", rating=150), *second]
    return tiny(
        ["grid", "site"],
        {"grid": [10.0]},
        availability,
        branches=branches,
        outages=single_outages(branches),
        generators=[generator("plant", "grid", 0, 1000), *plants],
        large_loads=[load("campus", "site", 100)],
        tiers=[{"technology": "dac", "up_to": 1.0, "reliability": reliability}],
        mandates=ONE_UNIT,
        **({"links": links} if links else {}),
    )


SECOND = branch("second", "grid", "site", rating=150, cost=5e5)
BACKUP = generator("backup", "site", 90, new=500, annual=1e3)
CABLE = link("cable", "site", "grid", new=500, annual=1e3, efficiency=0.8)


@both_methods
@pytest.mark.parametrize(
    ("offer", "plan"),
    [
        ({"second": [SECOND]}, {"second": 1}),
        ({"second": [SECOND | {"rating_mw": 1e8}]}, {"second": 1}),
        ({"second": [SECOND], "reliability": 0.99}, {}),
        ({"plants": [BACKUP]}, {"backup": 100}),
        ({"plants": [BACKUP], "reliability": 0.999}, {"backup": 63.5}),
        ({"links": [CABLE]}, {"cable": 125}),
        ({"second": [SECOND], "links": [CABLE | {"reversible": False}]}, {"second": 1}),
        (
            {
                "second": [SECOND],
                "plants": [BACKUP | {"profile": "sun"}],
                "availability": {"sun": [1]},
            },
            {"second": 1},
        ),
    ],
)
def test_the_firm_share_of_a_load_behind_one_line_gets_a_second_feed(offer, plan, method):
    assert solved(spur(**offer), method).best.plan.to_dict() == pytest.approx(
        plan | {"campus": 100}
    )


@both_methods
def test_a_load_that_nothing_can_cover_is_told_of(method):
    with pytest.raises(Infeasible, match="outage 'spur' cuts off at bus 'site'"):
        solved(spur(), method)


@both_methods
def test_of_two_like_circuits_to_an_island_the_one_that_never_fails_is_built(method):
    new = [SECOND | {"branch": name} for name in ("frail", "sound")]
    case = spur(second=new)
    case = varied(case, branches=case.branches[1:], outages=pd.DataFrame(single_outages(new[:1])))
    assert solved(case, method).best.plan.to_dict() == {"campus": 100, "sound": 1}


@pytest.mark.parametrize("second", [0, 1])
def test_a_given_plan_is_told_what_cover_it_lacks(second):
    case, plan = spur(second=[SECOND]), pd.Series({"campus": 100.0, "second": second})
    judged, found = evaluate(case, plan, Options(), MPI.COMM_SELF)
    said = (
        "outage 'spur' cuts off 100 MW of firm large loads at bus 'site', and what still feeds "
        "them covers 0 MW"
    )
    given = audit(judged, found.plan, found.dispatch, given_plan=True)
    assert (given.missed, given.faults) == ([said] * (1 - second), [])
    assert audit(judged, found.plan, found.dispatch).faults == given.missed


def thin_case(seed):
    """Six buses in a forest with a loop or two, so that most outages split it."""
    random, buses = np.random.default_rng(seed), list("abcdef")
    u = random.uniform

    def line(name, ends, cost=None):
        row = branch(name, *ends, u(0.05, 0.3), u(30, 90), cost)
        return row | {"emergency_mw": row["rating_mw"] * u(0.9, 1.3)}

    def pair():
        return random.choice(buses, 2, replace=False).tolist()

    ends = [(buses[n], buses[random.integers(n)]) for n in range(1, 6 - seed % 2)]
    branches = [line(f"old{n}", each) for n, each in enumerate([*ends, pair()])]
    sites = pair()
    feeds = [(site, str(random.choice([b for b in buses if b != site]))) for site in sites]
    branches += [line(f"new{n}", each, u(1e5, 2e6)) for n, each in enumerate([*feeds, pair()])]
    names = [row["branch"] for row in branches]
    outages = [row for row in single_outages(branches) if u() < 0.7]
    outages += [
        {"outage": f"tower{size}", "branch": name}
        for size in (2, 3)
        for name in random.choice(names, size, replace=False)
    ]
    return tiny(
        buses,
        {bus: [u(0, 25)] for bus in buses},
        branches=branches,
        outages=outages,
        generators=[
            generator("coal", pair()[0], 20, u(100, 200)),
            generator("gas", pair()[0], 60, u(0, 120)),
            generator("backup", sites[0], 90, new=25, annual=u(1e4, 9e4), unit_mw=25),
        ],
        links=[link("cable", *pair(), u(0, 20), efficiency=0.9, reversible=False)],
        large_loads=[load(f"at_{bus}", bus, 40, annual=u(0, 3e4)) for bus in sites],
        tiers=[
            {"technology": "dac", "up_to": u(0.3, 0.9), "reliability": 1.0},
            {"technology": "dac", "up_to": 1.0, "reliability": 0.0},
        ],
        mandates=ONE_UNIT,
    )


def enumerated(case):
    """The least cost of all plans whose cover holds, each with a network for every outage."""
    new = case.branches[case.branches["candidate"]]
    demand, least = case.demand.squeeze(["day", "period"]).to_pandas(), np.inf
    (cable,) = case.links.itertuples()
    for site, backup_mw, *built in product(case.large_loads.itertuples(), (0, 25), *[(0, 1)] * 3):
        plan = {site.Index: 40, "backup": backup_mw} | dict.fromkeys(
            new.index[np.array(built) > 0], 1
        )
        cost = new["annual_cost"] @ np.array(built) + 40 * site.annual_cost_per_mw
        cost += backup_mw * case.generators.at["backup", "annual_cost_per_mw"]
        if cost >= least or any(spare < 0 for _, spare in spare_cover(case, plan)):
            continue
        lp, costs, into = Program(), [], {bus: [] for bus in demand.index}
        supply = [(bus, mw, case.lost_load_cost) for bus, mw in demand.items()]
        supply += [
            (row.bus, row.existing_mw + plan.get(row.Index, 0), row.cost_per_mwh)
            for row in case.generators.itertuples()
        ]
        for bus, mw, price in supply:
            into[bus].append((output := lp.variable(0, mw), 1))
            costs.append((output, price))
        into[site.bus].append((lp.variable(40 * case.tiers.at[0, "up_to"], 40), -1))
        into[cable.from_bus].append((sent := lp.variable(0, cable.existing_mw), -1))
        into[cable.to_bus].append((sent, cable.efficiency))
        for branches in networks(case, plan):
            add_flows(lp, case, branches, into, demand)
        if (hourly := lp.least(costs)) is not None:
            least = min(least, cost + 8760 * hourly)
    return least


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_that_of_an_enumeration(seed):
    least = enumerated(case := thin_case(seed))
    for method in ("cuts", "ef"):
        if least == np.inf:
            with pytest.raises(Infeasible):
                solved(case, method)
            continue
        run = solved(case, method)
        assert (run.lower, run.upper) == pytest.approx((least, least), rel=2e-6)
        parts = audit(case, run.best.plan, run.best.dispatch).outages.cut_off.itertuples()
        found = sorted((part.buses, round(part.cover_mw - part.firm_mw, 6)) for part in parts)
        spare = spare_cover(case, run.best.plan.to_dict())
        assert found == sorted((sorted(part), round(mw, 6)) for part, mw in spare)
