"""Networks on disk, which PyPSA reads and writes. Call these `quietly`, but for `is_pypsa`."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from flexcep.errors import InputError
from flexcep.files import atomic_path, guard_formula

MAX_VALUES = 200_000_000
"""Of one variable in a NetCDF file."""
MAX_CSV_MB = 2000
_OWN_FILES = {f"{name}.csv" for name in ("network", "snapshots", "lines", "loads", "storage_units")}
_NAMING = ["name", "bus", "bus0", "bus1", "bus2", "bus3", "carrier"]
_DESCRIBING = ["long_name", "zone", "nice_name"]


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


def read_file(path: Path) -> Any:
    import pypsa

    if faults := list(_too_large(path)):
        raise InputError(*faults)
    network = pypsa.Network()
    read = network.import_from_csv_folder if path.is_dir() else network.import_from_netcdf
    try:
        read(path.absolute())  # An absolute path is never taken for a URL.
    except MemoryError:
        raise
    except Exception as error:  # PyPSA passes on whatever its libraries raise.
        faults = list(_csv_faults(path)) or [f"{path}: PyPSA cannot read it: {error}"]
        raise InputError(*faults) from error
    if faults := list(_near_misses(path, network)):
        raise InputError(*faults)
    return network


def write_file(network: Any, path: Path) -> None:
    """A path that does not end in .nc is a folder, which must be new or empty."""
    if path.suffix.lower() == ".nc":
        # Built in memory, since the HDF5 library does not say that a disk is full.
        content = network.export_to_netcdf().to_netcdf(engine="netcdf4")
        with atomic_path(path) as temporary:
            temporary.write_bytes(content)
        return
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(".partial", f".{path.name}.", path.parent) as parent:
        (partial := Path(parent, "network")).mkdir()
        network.export_to_csv_folder(partial)
        if lost := _misread_names(network, partial):
            raise InputError(
                f"{path}: PyPSA or a spreadsheet would not read these names from CSV files as "
                f"the text that they are: {', '.join(map(repr, lost[:10]))}; write a .nc file"
            )
        partial.replace(path)


def _sizes(path: Path) -> dict[str, int]:
    with xr.open_dataset(
        path.absolute(), engine="netcdf4", decode_cf=False, create_default_indexes=False
    ) as dataset:
        return {str(name): variable.size for name, variable in dataset.variables.items()}


def _too_large(path: Path) -> Iterator[str]:
    for file in path.glob("*.csv"):
        if file.stat().st_size > MAX_CSV_MB * 1e6:
            yield f"{file}: is larger than the limit of {MAX_CSV_MB:,} MB"
    for name, size in _sizes(path).items() if path.is_file() else ():
        if size > MAX_VALUES:
            yield f"{path}, {name}: has {size:,} values; the limit is {MAX_VALUES:,}"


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


def _near_misses(folder: Path, network: Any) -> Iterator[str]:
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


def _misread_names(network: Any, folder: Path) -> list[str]:
    """PyPSA guesses the type of each column, so `01` may come back as `1`, and `NA` as nothing."""
    import pypsa

    def texts(of: Any, columns: list[str]) -> dict[tuple[str, str], list[str]]:
        tables = {c.name: c.static for c in of.components if not c.name.endswith("Type")}
        tables = {kind: table.reset_index(names="name") for kind, table in tables.items()}
        return {(k, c): list(t[c]) for k, t in tables.items() for c in columns if c in t}

    written = texts(network, [*_NAMING, *_DESCRIBING])
    lost = [text for column in written.values() for text in column if guard_formula(text) != text]
    try:
        read = texts(pypsa.Network(folder), _NAMING)
    except (ValueError, KeyError, TypeError):  # Two names have become one.
        read = {}
    for place, column in texts(network, _NAMING).items():
        lost += sorted({*column} - {*read.get(place, ()), ""})
    return list(dict.fromkeys(lost))
