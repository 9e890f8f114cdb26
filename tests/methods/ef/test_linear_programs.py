import pytest

from flexcep.methods.ef import method
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options
from linear import linear_case
from solving import random_case, solved


def run(case, gap=1e-6, **settings):
    """The monitor, and whether its log speaks of screening by default."""
    log = []
    monitor = Monitor(Options(gap=gap), log=log.append)
    return solved(case, "ef", gap, monitor, **settings), any("screening it" in line for line in log)


@pytest.mark.parametrize(("seed", "rounds"), [(0, method.LINEAR_ROUNDS), (1, 1)])
def test_a_large_one_is_screened_to_the_same_optimum(seed, rounds, monkeypatch):
    case = linear_case(seed)
    whole, screens = run(case)
    assert not screens
    monkeypatch.setattr(method, "LARGE_PROGRAM", 0)
    monkeypatch.setattr(method, "LINEAR_ROUNDS", rounds)
    screened, screens = run(case)
    assert screens
    assert screened.gap <= 1e-6
    assert [screened.lower, screened.upper] == pytest.approx([whole.upper] * 2, rel=1.1e-6)


def test_whole_units_or_the_flag_keep_the_form_whole(monkeypatch):
    monkeypatch.setattr(method, "LARGE_PROGRAM", 0)
    assert not run(random_case(0), gap=0.3)[1]
    assert not run(linear_case(2), screen=False)[1]
