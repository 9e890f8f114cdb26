import errno
import sys
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flexcep.errors import FlexcepError, InputError
from flexcep.files import (
    atomic_path,
    clear,
    guard_formula,
    is_own,
    remove,
    set_aside,
    unguard_formula,
    write_csv,
)
from flexcep.tables.table import read_table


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


def write(path, text):
    with atomic_path(path) as temporary:
        temporary.write_text(text)


@given(st.lists(st.sampled_from(["user", "flexcep", "remove", "set aside", "clear"]), max_size=8))
def test_nothing_that_the_user_wrote_is_ever_lost(tmp_path_factory, steps):
    path = tmp_path_factory.mktemp("folder") / "out/plan.csv"
    owner, mine = None, None
    for number, step in enumerate(steps):
        path.parent.mkdir(exist_ok=True)
        if step == "user":
            path.write_text(mine := f"mine {number}")
        elif step == "flexcep":
            write(path, f"written {number}")
        elif step == "clear":
            with suppress(InputError):
                clear(path.parent)
            step = "user" if owner == "user" else step
        else:
            (remove if step == "remove" else set_aside)(path)
        owner = step
        assert (path.exists(), is_own(path)) == (step in ("user", "flexcep"), step == "flexcep")
        texts = [file.read_text() for file in path.parent.parent.rglob("*.csv")]
        assert mine is None or mine in texts


def test_a_kill_between_the_ledger_and_the_move_leaves_a_file_of_flexcep_s(tmp_path, monkeypatch):
    write(path := tmp_path / "plan.csv", "old")
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Path, "replace", lambda *_: sys.exit())
        write(path, "new")
    assert (path.read_text(), is_own(path)) == ("old", True)
