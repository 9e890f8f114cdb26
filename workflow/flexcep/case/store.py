"""Reading, writing and recognising a case, in either stored form."""

import hashlib
import json
import tempfile
from contextlib import suppress
from functools import cache
from os import PathLike
from pathlib import Path

import numpy as np

from flexcep.case import schema
from flexcep.case.assemble import Parts
from flexcep.case.case import Case, checked
from flexcep.case.folder import COLUMNS, SETTINGS_FILE, read_folder, standard_name, write_folder
from flexcep.case.netcdf import read_netcdf, write_netcdf
from flexcep.case.stored import stored_settings, stored_table
from flexcep.errors import InputError
from flexcep.files import refuse_foreign


def read_case(path: str | PathLike[str]) -> Case:
    """Read a folder of tables or a NetCDF file. An InputError lists all of its faults."""
    return Case.from_parts(read_parts(Path(path)))


def read_parts(path: Path) -> Parts:
    """Read a case without checking it."""
    if standard_name(path) == SETTINGS_FILE and path.is_file():
        return read_folder(path.parent)
    if path.is_dir():
        return read_folder(path)
    if not path.is_file():
        raise InputError(f"{path}: no such folder or file")
    return read_netcdf(path)


def write_case(case: Case, path: str | Path, *, overwrite: bool = False) -> None:
    """Check a case. Write a NetCDF file if the path ends in .nc, or else a folder of CSV tables.

    Only with `overwrite` may it replace what the user wrote or edited, and a copy is then kept.
    """
    case, path = checked(case), Path(path)
    is_netcdf = path.suffix.lower() == ".nc"
    if not overwrite:
        names = [SETTINGS_FILE, *(f"{name}.csv" for name in COLUMNS)]
        files = [path] if is_netcdf else [path / name for name in names]
        looks_written = cache(lambda: _looks_written(path))
        refuse_foreign(files, lambda _: looks_written())
    (write_netcdf if is_netcdf else write_folder)(case, path)


def _looks_written(path: Path) -> bool:
    """Whether a case that no ledger lists is in the very form that `write_case` gives it."""
    with suppress(InputError), tempfile.TemporaryDirectory() as scratch:
        if path.is_file():
            return bool(read_netcdf(path))
        write_folder(read_case(path), Path(scratch))
        pairs = [(again, path / again.name) for again in Path(scratch).glob("[!.]*")]
        return all(again.read_bytes() == old.read_bytes() for again, old in pairs if old.exists())
    return False


def fingerprint(case: Case) -> str:
    """A SHA-256 hash of the content, with rows in their order, whatever form it was stored in."""
    digest = hashlib.sha256(json.dumps(stored_settings(case)).encode())

    def add(name: str, values: np.ndarray, is_text: bool) -> None:
        digest.update(json.dumps([name, values.shape]).encode())
        if is_text:
            digest.update(json.dumps(list(map(str, values))).encode())
        else:  # NaN and zero have several bit patterns each.
            for part in values if values.ndim > 1 else [values]:
                numbers = part.astype("<f8") + 0.0
                digest.update(np.where(np.isnan(numbers), np.nan, numbers).tobytes())

    for table in schema.TABLES:
        frame = stored_table(case, table)
        for column in table.columns:
            if column.name in frame and (len(frame) or not table.optional):
                name = f"{table.name}.{column.name}"
                add(name, frame[column.name].to_numpy(), column.kind == "text")
    profiles = case.availability["profile"].to_numpy()
    order = profiles.argsort()
    add("profiles", profiles[order], is_text=True)
    add("availability", case.availability.to_numpy()[:, :, order], is_text=False)
    add("demand", case.demand.to_numpy(), is_text=False)
    return digest.hexdigest()


def describe(case: Case) -> str:
    """One line that says how large a case is."""
    plants = (case.generators, case.storage, case.links)
    candidates = sum((table["max_new_mw"] > 0).sum() for table in plants)
    candidates += (case.large_loads["max_units"] > 0).sum() + case.branches["candidate"].sum()
    counts = {
        ("bus", "buses"): len(case.buses),
        ("branch", "branches"): len(case.branches),
        ("generator", "generators"): len(case.generators),
        ("storage plant", "storage plants"): len(case.storage),
        ("large-load site", "large-load sites"): len(case.large_loads),
        ("limit", "limits"): len(case.limits),
        ("link", "links"): len(case.links),
        ("outage", "outages"): case.outages["outage"].nunique(),
        ("capacity limit", "capacity limits"): len(case.capacity_limits),
        ("candidate", "candidates"): candidates,
        ("day", "days"): len(case.days),
    }
    listed = ", ".join(f"{n:,} {one if n == 1 else many}" for (one, many), n in counts.items() if n)
    peak_mw = case.demand.to_numpy().sum(axis=2).max()
    return f"{listed} of {case.periods} x {case.period_hours:g} h; peak demand {peak_mw:,.0f} MW"
