from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import handmade
from flexcep.case.units import Units
from flexcep.errors import InputError
from flexcep.results.plan import read_plan, read_start, write_plan

CASE = handmade.case()


@pytest.fixture
def file(tmp_path):
    def with_text(text):
        (tmp_path / "plan.csv").write_text(text)
        return tmp_path / "plan.csv"

    return with_text


def test_the_file_has_the_columns_of_the_contract_and_only_what_is_built(tmp_path):
    plan = pd.Series({"ab2": 1.0, "ac": 0.0, "dac": 20.0, "solar": 12.5, "battery": 1e-11})
    write_plan(plan, CASE, tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text().splitlines() == [
        "asset,kind,bus,technology,units,mw",
        "solar,generator,b,solar,,12.5",
        "dac,large_load,c,dac,2,20.0",
        "ab2,branch,a,,1,200.0",
    ]


@settings(max_examples=15)
@given(
    st.fixed_dictionaries(
        {},
        optional={
            "nuclear": st.sampled_from([50.0, 100.0]),
            "=SUM(A1),é": st.floats(1e-5, 80),
            "ac": st.just(1.0),
        },
    )
)
def test_a_plan_is_read_back_exactly(tmp_path_factory, plan):
    case = replace(CASE, generators=CASE.generators.rename({"solar": "=SUM(A1),é"}))
    path = tmp_path_factory.mktemp("plan") / "plan.csv"
    write_plan(pd.Series(plan, dtype=float), case, path)
    assert read_plan(path, case).to_dict() == plan
    assert '"=' not in path.read_text()


@pytest.mark.parametrize(
    ("text", "plan"),
    [
        ("asset,units\ndac,2\nab2,1\nac,0", {"dac": 20, "ab2": 1}),
        (
            "Asset;MW\nsolar;12,5\ndac;20,01\nab2;200\nac;1",
            {"solar": 12.5, "dac": 20, "ab2": 1, "ac": 1},
        ),
        ("asset,mw,note\nsolar,80.004,rounded up", {"solar": 80}),
        ("asset,mw\n", {}),
    ],
)
def test_a_plan_may_be_written_by_hand(file, text, plan):
    assert read_plan(file(text), CASE).to_dict() == plan


def test_all_faults_are_reported_with_their_rows(file):
    rows = {
        "sollar,,,5": "did you mean 'solar'",
        "solar,,,81": "0 to 80 MW",
        "dac,,3,20": "3 units of 10 MW are not 20 MW",
        "nuclear,,,60": "whole number of units of 50 MW",
        "battery,c,,5": "at bus 'b', not 'c'",
        "ab,,1,": "not an asset that the case can build",
        "ab2,,2,": "0 to 1 branch",
        "ac,,,": "both blank",
        "gas,,1,": "mw is blank",
    }
    with pytest.raises(InputError) as error:
        read_plan(file("\n".join(["asset,bus,units,mw", *rows])), CASE)
    assert len(error.value.faults) == len(rows)
    for number, cause in enumerate(rows.values(), start=2):
        assert any(f"row {number}" in fault and cause in fault for fault in error.value.faults)


@pytest.mark.parametrize("read", [read_plan, read_start])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("asset,size\nsolar,5", "no column mw or units"),
        ("name,mw\nsolar,5", "column asset: the column is missing"),
        ("asset,mw\nsolar,5\nsolar,6", "repeats"),
        ("asset,mw\nsolar,lots", "lots"),
    ],
)
def test_a_table_that_is_no_plan_is_refused(file, read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(file(text), CASE)


def test_a_start_from_a_related_case_is_fitted_to_this_one(file, caplog):
    text = "asset,units,mw\nsolar,,500\nnuclear,2,60\nfusion,,5\nac,1,999\ndac,9,"
    assert read_start(file(text), CASE).to_dict() == {
        "solar": 80,
        "nuclear": 50,
        "ac": 1,
        "dac": 30,
    }
    assert "fusion" in caplog.text


def test_a_tiny_system_keeps_its_tiny_sizes_and_its_maxima(tmp_path, file):
    tiny = Units(power=1e8).express(CASE)
    write_plan(pd.Series({"solar": 5e-7}), tiny, tmp_path / "plan.csv")
    assert read_plan(tmp_path / "plan.csv", tiny).to_dict() == {"solar": 5e-7}
    with pytest.raises(InputError, match="outside what the case can build"):
        read_plan(file("asset,mw\nsolar,1e-6\n"), tiny)
