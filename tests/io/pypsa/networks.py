"""Small PyPSA networks, for the tests of reading them."""

import re

import numpy as np
import pandas as pd
import pypsa
import pytest

from flexcep.errors import InputError
from flexcep.io.pypsa.importing import import_pypsa
from solving import solved

PYPSA_WARNINGS = pytest.mark.filterwarnings(
    "ignore:unclosed file.*(meta|crs).json:ResourceWarning",
    "ignore:The default value of `include_objective_constant`:FutureWarning",
)


def saved(network, path):
    (network.export_to_netcdf if path.suffix else network.export_to_csv_folder)(path)
    return path


def plain(snapshots=4, hours=6):
    """Two buses, a line, a load and a plant."""
    n = pypsa.Network(snapshots=pd.date_range("2030-03-01", periods=snapshots, freq=f"{hours}h"))
    n.snapshot_weightings.loc[:, :] = float(hours)
    n.add("Bus", ["a", "b"], v_nom=200.0, x=[8.0, 9.0], y=50.0)
    n.add("Line", "ab", bus0="a", bus1="b", x=40.0, s_nom=300.0)
    n.add("Load", "town", bus="b", p_set=100.0 + 10 * np.arange(snapshots))
    n.add("Generator", "plant", bus="a", carrier="coal", p_nom=400.0, marginal_cost=30.0)
    return n


def seeded(seed, days=1, by_period=False):
    """Everything that a case can state, with figures at which most of it binds.

    Storage can be stated on several days only where each is an investment period.
    """
    draw = np.random.default_rng(seed).uniform
    size = 4 * days
    n = pypsa.Network(snapshots=pd.date_range("2030-03-01", periods=size, freq="6h"))
    weight = np.repeat(draw(20, 200, days), 4)
    if by_period:
        n.set_snapshots(pd.MultiIndex.from_arrays([np.repeat(range(days), 4), n.snapshots]))
        n.investment_period_weightings["objective"] = draw(0.2, 0.6, days)
        n.investment_period_weightings["years"] = 2 * n.investment_period_weightings["objective"]
    n.snapshot_weightings = pd.DataFrame(
        {"objective": weight, "generators": 1.5 * weight, "stores": 6.0}, n.snapshots
    )
    hours = weight.sum()

    def series(low, high):
        return pd.Series(draw(low, high, size), n.snapshots)

    def grows(yearly, **more):
        return {"p_nom_extendable": True, "capital_cost": yearly * hours / 8760, **more}

    n.add("Carrier", ["gas", "wind", "coal"], co2_emissions=[0.2, 0, 0.34])
    n.add("Bus", ["0", "1", "2"], v_nom=380.0)
    n.add("Bus", ["3", "day"], v_nom=110.0)
    n.add("Bus", ["d0", "d1", "d2"], v_nom=200.0, carrier="DC")
    n.add("Line", "0", bus0="0", bus1="1", x=draw(20, 60), s_nom=draw(90, 150), s_max_pu=0.7)
    typed = {"type": "Al/St 240/40 4-bundle 380.0", "length": draw(100, 300), "num_parallel": 2}
    n.add("Line", "1", bus0="1", bus1="2", s_nom=200.0, **typed)
    n.add("Line", "2", bus0="2", bus1="0", x=draw(20, 60), s_nom=np.inf, v_ang_max=draw(1, 2))
    n.add("Line", "off", bus0="0", bus1="1", x=1.0, s_nom=900.0, active=False)
    n.add("Line", "spur", bus0="3", bus1="day", s_nom=80.0)
    dc_ends = {"bus0": ["d0", "d1", "d2"], "bus1": ["d1", "d2", "d0"]}
    n.add("Line", ["e0", "e1", "e2"], **dc_ends, r=draw(1, 5, 3), s_nom=draw(20, 60, 3))
    tapped = {"tap_ratio": draw(0.9, 1.1), "phase_shift": draw(-3, 3), "b": -0.01}
    n.add("Transformer", "0", bus0="1", bus1="3", x=0.12, s_nom=150.0, **tapped)
    n.add("Transformer", "t", bus0="2", bus1="3", type="160 MVA 380/110 kV", tap_position=3)
    n.add("Link", "0", bus0="0", bus1="d0", p_min_pu=-0.9, p_max_pu=0.9, **grows(4000))
    n.add("Link", "out", bus0="d1", bus1="3", p_nom=70.0, efficiency=0.95, marginal_cost=1.0)
    n.add("Link", "uneven", bus0="2", bus1="d2", p_nom=50.0, p_min_pu=-0.3)
    for name, bus in enumerate(["1", "3", "3", "day", "d2"]):
        n.add("Load", str(name), bus=bus, p_set=series(10, 70))
    n.add("Load", "rooftops", bus="2", p_set=5.0, sign=1.0)
    n.add("Load", "closed", bus="2", p_set=500.0, active=False)

    def plant(name, bus, carrier, cost, **more):
        n.add("Generator", name, bus=bus, carrier=carrier, marginal_cost=cost, **more)

    plant("0", "0", "wind", 0.0, p_max_pu=series(0, 1.2), **grows(2e5, p_nom=90.0, p_nom_min=30.0))
    flow = series(0.2, 0.8)
    plant("river", "1", "", 70.0, p_nom=15.0, p_min_pu=flow, p_max_pu=flow)
    plant("coal", "0", "coal", 20.0, p_nom=150.0, efficiency=0.4, p_min_pu=0.1, p_max_pu=0.85)
    plant("old", "2", "gas", 50.0, efficiency=0.35, **grows(3e4, p_nom_mod=25.0, p_nom_min=10.0))
    costed = {"overnight_cost": 6e5, "discount_rate": 0.07, "lifetime": 25, "fom_cost": 100.0}
    new = grows(7e4) if by_period else {"p_nom_extendable": True, **costed}
    plant("new", "3", "gas", 45.0, efficiency=0.58, p_nom_max=draw(40, 80), **new)
    plant("set", "1", "wind", 0.0, p_max_pu=series(0, 1), **grows(1e5, p_nom_set=12.0))
    for bus in ("day", "d2"):
        plant(f"in kW at {bus}", bus, "", 0.4, p_nom=np.inf, sign=1e-3)
    if days == 1 or by_period:
        cycles = {"cyclic_state_of_charge": True, "cyclic_state_of_charge_per_period": by_period}
        cycles |= {"efficiency_store": 0.92, "efficiency_dispatch": 0.85, "marginal_cost": 0.5}
        n.add("StorageUnit", "0", bus="0", max_hours=draw(3, 9), **cycles, **grows(8e3))
        limits = {"p_min_pu": -0.8, "p_max_pu": 0.7}
        n.add("StorageUnit", "pond", bus="3", p_nom=9.0, max_hours=12.0, **limits, **cycles)
    n.add("GlobalConstraint", "co2", sense="<=", constant=draw(45, 60) * 1.5 * hours)
    output = {"type": "operational_limit", "carrier_attribute": "gas"}
    n.add("GlobalConstraint", "gas", sense=[">=", "=="][seed % 2], constant=90 * hours, **output)
    return n


def optimum(n):
    """PyPSA's least total cost, with that of the capacity in place."""
    outcome = n.optimize(
        multi_investment_periods=n.has_investment_periods,
        include_objective_constant=False,
        solver_options={"mip_rel_gap": 1e-9, "output_flag": False, "threads": 1},
    )
    assert outcome == ("ok", "optimal")
    return n.objective


def refused(path, *drop):
    with pytest.raises(InputError) as refusal:
        import_pypsa(path, drop)
    return set(re.findall(r", (\S+): cannot be stated", str(refusal.value)))


def as_pypsa_total(cost, notes):
    """By the relation that the last note states."""
    figures = re.search(r"weigh (\S+) h.*less (\S+) for", notes[-1]).groups()
    hours, built = (float(figure.replace(",", "")) for figure in figures)
    return (cost + built) * hours / 8760


def agreeing(n, path, *drop):
    """The case, its notes and its result, once its optimum is found to be PyPSA's."""
    case, notes = import_pypsa(saved(n, path), drop)
    result = solved(case, "ef", gap=1e-8)
    assert as_pypsa_total(result.upper, notes) == pytest.approx(optimum(n), rel=1e-6)
    return case, notes, result
