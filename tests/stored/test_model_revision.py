"""A checkpoint keeps its lower bound while the model's revision is the same, so this guards that.

It compares costs, which do not depend on how the model is compiled. If one changes on purpose,
raise `MODEL_REVISION`, and record the new costs beside the old ones:

    python tests/stored/test_model_revision.py tests/stored/model_revision_N.json

Release 0.2.0 recorded those of revision 2.
"""

import json
import sys
from pathlib import Path

import pandas as pd
import pytest

import flexcep

CASES = Path(__file__).parents[1] / "cases"
NAMES = [
    *("plain", "island", "odd_branches", "output_floor", "priced_limit"),
    *("link_sends_both_ways", "storage_burns_floor"),
    *(f"richer/{name}" for name in ("contracts", "everything", "outages_radial", "ramps")),
]


def half_of_everything(case):
    """A plan in which every kind of asset is operated, whether or not it pays."""
    plants = pd.concat([case.generators, case.storage, case.links])
    half, unit = plants["max_new_mw"].clip(upper=400) / 2, plants["unit_mw"]
    loads = case.large_loads["unit_mw"] * case.large_loads["max_units"].clip(upper=1)
    branches = case.branches.loc[case.branches["candidate"], "rating_mw"].iloc[::2]
    return pd.concat([(half // unit * unit).fillna(half), loads, branches])


def costs(name):
    case = flexcep.read_case(CASES / name)
    results = {
        "optimum": flexcep.solve(case, method="ef", gap=1e-7, threads=1, quiet=True),
        "half_of_everything": flexcep.evaluate(case, half_of_everything(case), quiet=True),
    }
    return {key: result.summary["upper_bound"] for key, result in results.items()}


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_the_model_is_that_of_its_revision(name):
    from flexcep.runtime.checkpoint.origin import MODEL_REVISION

    path = Path(__file__).with_name(f"model_revision_{MODEL_REVISION}.json")
    assert costs(name) == pytest.approx(json.loads(path.read_text())[name], rel=2e-6), __doc__


if __name__ == "__main__":
    found = {name: costs(name) for name in NAMES}
    with Path(sys.argv[1]).open("x") as file:
        print(json.dumps(found, indent=2), file=file)
