"""A limit's planning price: what one more unit saves when investments may adapt."""

import pytest

from solving import generator, mostly_slow, solved, tiny

COAL_COST, COAL_RATE, CLEAN_ANNUAL = 20.0, 0.8, 438_000.0
"""A MW of the clean plant runs all year, so its MWh costs 50 $."""


def coal_or_clean(tonnes, days=1, unit_mw=None):
    return tiny(
        "a",
        {"a": [100.0 + day % 3 for day in range(days)]},
        probability=(1 / days,) * days,
        generators=[
            generator("coal", "a", COAL_COST, existing=200),
            generator("clean", "a", 0, new=90, annual=CLEAN_ANNUAL, unit_mw=unit_mw),
        ],
        limits=[{"limit": "co2", "max_per_year": tonnes, "penalty": None}],
        limit_terms=[{"limit": "co2", "technology": "coal", "per_mwh": COAL_RATE}],
    )


@pytest.mark.parametrize(
    ("method", "days"), mostly_slow([("cuts", 1), ("ef", 1), ("cuts", 42)], quick=2)
)
def test_it_is_the_cost_of_the_investment_that_a_tonne_spares(method, days):
    tight, loose = (solved(coal_or_clean(t, days), method) for t in (300_000, 301_000))
    by_hand = (CLEAN_ANNUAL / 8760 - COAL_COST) / COAL_RATE
    assert tight.progress.planning_prices == {"co2": pytest.approx(by_hand)}
    assert (tight.upper - loose.upper) / 1000 == pytest.approx(by_hand, rel=0.05)


def test_it_does_not_depend_on_the_room_that_whole_units_leave():
    run = solved(coal_or_clean(300_000, unit_mw=30))
    assert run.best.dispatch["limit_price"].item() == pytest.approx(0)
    assert run.progress.planning_prices == {"co2": pytest.approx(37.5)}


def test_it_is_zero_for_a_limit_that_does_not_bind():
    assert solved(coal_or_clean(900_000)).progress.planning_prices == {"co2": 0}
