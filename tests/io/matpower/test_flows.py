"""Imported networks carry the DC flows that PYPOWER finds on another reader's matrices."""

import re

import numpy as np
import pytest
from matpowercaseframes.reader import parse_file
from pypower.api import ppoption, rundcpf
from scipy import sparse
from scipy.sparse.linalg import spsolve

from flexcep.io.matpower.reader import packaged_case
from flexcep.io.read_network import read_network

FOLDER = packaged_case("case9").parent
LARGE = r"case(_ACTIVSg\d+k|_SyntheticUSA|[2-9]\d{3}\D*|\d{5}\D*)"
NAMES = sorted(p.stem for p in FOLDER.glob("case*.m") if not re.fullmatch(LARGE, p.stem))

pytestmark = pytest.mark.filterwarnings("ignore:the matrix subclass:PendingDeprecationWarning")


def reference_case(path):
    """The file's matrices, with the conversions at its end done as its text says."""
    text = path.read_text(errors="replace")
    data = re.sub(r"(\d+)/sqrt\(3\)", lambda m: str(int(m[1]) / 3**0.5), text)
    data = data.replace("50/3", str(50 / 3))
    case = {name: np.array(parse_file(name, data), float) for name in ("bus", "gen", "branch")}
    case |= {"version": "2", "baseMVA": float(parse_file("baseMVA", data)[0][0])}
    if "\nmpc.branch(:, [BR_R BR_X]) =" in text:
        case["branch"][:, 2:4] /= case["bus"][0, 9] ** 2 / case["baseMVA"]
    if "\nmpc.bus(:, [PD, QD]) =" in text:
        case["bus"][:, 2:4] /= 1000
    if "\npf = 0.85;" in text:
        case["bus"][:, 2] *= 0.85
    case["gen"] = np.pad(case["gen"], [(0, 0), (0, max(0, 21 - case["gen"].shape[1]))])
    return case


def dc_flows(network, output_mw, references):
    """Flows by the model's equation, base_mva / reactance * (angle difference - shift)."""
    buses, branches = network.buses.index, network.branches
    identity = sparse.eye_array(len(buses), format="csr")
    starts, ends = (buses.get_indexer(branches[end]) for end in ("from_bus", "to_bus"))
    incidence = identity[starts] - identity[ends]
    mw_per_rad = network.base_mva / branches["reactance_pu"].to_numpy()
    pushed = mw_per_rad * np.radians(branches["shift_deg"].to_numpy())
    injection = incidence.T @ pushed - network.buses["demand_mw"].to_numpy()
    units = network.generators
    np.add.at(injection, buses.get_indexer(units["bus"]), output_mw * units["in_service"])
    free = ~buses.isin(references)
    laplacian = (incidence.T @ sparse.diags_array(mw_per_rad) @ incidence).tocsc()
    angle = np.zeros(len(buses))
    angle[free] = spsolve(laplacian[free][:, free], injection[free])
    return mw_per_rad * (incidence @ angle) - pushed, angle


def assert_same_flows(path):
    network, case = read_network(path), reference_case(path)
    case["bus"][:, 8] = 0
    solved, success = rundcpf(case, ppoption(VERBOSE=0, OUT_ALL=0))
    assert success
    # PYPOWER moves the reference off a bus that has no unit in service; its angle stays zero.
    references = [f"{bus:.0f}" for bus in solved["bus"][solved["bus"][:, 8] == 0, 0]]
    slack = {f"{bus:.0f}" for bus in case["bus"][case["bus"][:, 1] == 3, 0]}
    references = slack.intersection(references) or references[:1]
    flows, angle = dc_flows(network, case["gen"][:, 1], references)

    rows = [int(name.removeprefix("line")) - 1 for name in network.branches.index]
    expected = solved["branch"][:, 13]
    assert np.abs(expected).max() > 0
    np.testing.assert_allclose(flows, expected[rows], rtol=1e-6, atol=1e-6)
    np.testing.assert_allclose(np.degrees(angle), solved["bus"][:, 8], rtol=1e-6, atol=1e-6)
    assert not np.delete(expected, rows).any()


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_packaged_cases_up_to_2000_buses(name):
    assert_same_flows(packaged_case(name))


@pytest.mark.slow
def test_case8387pegase():
    assert_same_flows(packaged_case("case8387pegase"))


def test_zero_reactance_gives_the_flows_of_merged_buses(tmp_path):
    path = packaged_case("case9")
    (tmp_path / "tie.m").write_text(path.read_text().replace("0.017\t0.092", "0.017\t0"))
    case = reference_case(path)
    flows, _ = dc_flows(read_network(tmp_path / "tie.m"), case["gen"][:, 1], ["1"])

    # The tie is the second branch, from bus 4 to bus 5.
    case["bus"][3, 2] += case["bus"][4, 2]
    case["bus"], case["branch"] = np.delete(case["bus"], 4, 0), np.delete(case["branch"], 1, 0)
    case["branch"][1, 0] = 4
    merged = rundcpf(case, ppoption(VERBOSE=0, OUT_ALL=0))[0]["branch"][:, 13]
    np.testing.assert_allclose(flows, np.insert(merged, 1, 90 + merged[1]), atol=1e-3)


@pytest.mark.parametrize("name", ["case300_ieee", "case500_goc"])
def test_pglib_cases(name, shared):
    assert_same_flows(shared / "inputs" / f"pglib_opf_{name}.m")
