"""Lines and transformers."""

import numpy as np
import pandas as pd

from flexcep.case.checks import MIN_REACTANCE_PU
from flexcep.io.network import is_transformer, islands
from flexcep.io.pypsa.components import Components
from flexcep.io.pypsa.draft import Draft
from flexcep.io.pypsa.sizes import MAX_MW, Sizing

BASE_MVA = 100.0
"""PyPSA's own base is 1 MVA."""
_NO_RATING_MW = 1e-6
"""A solver leaves a line that it did not build at less than this."""
_SMALL_REACTANCE_PU = 1e-6
_MAX_REACTANCE_PU = 1e6
_MAX_CIRCUITS = 1000
_LEAST_CIRCUIT = 0.01
"""A smaller fraction in `num_parallel` is rounding."""
_IMPEDANCE = ("x", "r", "g", "b", "model", "tap_ratio", "tap_side", "tap_position")


def read_branches(
    lines: Components, transformers: Components, buses: Components, sizing: Sizing
) -> list[pd.DataFrame]:
    """The lines and the transformers, with the impedances that PyPSA has worked out."""
    kinds = (lines, transformers)
    ratings = [_ratings(branches, sizing) for branches in kinds]
    ends = pd.concat(pd.DataFrame({"from_bus": of["bus0"], "to_bus": of["bus1"]}) for of in kinds)
    # As in PyPSA, an island has the carrier of its first bus.
    is_ac = buses["carrier"].groupby(islands(buses.names, ends)).transform("first") == "AC"
    tables = []
    for branches, rating_mw in zip(kinds, ratings, strict=True):
        branches.accept(*_IMPEDANCE)
        shift = pd.Series(0.0, branches.names)
        if branches is transformers:
            shift = branches.steady("phase_shift", "mean")
        by_reactance = is_ac[branches["bus0"]].to_numpy()
        impedance = branches["x_pu_eff"].where(by_reactance, branches["r_pu_eff"])
        table = {
            "from_bus": branches["bus0"],
            "to_bus": branches["bus1"],
            "reactance_pu": _reactances(branches, BASE_MVA * impedance, ends),
            "rating_mw": _within_angle_limit(branches, rating_mw, shift),
            "shift_deg": shift,
            "transformer": branches is transformers,
            "length_km": branches["length"] if branches is lines else np.nan,
        }
        tables.append(_by_circuit(pd.DataFrame(table, branches.names), branches))
    return tables


def _ratings(branches: Components, sizing: Sizing) -> pd.Series:
    """The ratings in MW, of the branches that can carry power."""
    loop = branches["bus0"] == branches["bus1"]
    branches.note("from a bus to itself, left out", loop)
    branches.keep(~loop)
    size = sizing.present(branches, "s_nom")
    if sizing.expand:
        size = _without_growth(branches, size, sizing)
    rating_mw = (size * branches.steady("s_max_pu", "min")).fillna(0.0)
    branches.leave_out("s_nom", rating_mw < _NO_RATING_MW, "their rating is zero")
    return rating_mw[branches.names]


def _without_growth(branches: Components, size: pd.Series, sizing: Sizing) -> pd.Series:
    """A grid that is yet to be sized would fall apart if its branches stayed at zero."""
    extendable, chosen = branches["s_nom_extendable"], branches["s_nom_set"]
    held, effect = np.fmax(size, branches["s_nom_min"]), "each keeps its optimised size"
    sizing.sunk_cost += (sizing.yearly_cost(branches, extendable) * chosen.fillna(held)).sum()
    if not sizing.solved:
        held = held.where(held > 0, branches["s_nom_max"])
        effect = "each keeps its present size, and one that has none gets s_nom_max for free"
    what = "their ratings can grow in any amount"
    branches.refuse("s_nom_extendable", extendable & chosen.isna(), what, effect)
    return size.mask(extendable, chosen.fillna(held))


def _reactances(branches: Components, given: pd.Series, ends: pd.DataFrame) -> pd.Series:
    """A branch that is in no loop carries the same flow at any impedance."""
    lacking = ~given.abs().between(MIN_REACTANCE_PU, _MAX_REACTANCE_PU)
    if not lacking.any():
        return given
    import networkx as nx

    bridges = set(map(frozenset, nx.bridges(nx.MultiGraph(list(map(tuple, ends.to_numpy()))))))
    pairs = zip(branches["bus0"], branches["bus1"], strict=True)
    in_loop = np.array([frozenset(pair) not in bridges for pair in pairs])
    branches.refuse(
        "impedance",
        lacking & in_loop,
        "they are in a loop and have no impedance, which is x between AC buses and otherwise r",
        "each gets its x if it has one, or else a very small reactance",
    )
    other = BASE_MVA * branches["x_pu_eff"]
    small = np.fmin(_SMALL_REACTANCE_PU, given[~lacking].abs().median() / 1e4)
    usable = other.abs().between(MIN_REACTANCE_PU, _MAX_REACTANCE_PU)
    return given.mask(lacking, other.where(usable, max(small, 10 * MIN_REACTANCE_PU)))


def _within_angle_limit(branches: Components, rating_mw: pd.Series, shift: pd.Series) -> pd.Series:
    """|flow * x + shift| <= v_ang_max, which is a rating where there is no shift.

    PyPSA applies it to transformers, and to the lines whose own carrier is AC.
    """
    allowed_mw = np.radians(branches["v_ang_max"] - shift.abs()) / branches["x_pu_eff"].abs()
    applies = branches["carrier"] == "AC" if branches.kind == "lines" else True
    binds = (allowed_mw < rating_mw) & applies
    lopsided = binds & ((shift != 0) | (allowed_mw < _NO_RATING_MW))
    branches.refuse("v_ang_max", lopsided, "an angle limit is not a rating", "it is ignored")
    rating_mw = rating_mw.mask(binds & ~lopsided, allowed_mw)
    return rating_mw.where(rating_mw <= MAX_MW)


def _by_circuit(table: pd.DataFrame, branches: Components) -> pd.DataFrame:
    """A row for each circuit, since an outage takes one. Together they carry what the branch does.

    The fraction of a `num_parallel` such as 2.5 is a last, weaker circuit.
    """
    given, typed = branches["num_parallel"], branches["type"] != ""
    branches.note("of one circuit, as num_parallel counts only with a type", ~typed & (given > 1))
    wrong = typed & ~given.between(0, _MAX_CIRCUITS)
    cause = f"is not between 0 and {_MAX_CIRCUITS:,}"
    branches.findings.fault(f"{branches.kind}, num_parallel", cause, wrong)
    parallel = given.where(typed & ~wrong, 1.0).clip(lower=1)
    counts = np.ceil(parallel - _LEAST_CIRCUIT).astype(int)
    branches.note("split into their circuits, NAME_1, NAME_2 and so on", counts > 1)

    table = table.loc[table.index.repeat(counts)]
    number = table.groupby(level=0).cumcount().to_numpy() + 1
    count, whole = (each[table.index].to_numpy() for each in (counts, parallel))
    share = np.where(number < count, 1, whole - (count - 1)) / whole
    numbered = zip(table.index, number, count, strict=True)
    names = [f"{name}_{place}" if of > 1 else name for name, place, of in numbered]
    return table.assign(
        reactance_pu=table["reactance_pu"] / share, rating_mw=table["rating_mw"] * share
    ).set_axis(names)


def write_branches(draft: Draft) -> None:
    """A transformer shifts phase or joins two voltages, and has its reactance on its own `s_nom`.

    A line's reactance is in ohms, at the voltage of its first bus.
    """
    network, case = draft.network, draft.case
    kv = case.buses["base_kv"].where(case.buses["base_kv"] > 0)
    transforms = is_transformer(case.branches, kv)
    lines, transformers = case.branches[~transforms], case.branches[transforms]
    network.add(
        "Line",
        lines.index,
        bus0=lines["from_bus"],
        bus1=lines["to_bus"],
        carrier="AC",
        x=lines["reactance_pu"]
        * lines["from_bus"].map(kv).astype(float).fillna(1.0) ** 2
        / case.base_mva,
        s_nom=lines["rating_mw"].fillna(np.inf),
    )
    size_mva = transformers["rating_mw"].fillna(case.base_mva)
    network.add(
        "Transformer",
        transformers.index,
        bus0=transformers["from_bus"],
        bus1=transformers["to_bus"],
        x=transformers["reactance_pu"] * size_mva / case.base_mva,
        s_nom=size_mva,
        s_max_pu=transformers["rating_mw"].fillna(np.inf) / size_mva,
        phase_shift=transformers["shift_deg"],
    )
