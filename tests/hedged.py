"""Cases of two unlike days whose optima can be worked out by hand. A year has 8760 hours."""

from solving import branch, generator, load, single_outages, tiny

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
