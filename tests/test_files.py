import errno

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flexcep.errors import FlexcepError
from flexcep.files import atomic_path, guard_formula, unguard_formula, write_csv
from flexcep.inputs.tables.table import read_table


def test_the_old_file_stays_until_the_new_one_is_whole(tmp_path):
    path = tmp_path / "plan.csv"
    path.write_text("old")
    with atomic_path(path) as temporary:
        temporary.write_text("new")
        assert (temporary.suffix, path.read_text()) == (".csv", "old")
    assert [file.read_text() for file in tmp_path.glob("*.csv")] == ["new"]


@pytest.mark.parametrize(
    ("error", "raised", "message"),
    [
        (OSError(errno.ENOSPC, "No space"), FlexcepError, "plan.csv.*disk or quota is full"),
        (RuntimeError("NetCDF: HDF error"), FlexcepError, "plan.csv.*HDF error"),
        (RuntimeError("a bug"), RuntimeError, "a bug"),
    ],
)
def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, error, raised, message):
    path = tmp_path / "plan.csv"
    path.write_text("old")
    with pytest.raises(raised, match=message), atomic_path(path) as temporary:
        temporary.write_text("half")
        raise error
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_text_is_no_formula_and_comes_back_as_it_was(tmp_path):
    names = ["=1+1", "@sum", "-x", "+x", "'=kept", "'plain", "-1"]
    write_csv(pd.DataFrame({"=mw": -2.5}, pd.Index(names, name="asset")), tmp_path / "t.csv")
    lines = (tmp_path / "t.csv").read_text().splitlines()
    assert lines[:3] == ["asset,'=mw", "'=1+1,-2.5", "'@sum,-2.5"]
    assert lines[-1] == "-1,-2.5"
    cells = read_table(tmp_path / "t.csv").cells
    assert cells.to_dict("list") == {"asset": names, "=mw": ["-2.5"] * 7}


@given(st.text("'=+-@a1. "))
def test_the_guard_can_always_be_undone(text):
    assert unguard_formula(guard_formula(text)) == text
