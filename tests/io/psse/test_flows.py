"""RAW networks carry the flows of their physical circuits, and those of their MATPOWER twins."""

import numpy as np
import pytest

from flexcep.io.read_network import read_network
from flows import power_flow
from tests.io.psse.raw_files import random_grid


def flows_from(network, injection_mw):
    """By branch, with bus 1 as the slack."""
    injection_mw = injection_mw.reindex(network.buses.index, fill_value=0.0)
    injection_mw["1"] -= injection_mw.sum()
    flows, _ = power_flow(network, 1.0, injection_mw.to_numpy())
    return network.branches.assign(flow_mw=flows)


@pytest.mark.parametrize("seed", range(8))
def test_any_version_and_codes_give_the_flows_of_the_circuit(read_raw, seed):
    text, expected = random_grid(seed)
    network = read_raw(text)
    flows = flows_from(network, -network.buses["demand_mw"])["flow_mw"]
    assert flows.to_dict() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "twin"), [("case14_v35.raw", "case14"), ("ACTIVSg200.RAW", "case_ACTIVSg200")]
)
def test_public_files_give_the_flows_of_their_twins(shared, name, twin):
    networks = read_network(shared / "inputs" / name), read_network(f"matpower:{twin}")
    output_mw = networks[1].generators.groupby("bus")["capacity_mw"].sum() / 3
    demand_mw = networks[1].buses["demand_mw"]
    np.testing.assert_allclose(networks[0].buses["demand_mw"], demand_mw, atol=0.01)
    ours, theirs = (
        flows_from(network, output_mw.sub(demand_mw, fill_value=0))
        .set_index(["from_bus", "to_bus"])[["flow_mw", "rating_mw"]]
        .sort_index()
        for network in networks
    )
    assert ours.index.equals(theirs.index)
    assert theirs["flow_mw"].abs().max() > 50
    np.testing.assert_allclose(ours, theirs, atol=0.01)
