"""The model that the peer gives PyPSA. That it keeps the optimum is tested in test_peer.py."""

from dataclasses import replace

import pytest

import handmade
from benchmarks.peer.optimise import optimise
from flexcep.errors import InputError
from flexcep.io.pypsa.export import to_network
from linear import linear_case
from solving import generator, store, tiny


def test_all_that_cannot_be_stated_is_named_at_once():
    with pytest.raises(InputError) as refusal:
        to_network(handmade.case())
    assert [fault.removeprefix("PyPSA cannot be given ") for fault in refusal.value.faults] == [
        "generators in whole units (1): nuclear",
        "candidate branches (2): ab2, ac",
        "large loads (1): dac",
        "mandates (1): dac",
    ]


@pytest.mark.slow
def test_a_floor_that_nothing_can_meet_is_not_dropped():
    case = linear_case(0)
    case = replace(case, limit_terms=case.limit_terms[:2])
    assert optimise(to_network(case), case).startswith("infeasible")


@pytest.mark.slow
@pytest.mark.parametrize("sizes", [{"new": 30}, {"new": 0, "existing_mw": 30}])
def test_a_store_is_held_to_one_capacity(sizes):
    """Charging 20 MW and discharging 10 MW at once burns 10 MW. Each alone could burn 15."""
    battery = store("battery", "a", 0, charge_efficiency=0.5, **sizes)
    case = tiny(
        "a", {"a": [5.0, 5.0]}, generators=[generator("wind", "a", -10, 100)], storage=[battery]
    )
    network = to_network(case)
    assert optimise(network, case) == "optimal"
    assert network.objective == pytest.approx(8760 * -10 * (5 + 10))
