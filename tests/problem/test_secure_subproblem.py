"""A day with outages that lives through many topologies, against a linear program for each."""

import numpy as np
import pytest
from scipy.optimize import linprog

from flexcep.methods.outcome import Options
from flexcep.network.outages import enforced_outages
from flexcep.problem import CompiledCase, Penalties, open_subproblems
from flows import meshed_case, power_flow
from solving import generator, tiny

BUSES, PLANT_MW = list("abcdef"), 200.0


def hourly_cost(case, built, costs, demand):
    """With a row for every branch in every network. Each bus but the last has a plant."""
    in_service = np.r_[np.ones(len(case.branches) - len(built), bool), built]
    states = [(in_service, case.branches["rating_mw"].to_numpy())]
    for lost in enforced_outages(case).values():
        is_left = ~np.isin(np.arange(len(in_service)), lost)
        states.append((in_service & is_left, case.branches["emergency_mw"].to_numpy()))
    rows, room = [], []
    for lines, rating_mw in states:
        loop = power_flow(case, lines, np.zeros(len(case.buses)))[0]
        sent = np.eye(len(BUSES), len(case.buses)) - np.eye(len(case.buses))[0]
        factors = np.transpose([power_flow(case, lines, each)[0] - loop for each in sent])
        for sign in (1, -1):
            rows.append(sign * factors)
            room.append(rating_mw[:, None] + sign * (factors @ demand - loop[:, None]))
    everywhere = np.ones((1, len(BUSES)))
    optima = [
        linprog(costs, np.vstack(rows), own, everywhere, total, (0, PLANT_MW)).fun
        for own, total in zip(np.vstack(room).T, demand.sum(axis=0), strict=True)
    ]
    return np.mean(optima)


@pytest.mark.parametrize("seed", range(2))
def test_renewed_rows_give_each_plans_cost_and_valid_cuts(seed):
    network, random = meshed_case(seed, emergency_mw=52.0), np.random.default_rng(seed)
    costs, demand = random.uniform(10, 90, len(BUSES)), random.uniform(10, 70, (len(BUSES), 3))
    case = tiny(
        network.buses.index.tolist(),
        dict(zip(BUSES, demand, strict=True)),
        branches=network.branches.reset_index().to_dict("records"),
        generators=[generator(f"at_{b}", b, costs[n], PLANT_MW) for n, b in enumerate(BUSES)],
        outages=network.outages.to_dict("records"),
    )
    compiled = CompiledCase.compile(case)
    day = open_subproblems(compiled, [0], Options())[0]
    builds, expected, cuts, renewals = [], [], [], 0
    for step in range(18):
        build, is_whole = np.zeros(len(compiled.most)), step % 3 < 2
        build[compiled.is_circuit] = sizes = random.choice([0, 1] if is_whole else [0, 0.5, 1], 4)
        renewals += bool(day.program.found) and len(day.program.found.outdated(build)) > 0
        cut = day.solve(Penalties(compiled).at_prices(build, np.zeros(0)))
        cuts.append(cut)
        if is_whole:
            builds.append(build)
            expected.append(8760 * hourly_cost(case, sizes == 1, costs, demand) / compiled.million)
            assert cut.intercept + cut.slope @ build == pytest.approx(expected[-1], rel=1e-6)
    assert renewals > 10
    assert np.ptp(expected) > 0.01 * max(expected)
    estimates = np.array([[cut.intercept + cut.slope @ x for x in builds] for cut in cuts])
    assert (estimates <= np.multiply(expected, 1 + 1e-6)).all()
