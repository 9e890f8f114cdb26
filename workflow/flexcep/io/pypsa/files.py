"""Recognising a PyPSA network by its content, and having PyPSA read it."""

from __future__ import annotations

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from flexcep.errors import InputError
from flexcep.io.pypsa.library import pypsa_options, require_pypsa

if TYPE_CHECKING:
    from pypsa import Network

MAX_VALUES = 200_000_000
"""Of one variable in a NetCDF file."""
MAX_CSV_MB = 2000
_OWN_FILES = {f"{name}.csv" for name in ("network", "snapshots", "lines", "loads", "storage_units")}


def is_pypsa(path: Path) -> bool:
    """Whether a file or folder holds a PyPSA network, and not a case or its tables."""
    with suppress(OSError, RuntimeError, ValueError):
        if path.is_file():
            return "buses_i" in _sizes(path)
        names = {file.name.lower() for file in path.iterdir()}
        if "buses.csv" not in names or names & {"case.yaml", "case.yml"}:
            return False
        if names & _OWN_FILES:
            return True
        header = [name.lower() for name in pd.read_csv(path / "buses.csv", nrows=0)]
        return header[0] == "name" and "bus" not in header
    return False


@contextmanager
def opened(path: Path) -> Iterator[Network]:
    """The network, while PyPSA is kept quiet and off the internet."""
    require_pypsa()
    _check_size(path)
    with _quiet(), pypsa_options():
        import pypsa

        network = pypsa.Network()
        read = network.import_from_csv_folder if path.is_dir() else network.import_from_netcdf
        try:
            read(path.absolute())  # An absolute path is never taken for a URL.
        except MemoryError:
            raise
        except Exception as error:  # PyPSA passes on whatever its libraries raise.
            faults = list(_csv_faults(path)) if path.is_dir() else []
            raise InputError(*faults or [f"{path}: PyPSA cannot read it: {error}"]) from error
        if path.is_dir() and (faults := list(_near_misses(path, network))):
            raise InputError(*faults)
        yield network


def _near_misses(folder: Path, network: Network) -> Iterator[str]:
    """PyPSA passes over a file whose name is out by a capital, a plural or a separator."""

    def loosely(name: str) -> str:
        return re.sub(r"[\W_s]", "", name.casefold())

    names = ["snapshots.csv", "investment_periods.csv"]
    for held in network.components.values():
        series = (f"-{attribute}" for attribute in held.defaults.index[held.defaults["varying"]])
        names += [f"{held.list_name}{ending}.csv" for ending in ("", *series)]
    found = sorted(file.name for file in folder.glob("[!.~]*"))
    lacking = {loosely(name): name for name in names if name not in found}
    for name in found:
        if name not in names and (meant := lacking.get(loosely(name))):
            yield f"{folder / name}: PyPSA does not read it; name it {meant}, or move it away"


@contextmanager
def _quiet() -> Iterator[None]:
    """PyPSA sets up logging for the whole process, unless that has a handler already."""
    root, own, handler = logging.getLogger(), logging.getLogger("pypsa"), logging.NullHandler()
    level = own.level
    root.addHandler(handler)
    own.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        own.setLevel(level)
        root.removeHandler(handler)


def _sizes(path: Path) -> dict[str, int]:
    with xr.open_dataset(
        path.absolute(), engine="netcdf4", decode_cf=False, create_default_indexes=False
    ) as dataset:
        return {str(name): variable.size for name, variable in dataset.variables.items()}


def _check_size(path: Path) -> None:
    if path.is_dir():
        large = [file for file in path.glob("*.csv") if file.stat().st_size > MAX_CSV_MB * 1e6]
        faults = [f"{file}: is larger than the limit of {MAX_CSV_MB:,} MB" for file in large]
    else:
        faults = [
            f"{path}, {name}: has {size:,} values; the limit is {MAX_VALUES:,}"
            for name, size in _sizes(path).items()
            if size > MAX_VALUES
        ]
    if faults:
        raise InputError(*faults)


def _csv_faults(folder: Path) -> Iterator[str]:
    """PyPSA's errors do not name the file."""
    rows = {}
    for file in sorted(folder.glob("[!.]*.csv")):
        try:
            rows[file.stem] = len(pd.read_csv(file))
        except (OSError, ValueError) as error:
            yield f"{file}: is not a CSV table in UTF-8: {str(error).strip()}"
    snapshots = rows.get("snapshots", 1)
    for name, count in rows.items():
        is_series = name.partition("-")[0] in rows.keys() - {name} and not name.endswith("-pw")
        if is_series and count != snapshots:
            yield f"{folder / name}.csv: has {count:,} rows, but there are {snapshots:,} snapshots"
