"""That the translation keeps the optimum is tested in benchmarks/test_peer.py."""

import subprocess
import sys
from dataclasses import replace

import pytest

import handmade
from flexcep.errors import InputError
from flexcep.io.pypsa.export import optimise, to_network
from linear import linear_case


def test_all_that_cannot_be_stated_is_named_at_once():
    with pytest.raises(InputError) as refusal:
        to_network(handmade.case())
    assert [fault.removeprefix("PyPSA cannot be given ") for fault in refusal.value.faults] == [
        "generators in whole units (nuclear)",
        "candidate branches (ab2, ac)",
        "large loads (dac)",
        "mandates (dac)",
    ]


@pytest.mark.thorough
def test_a_floor_that_nothing_can_meet_is_not_dropped():
    case = linear_case(0)
    case = replace(case, limit_terms=case.limit_terms[:2])
    assert optimise(to_network(case), case).startswith("infeasible")


def test_pypsa_is_not_imported_until_it_is_used():
    modules = "benchmarks.runner, flexcep.io.matpower.export.export"
    code = f"import sys, {modules}; sys.exit('pypsa' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
