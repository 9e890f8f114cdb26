"""Random meshed networks, and their DC flows by the pseudo-inverse, outage by outage."""

import numpy as np

from solving import branch, generator, single_outages, tiny


def meshed_case(seed, emergency_mw=60.0):
    """Six buses in a ring with a chord, a seventh that only candidates reach, and a shifter."""
    random = np.random.default_rng(seed)
    u, buses = random.uniform, list("abcdefg")
    ends = [*zip("abcdef", "bcdefa", strict=True), ("a", "d")]
    branches = [
        branch(f"old{n}", *pair, u(0.05, 0.3), 50, shift=u(-2, 2) * (n == 0))
        for n, pair in enumerate(ends)
    ]
    branches[-1]["reactance_pu"] *= -0.1 if seed % 2 else 1
    branches += [
        branch(f"new{n}", *pair, u(0.05, 0.3), 50, cost=1, shift=u(-1, 1) * (n == 0))
        for n, pair in enumerate(["be", "ab", "cg", "fg"])
    ]
    towers = [{"outage": "towers", "branch": name} for name in ("old1", "old4", "new0")]
    return tiny(
        buses,
        {"a": [0.0]},
        branches=[row | {"emergency_mw": emergency_mw} for row in branches],
        generators=[generator("plant", "a", 1, 500)],
        outages=single_outages(branches) + towers,
    )


def balanced_injections(random, size_mw):
    """By bus of `meshed_case`. The last has none, so it may be cut off."""
    injections = random.normal(0, size_mw, 6)
    return np.r_[injections - injections.mean(), 0.0]


def power_flow(case, in_service, injections):
    """The flow on every branch, and the angles."""
    branches, buses = case.branches, np.eye(len(case.buses))
    start, end = (buses[case.buses.index.get_indexer(branches[e])] for e in ("from_bus", "to_bus"))
    incidence, shift = start - end, np.radians(branches["shift_deg"].to_numpy())
    weight = in_service * case.base_mva / branches["reactance_pu"].to_numpy()
    laplacian = incidence.T @ (weight[:, None] * incidence)
    angles = np.linalg.pinv(laplacian) @ (injections + incidence.T @ (weight * shift))
    return weight * (incidence @ angles - shift), angles


def flows_after(case, built, injections, outage):
    lost = case.branches.index.isin(case.outages.loc[case.outages["outage"] == outage, "branch"])
    in_service = np.r_[np.ones(len(lost) - len(built), bool), built]
    return power_flow(case, in_service & ~lost, injections)[0]
