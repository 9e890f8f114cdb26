"""Cases whose optimum turns on something that screening leaves out at first."""

import math

import pytest

from solving import branch, generator, mostly_slow, solved, store, tiny

PLANTS = [generator("cheap", "a", 10, 300), generator("dear", "b", 60, 300)]


def one_store_among_many():
    """It alone pays. It charges 40 MW on the line's spare half-day, and saves 50 $/MWh."""
    stores = [store(f"dud{i}", "ab"[i % 2], 3e5) for i in range(30)] + [store("it", "b", 1e5)]
    line = [branch("ab", "a", "b", rating=60)]
    case = tiny("ab", {"b": [20, 140]}, generators=PLANTS, branches=line, storage=stores)
    return case, 4380 * (120 * 10 + 40 * 60) + 40 * 1e5


def an_island():
    """Two links are needed to reach it, and neither earns anything alone."""
    links = [branch("ac", "a", "c", 0.1, 80, cost=1e6), branch("cb", "c", "b", 0.1, 80, cost=2e6)]
    case = tiny("abc", {"b": [100]}, generators=PLANTS, branches=links)
    return case, 8760 * (80 * 10 + 20 * 60) + 3e6


def a_limit_that_only_a_phase_shifter_reaches():
    """Without the shift each line would carry 50 MW, and the rating would never bind."""
    shift_mw = 100 / 0.1 * math.radians(2)
    lines = [branch("plain", "a", "b", rating=55), branch("shifted", "a", "b", shift=2)]
    case = tiny("ab", {"b": [100]}, generators=PLANTS, branches=lines)
    sent = 2 * 55 - shift_mw
    return case, 8760 * (sent * 10 + (100 - sent) * 60)


def a_limit_that_only_a_whole_unit_reaches():
    """The relaxation puts 70 MW behind the line, within its rating. A whole unit is 100."""
    plants = [
        generator("old", "b", 60, 300),
        generator("far", "a", 10, new=100, annual=1.0e5, unit_mw=100),
        generator("near", "b", 10, new=100, annual=1.1e5, unit_mw=100),
    ]
    line = [branch("ab", "a", "b", rating=75)]
    case = tiny("ab", {"b": [[70], [95]]}, probability=(0.9, 0.1), generators=plants, branches=line)
    far = 1.0e7 + 8760 * (0.9 * 700 + 0.1 * (750 + 20 * 60))
    return case, min(far, 1.1e7 + 8760 * (0.9 * 700 + 0.1 * 950))


def a_plant_that_must_run_under_a_limit():
    """Its size raises the least that a day can emit. It beats half coal and half clean power."""
    plants = [
        generator("coal", "a", 20, 100),
        generator("clean", "a", 70, 100),
        generator("gas", "a", 30, new=100, annual=5e4, min_output=0.9),
    ]
    terms = [
        {"limit": "co2", "technology": technology, "per_mwh": rate}
        for technology, rate in (("coal", 0.8), ("gas", 0.4))
    ]
    limits = [{"limit": "co2", "max_per_year": 8760 * 90 * 0.4, "penalty": None}]
    case = tiny("a", {"a": [90]}, generators=plants, limits=limits, limit_terms=terms)
    return case, 8760 * 90 * 30 + 90 * 5e4


@pytest.mark.parametrize("screen", mostly_slow([True, False]))
@pytest.mark.parametrize("method", mostly_slow(["cuts", "ef"]))
@pytest.mark.parametrize(
    "make",
    [
        one_store_among_many,
        an_island,
        a_limit_that_only_a_phase_shifter_reaches,
        a_limit_that_only_a_whole_unit_reaches,
        a_plant_that_must_run_under_a_limit,
    ],
)
def test_screened_or_not_the_optimum_is_the_one_worked_by_hand(make, method, screen):
    case, optimum = make()
    run = solved(case, method, screen=screen)
    assert run.upper == pytest.approx(optimum, rel=2e-6)
    assert run.gap <= 1e-6
