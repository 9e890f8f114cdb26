"""Cases of two unlike days whose optima can be worked out by hand. A year has 8760 hours."""

from functools import partial

import pyomo.environ as pyo

from flexcep import extend
from hooked import optimum_by_pyomo, random_hook
from solving import branch, generator, irregular_case, load, single_outages, tiny

CLEAN_MW_YEAR = 2e5


def lumpy(unit_mw=40.0, penalty=None, max_per_year=8760 * 20, others=()):
    """Demand is 40 or 80 MW, with weights 3 to 1. Coal may give 20 MW on average.

    So a clean plant must give 30 MW, which takes 30 MW of capacity, or one whole unit of 40 MW.
    """
    return tiny(
        "a",
        {"a": [40, 80]},
        probability=(0.75, 0.25),
        generators=[
            generator("coal", "a", 10, existing=100),
            generator("clean", "a", 0, new=80, annual=CLEAN_MW_YEAR, unit_mw=unit_mw),
            *others,
        ],
        limits=[{"limit": "co2", "max_per_year": max_per_year, "penalty": penalty}],
        limit_terms=[{"limit": "co2", "technology": "coal", "per_mwh": 1.0}],
    )


WHOLE = 40 * CLEAN_MW_YEAR + 8760 * 10 * 10
DIVISIBLE = 30 * CLEAN_MW_YEAR + 8760 * 20 * 10


def with_a_dear_plant():
    """Its first unit costs more than the whole of the best plan."""
    return lumpy(others=[generator("dear", "a", 20, new=80, annual=1e6, unit_mw=40.0)])


def priced():
    """At 5 $/t, it is cheapest to build nothing and pay for the 30 MW of excess."""
    return lumpy(penalty=5.0)


PRICED = 8760 * (50 * 10 + 30 * 5)


def unmeetable():
    return lumpy(max_per_year=-1.0)


def secure():
    """Either line alone carries 60 MW, so the 80 MW day needs 20 MW of new local plant."""
    lines = [branch(name, "a", "b", rating=60) for name in ("one", "two")]
    return tiny(
        "ab",
        {"b": [40, 80]},
        probability=(0.75, 0.25),
        branches=lines,
        outages=single_outages(lines),
        generators=[
            generator("coal", "a", 10, existing=100),
            generator("gas", "b", 50, new=80, annual=1e5, unit_mw=20.0),
        ],
    )


SECURE = 20 * 1e5 + 8760 * (45 * 10 + 5 * 50)


def unservable():
    """No day can serve the mandated firm load."""
    return tiny(
        "a",
        {"a": [40, 80]},
        probability=(0.75, 0.25),
        generators=[generator("coal", "a", 10, existing=100)],
        large_loads=[load("campus", "a", 500, "campus")],
        tiers=[{"technology": "campus", "up_to": 1.0, "reliability": 1.0}],
        mandates=[{"technology": "campus", "min_units": 1, "max_units": 1}],
    )


def _coal(*others):
    """In two periods. Coal alone would give 50 MW on average."""
    demand, plants = {"a": [30, 50, 70, 90]}, [generator("coal", "a", 10, existing=100), *others]
    return tiny("a", demand, probability=(0.75, 0.25), generators=plants)


def permits():
    """Only the user's own decisions can be built. They have no bus, and one is free.

    The peak takes two permits. Coal pays 3 $/MWh more in the second period, which has 60 MW.
    """

    def hook(model, case):
        day = model.day
        model.permits = pyo.Var(domain=pyo.Integers, bounds=(0, 5))
        model.leeway = pyo.Var(bounds=(0, 10))
        most = 25 + 30 * model.permits + model.leeway
        day.permitted = pyo.Constraint(day.periods, rule=lambda _, t: day.output["coal", t] <= most)
        model.fee = pyo.Objective(expr=1e6 * model.permits)
        day.evening = pyo.Objective(expr=3 * 12 * day.output["coal", 1])

    return extend(_coal(), hook)


def dear_duty(scope, unit_mw):
    """A plant must give 20 MW, on each day or on average, at far more than any first penalty."""

    def hook(model, case):
        mean_mw = sum(model.day.output["dear", t] for t in model.day.periods) / 2
        if scope == "day":
            model.day.duty = pyo.Constraint(expr=mean_mw >= 20)
        else:
            model.duty = pyo.Constraint(expr=model.yearly(mean_mw) >= 365 * 20)

    annual = {"day": 1e8, "year": 2e9}[scope]
    return extend(_coal(generator("dear", "a", 10, new=60, annual=annual, unit_mw=unit_mw)), hook)


def impossible(scope):
    """The constraint `too_much` cannot be met on the light day, over the year, or by building."""

    def hook(model, case):
        made = model.day.output["clean", 0]
        if scope == "day":
            model.day.too_much = pyo.Constraint(expr=made >= 35)
        elif scope == "year":
            model.too_much = pyo.Constraint(expr=model.yearly(made) >= 365 * 45)
        else:
            model.too_much = pyo.Constraint(expr=model.capacity["clean"] >= 100)

    return extend(_coal(generator("clean", "a", 0, new=80, annual=1e5, unit_mw=40.0)), hook)


def randomly_hooked(seed):
    case = irregular_case(seed, days=2)
    return extend(case, random_hook(seed, case))


def random_optimum(seed):
    case = irregular_case(seed, days=2)
    return optimum_by_pyomo(case, random_hook(seed, case))


COAL = 8760 * 50 * 10
HOOKED = {
    "permits": (permits, lambda: COAL + 2e6 + 4380 * 60 * 3),
    "daily-duty": (lambda: dear_duty("day", 30.0), lambda: COAL + 30 * 1e8),
    "yearly-duty": (lambda: dear_duty("year", None), lambda: COAL + 20 * 2e9),
    **{
        f"random-{seed}": (partial(randomly_hooked, seed), partial(random_optimum, seed))
        for seed in (1, 6, 7, 9)
    },
}
"""Cases with users' hooks: what makes each, and what gives its optimum."""
SCOPES = "day", "year", "investment"
