"""Writing a period of a result as a MATPOWER case."""

from pathlib import Path

import xarray as xr

from flexcep.case.case import Case
from flexcep.check.system import System, with_links
from flexcep.files import atomic_path
from flexcep.io.matpower.export.ac_data import SLACK, assumed, from_network
from flexcep.io.matpower.export.matrices import make_matrices
from flexcep.io.matpower.export.period import choose_period
from flexcep.io.matpower.export.text import function_name, m_file
from flexcep.io.network import remark
from flexcep.methods.outcome import Plan


def export_matpower(
    case: Case,
    plan: Plan,
    dispatch: xr.Dataset,
    path: Path,
    *,
    day: str | None = None,
    period: int | None = None,
    network: str | None = None,
) -> list[str]:
    """Write the file, and return the lines that tell a user of it."""
    chosen = choose_period(System(case, plan, with_links(case, dispatch)), day, period)
    ac = assumed(chosen) if network is None else from_network(chosen, network)
    matrices, texts = make_matrices(chosen, ac)
    bus = matrices["bus"]
    said = [
        f"Day {chosen.day!r}, period {chosen.number}: {bus['PD'].sum():,.1f} MW of load is served.",
        *ac.notes,
        *remark("Slack buses, which make up the losses", bus.index[bus["BUS_TYPE"] == SLACK]),
    ]
    if (bus["BUS_I"].astype(str) != bus.index).any():
        said.append("Buses whose names are not numbers are numbered, and named in bus_name.")
    name = function_name(path.stem)
    text = m_file(name, ["Written by flexcep export.", *said], case.base_mva, matrices, texts)
    with atomic_path(path) as temporary:
        temporary.write_bytes(text.encode())
    if name != path.stem:
        said.append(f"MATLAB calls a case by its file's name, so rename it to {name}.m for that.")
    return [f"Wrote {path}.", *said]
