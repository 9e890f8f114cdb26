"""Headroom as one linear program, written from a case's tables with no code of the package.

It has angles in place of distribution factors, and a whole copy of the network for each outage.
"""

from collections import defaultdict

import numpy as np
from scipy import optimize, sparse

from splits import effects, firm_share, spare_cover


class Program:
    def __init__(self):
        self.bounds, self.rows, self.sides = [], [], []

    def variable(self, low=0.0, high=np.inf):
        self.bounds.append((low, high))
        return len(self.bounds) - 1

    def row(self, terms, low=-np.inf, high=np.inf):
        self.rows.append(terms)
        self.sides.append((low, high))

    def least(self, terms):
        """None if there is no solution."""
        cost = np.zeros(len(self.bounds))
        for column, value in terms:
            cost[column] += value
        entries = [(i, *term) for i, row in enumerate(self.rows) for term in row]
        row, column, value = zip(*entries, strict=True)
        matrix = sparse.csr_array((value, (row, column)), (len(self.rows), len(cost)))
        found = optimize.milp(
            cost,
            constraints=(matrix, *np.transpose(self.sides)),
            bounds=np.transpose(self.bounds).tolist(),
            options={"presolve": False},
        )
        return found.fun if found.success else None


def reference_headroom(case, plan, bus, level):
    """None if the grid has no dispatch even without the load."""
    lp, shed, size = _program(case, plan, bus, level)
    lp.bounds[size] = 0, 0
    if (least := lp.least(shed)) is None:
        return None
    lp.bounds[size] = 0, np.inf
    lp.row(shed, high=least * (1 + 1e-12) + 1e-11)
    for weight, room_mw in _rules(case, plan, bus):
        lp.row([(size, weight * firm_share(1 - level))], high=max(room_mw, 0))
    return -lp.least([(size, -1)])


def _rules(case, plan, at):
    """What a firm MW at a bus weighs in each cover and capacity limit, and the room there."""
    yield from ((1, spare) for part, spare in spare_cover(case, plan) if at in part)
    plants = [*case.generators.itertuples(), *case.storage.itertuples()]
    plants += case.large_loads.assign(existing_mw=0).itertuples()
    for limit in case.capacity_limits.itertuples():
        terms = case.capacity_terms[case.capacity_terms["limit"] == limit.Index]

        def weight(technology, bus, terms=terms):
            there = terms[terms["zone"].isin(["", case.buses.at[bus, "zone"]])]
            return there["per_mw"][there["technology"] == technology].sum()

        used = sum(
            weight(p.technology, p.bus) * (p.existing_mw + plan.get(p.Index, 0)) for p in plants
        )
        largest = max((weight(name, at) for name in case.tiers["technology"]), default=0)
        yield np.nan_to_num(limit.per_added_mw, nan=largest), limit.max_mw - used


def _program(case, plan, at, level):
    lp, periods = Program(), range(case.periods)
    size, shed, yearly, new_load = lp.variable(), [], defaultdict(list), []
    must_run = set(case.generators.query("min_output > 0")["bus"])
    for day, probability in enumerate(case.days["probability"]):
        weight, into = probability / case.periods, defaultdict(list)
        demand = case.demand.isel(day=day).to_pandas()
        _plants(lp, case, plan, day, into)
        for load in case.large_loads.itertuples():
            start = 0.0
            for tier in case.tiers[case.tiers["technology"] == load.technology].itertuples():
                mw, start = (tier.up_to - start) * plan.get(load.Index, 0), tier.up_to
                served = [lp.variable(0, mw) for _ in periods]
                lp.row([(s, 1) for s in served], tier.daily_reliability * mw * case.periods)
                yearly[load.Index, tier.Index, tier.reliability * mw] += [
                    (s, weight) for s in served
                ]
                for t in periods:
                    into[load.bus, t].append((served[t], -1))
        for t in periods:
            served = lp.variable()
            lp.row([(served, 1), (size, -1)], high=0)
            into[at, t].append((served, -1))
            new_load += [(served, weight), (size, -weight * (1 - level))]
            for bus in case.buses.index:
                shed.append((lp.variable(0, max(demand.at[t, bus], 0)), weight))
                into[bus, t].append((shed[-1][0], 1))
                if bus in must_run or case.demand.sel(bus=bus).min() < 0:
                    into[bus, t].append((lp.variable(), -1))
            for branches in networks(case, plan):
                add_flows(lp, case, branches, {b: into[b, t] for b in demand}, demand.loc[t])
    lp.row(new_load, low=0)
    for (*_, owed), terms in yearly.items():
        lp.row(terms, low=owed * (1 - 1e-12))
    return lp, shed, size


def _plants(lp, case, plan, day, into):
    periods = range(case.periods)
    for plant in case.generators.itertuples():
        mw, share = plant.existing_mw + plan.get(plant.Index, 0), np.ones(case.periods)
        if plant.profile:
            share = case.availability.sel(profile=plant.profile)[day].to_numpy()
        output = [lp.variable(min(plant.min_output, each) * mw, each * mw) for each in share]
        ramp = plant.ramp_per_hour * case.period_hours * mw
        for t in periods:
            into[plant.bus, t].append((output[t], 1))
            if not np.isnan(ramp):
                most = max(ramp, abs(lp.bounds[output[t]][0] - lp.bounds[output[t - 1]][0]))
                lp.row([(output[t], 1), (output[t - 1], -1)], -most, most)
    for store in case.storage.itertuples():
        mw, hours = store.existing_mw + plan.get(store.Index, 0), case.period_hours
        level = [lp.variable(0, store.hours * mw) for _ in periods]
        for t in periods:
            charge, discharge = lp.variable(0, mw), lp.variable(0, mw)
            lp.row([(charge, 1), (discharge, 1)], high=mw)
            gain = [(charge, hours * store.charge_efficiency), (discharge, -hours)]
            lp.row([*gain, (level[t - 1], 1), (level[t], -1)], 0, 0)
            into[store.bus, t] += [(charge, -1), (discharge, store.discharge_efficiency)]
    for link in case.links.itertuples():
        ways = [(link.from_bus, link.to_bus), (link.to_bus, link.from_bus)]
        for near, far in ways[: 1 + link.reversible]:
            for t in periods:
                sent = lp.variable(0, link.existing_mw + plan.get(link.Index, 0))
                into[near, t].append((sent, -1))
                into[far, t].append((sent, link.efficiency))


def networks(case, plan):
    """The branches in service, with their ratings: intact, and after each outage that counts."""
    every = case.branches
    built = every[~every["candidate"] | every.index.isin(list(dict(plan)))]
    yield built
    for _, lost, _ in effects(case):
        if lost:
            after = built[~built.index.isin(lost)]
            yield after.assign(rating_mw=after["emergency_mw"].fillna(after["rating_mw"]))


def add_flows(lp, case, branches, into, demand):
    angle = {bus: lp.variable(-np.inf) for bus in into}
    balance = {bus: list(terms) for bus, terms in into.items()}
    for branch in branches.itertuples():
        rating = np.nan_to_num(branch.rating_mw, nan=np.inf)
        flow, ohm = lp.variable(-rating, rating), case.base_mva / branch.reactance_pu / 1000
        across = [(angle[branch.from_bus], ohm), (angle[branch.to_bus], -ohm), (flow, -1)]
        lp.row(across, *[ohm * 1000 * np.radians(branch.shift_deg)] * 2)
        balance[branch.from_bus].append((flow, -1))
        balance[branch.to_bus].append((flow, 1))
    for bus, terms in balance.items():
        lp.row(terms, demand[bus], demand[bus])
