"""Storage that charges and discharges at once."""

from dataclasses import replace

import pytest

import handmade
from commands import CASES, run_here, summary
from flexcep.check import audit


def overlapping(mw, **efficiencies):
    """The hand-made dispatch, charging `mw` too while it discharges 8 MW, for 1,095 hours."""
    case, solution = handmade.case(), handmade.solution()
    solution.dispatch["charge_mw"][0, 0] = mw
    case = replace(case, storage=case.storage.assign(**efficiencies))
    return audit(case, solution.plan, solution.dispatch)


def test_a_battery_that_is_built_to_burn_a_floor_on_wind_is_warned_of(tmp_path):
    """To burn 10 MW, it charges 10 / (1 - 0.81) MW and discharges 0.9 of that."""
    out, at_once = tmp_path / "out", 8760 * 0.9 * 10 / 0.19
    words = "solve", CASES / "storage_burns_floor", "--out", out
    status, output = run_here(*words)
    assert status == 0, output
    assert "Warning: storage charges and discharges 414,947 MWh a year at once ('bat')" in output
    found = summary(out)
    assert found["simultaneous_storage_mwh"] == pytest.approx(at_once)
    assert found["storage_waste"] == {
        "bat": pytest.approx({"simultaneous_mwh": at_once, "wasted_mwh": 87_600})
    }
    assert "wastes 87,600 MWh" in found["warnings"][0]


@pytest.mark.parametrize(
    ("mw", "efficiencies", "at_once_mw", "wasted_mw"),
    [
        (5, {}, 5, 5 * (1 - 0.8 * 0.5)),
        (20, {}, 8, 8 / 0.8 - 8 * 0.5),
        (5, {"charge_efficiency": 1.0}, 5, 2.5),
        (5, {"discharge_efficiency": 1.0}, 5, 1),
    ],
)
def test_the_waste_is_what_netting_would_save(mw, efficiencies, at_once_mw, wasted_mw):
    found = overlapping(mw, **efficiencies)
    assert list(found.waste.loc["battery"]) == pytest.approx([1095 * at_once_mw, 1095 * wasted_mw])
    assert len(found.warnings) == 1


@pytest.mark.parametrize(
    ("mw", "efficiencies"),
    [(0, {}), (1e-3, {}), (-1e-3, {}), (5, {"charge_efficiency": 1, "discharge_efficiency": 1})],
    ids=["in turn", "noise", "negative noise", "no losses"],
)
def test_what_wastes_nothing_is_no_warning(mw, efficiencies):
    found = overlapping(mw, **efficiencies)
    assert found.waste.empty
    assert found.warnings == []
