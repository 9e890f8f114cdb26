"""That the translation keeps the optimum is tested in cli/test_benchmark_peer.py."""

import subprocess
import sys
from dataclasses import replace

import pytest

import handmade
from flexcep.errors import InputError
from flexcep.exchange.pypsa import obstacles, to_network
from linear import linear_case


def test_all_that_cannot_be_stated_is_named_at_once():
    case = handmade.case()
    with pytest.raises(InputError) as refusal:
        to_network(replace(case, limits=case.limits.assign(penalty=50.0)))
    assert [fault.removeprefix("PyPSA cannot be given ") for fault in refusal.value.faults] == [
        "generators in whole units (nuclear)",
        "candidate branches (ab2, ac)",
        "large loads (dac)",
        "mandates (dac)",
        "limits with a penalty (co2)",
    ]


def test_a_floor_that_nothing_can_meet_is_not_dropped():
    case = linear_case(0)
    case = replace(case, limit_terms=case.limit_terms[:2])
    assert obstacles(case) == ["negative limits on no generator (floor)"]


def test_pypsa_is_not_imported_until_it_is_used():
    code = "import sys, flexcep.cli.benchmark; sys.exit('pypsa' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
