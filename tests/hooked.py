"""Hooks of every kind, and their optimum by Pyomo alone, without the reader or the compiler."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from flexcep.components.branches import flow
from flexcep.components.model import add_day, add_outage, investment_model
from flexcep.network.outages import enforced_outages


def random_hook(seed, case):
    """Two or three of the kinds below, in the sizes of an `irregular_case`."""
    mw, money = case.storage["max_new_mw"].item() / 50, case.lost_load_cost / 1000
    kinds = [KINDS[seed % len(KINDS)], *np.random.default_rng(seed).choice(KINDS, seed % 3)]

    def hook(model, case):
        for kind in dict.fromkeys(kinds):
            kind(model, model.day, case, np.random.default_rng(seed).uniform, mw, money)

    hook.kinds = [kind.__name__ for kind in kinds]
    return hook


def daily_fuel(model, day, case, u, mw, money):
    supply = day.series("fuel", pd.Series(u(30, 60, len(case.days)) * mw, case.days.index))
    burnt = sum(day.output["coal", t] + 0.6 * day.output["gas", t] for t in day.periods)
    day.fuel = pyo.Constraint(expr=burnt <= case.periods * supply[0])


def share_of_demand(model, day, case, u, mw, money):
    made = sum(day.output["wind", t] for t in day.periods)
    used = sum(day.demand[bus, t] for bus in case.buses.index for t in day.periods)
    model.share = pyo.Constraint(expr=model.yearly(made) >= u(0.05, 0.4) * model.yearly(used))


def lag_of_two(model, day, case, u, mw, money):
    most, count = u(1, 9) * mw, case.periods
    day.lagged = pyo.Constraint(
        day.periods,
        rule=lambda _, t: day.output["gas", t] - 0.5 * day.output["gas", (t - 2) % count] <= most,
    )


def interface(model, day, case, u, mw, money):
    most, lines = u(15, 40) * mw, case.branches.index[-3:]
    if len(lines):
        day.interface = pyo.Constraint(
            day.periods, rule=lambda _, t: (-most, sum(day.flow[b, t] for b in lines), most)
        )


def wear(model, day, case, u, mw, money):
    cycled = case.period_hours * sum(day.discharge["store", t] for t in day.periods)
    day.wear = pyo.Objective(expr=u(0, 5) * money * cycled)
    day.cycles = pyo.Constraint(expr=cycled <= u(2, 9) * model.capacity["store"])
    model.grant = pyo.Objective(
        expr=u(1, 8) * 1e4 * money * model.build["store"], sense=pyo.maximize
    )


def reserve(model, day, case, u, mw, money):
    day.short = pyo.Var(day.periods, domain=pyo.NonNegativeReals)
    need = u(10, 60) * mw

    @day.Constraint(day.periods)
    def spare(_, t):
        windy = day.availability["wind", t] * model.capacity["wind"] - day.output["wind", t]
        return windy + model.capacity["gas"] - day.output["gas", t] + day.short[t] >= need

    day.scarcity = pyo.Objective(expr=u(50, 900) * money * sum(day.short.values()))


def spending(model, day, case, u, mw, money):
    spent = 3 * model.capacity["wind"] + 40 * mw * model.build["gas"] + model.capacity["coal"]
    model.spending = pyo.Constraint(
        expr=spent <= case.generators.at["coal", "existing_mw"] + u(50, 300) * mw
    )
    model.build["store"].setlb(u(0, 20) * mw)


def own_plant(model, day, case, u, mw, money):
    """A new kind of asset: whole units of a reservoir that has so much water each day."""
    model.turbines = pyo.Var(domain=pyo.Integers, bounds=(0, 3))
    day.water = pyo.Var(day.periods, bounds=(0, 45 * mw))
    day.power = pyo.Constraint(
        day.periods, rule=lambda _, t: day.water[t] <= 15 * mw * model.turbines
    )
    day.inflow = pyo.Constraint(expr=sum(day.water.values()) <= u(5, 30) * mw * case.periods)
    model.dam = pyo.Objective(expr=u(5, 40) * 1e5 * mw * money * model.turbines)
    for t in day.periods:
        day.inject(case.buses.index[-1], t, day.water[t])


def peak_charge(model, day, case, u, mw, money):
    day.peak = pyo.Var(bounds=(0, 300 * mw))
    day.under = pyo.Constraint(day.periods, rule=lambda _, t: day.output["coal", t] <= day.peak)
    model.charge = pyo.Objective(
        expr=u(50, 400) * money * model.yearly(day.peak) + 1e5 * mw * money
    )


def must_run(model, day, case, u, mw, money):
    """Only an investment can meet these."""
    day.first_hour = pyo.Constraint(expr=day.level["store", 0] >= u(10, 200) * mw)
    used = model.yearly(sum(day.output["gas", t] for t in day.periods)) * case.period_hours
    model.load_factor = pyo.Constraint(expr=used <= u(0.1, 0.6) * 8760 * model.capacity["gas"])


KINDS = [
    daily_fuel,
    share_of_demand,
    lag_of_two,
    interface,
    wear,
    reserve,
    spending,
    own_plant,
    peak_charge,
    must_run,
]


def optimum_by_pyomo(case, hook):
    """The hook runs once on each real day. None: there is no plan."""
    model, probability = investment_model(case), case.days["probability"].tolist()
    per_year = 8760 / case.periods / case.period_hours
    days = [add_day(model, case, d, f"day_{d}") for d in range(len(probability))]
    model.total, model.kept = pyo.Var(range(9)), pyo.ConstraintList()
    model.excess = pyo.Var(pyo.Any, dense=False, bounds=(0, None))
    cost, totals, decided = model.investment_cost, {}, {}
    for d, (day, p) in enumerate(zip(days, probability, strict=True)):
        own = _stand_in(model, day, case, d)
        hook(own, case)
        for k, each_day in enumerate(own.each_day):
            totals[k] = totals.get(k, 0) + p * per_year * each_day
        for (bus, t), mw in own.injected.items():
            day.injections[bus, t].append(mw)
            day.balance[bus, t] = day.balance[bus, t].body + mw == day.balance[bus, t].upper
        for variable in own.component_data_objects(pyo.Var, descend_into=False):
            if decided.setdefault(variable.local_name, variable) is not variable:
                model.kept.add(variable == decided[variable.local_name])
        for objective in list(own.component_data_objects(pyo.Objective)):
            count = per_year if objective.parent_block() is own.day else 1
            cost = cost + p * count * int(objective.sense) * objective.expr
            objective.deactivate()
        cost = cost + p * day.operating_cost
        for lost in enforced_outages(case).values():
            add_outage(model, day, case, case.branches.index[lost])
    for k, total in totals.items():
        model.kept.add(model.total[k] / 8760 == total / 8760)
    for i, requirement in enumerate(days[0].requirements):
        uses = [day.use[i] for day in days]
        if requirement.is_daily:
            for d, use in enumerate(uses):
                model.kept.add(use / 8760 <= model.excess[i, d] / 8760)
            uses = [model.excess[i, d] for d in range(len(days))]
        excess = model.excess[i] if requirement.penalty else 0
        use = sum(p * use for p, use in zip(probability, uses, strict=True))
        model.kept.add((use - excess) / 8760 <= requirement.allowance / 8760)
        cost = cost + (requirement.penalty or 0) * excess
    scale = case.lost_load_cost * case.storage["max_new_mw"].item() / 50
    model.cost = pyo.Objective(expr=cost / scale)
    options = {"mip_rel_gap": 1e-8}
    found = pyo.SolverFactory("appsi_highs").solve(model, options=options, load_solutions=False)
    return scale * found.problem.upper_bound if pyo.check_optimal_termination(found) else None


def _stand_in(model, real, case, d):
    """What a hook sees, with the variables and the numbers of one real day."""
    model.add_component(f"hook_{d}", own := pyo.Block())
    own.day = day = pyo.Block()
    day.periods = pyo.RangeSet(0, case.periods - 1)
    own.capacity, own.build = model.capacity, dict(model.build.items())
    own.each_day, own.injected = [], {}
    for name in ("output", "discharge", "level"):
        setattr(day, name, dict(real.component(name).items()))
    branches = list(real.topology.branches.itertuples())
    day.flow = {(b.Index, t): flow(real, b, t) for b in branches for t in day.periods}
    day.demand = case.demand[d].T.to_series().to_dict()
    day.availability = case.availability[d].T.to_series().to_dict()
    day.series = lambda _, by_day: [by_day.iloc[d]] * case.periods
    day.inject = lambda bus, t, mw: own.injected.update({(bus, t): mw})
    own.yearly = lambda each_day: (
        own.each_day.append(each_day) or model.total[len(own.each_day) - 1]
    )
    return own
