"""Writing a network as NetCDF, or as a folder of CSV files."""

from __future__ import annotations

import logging
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from flexcep.errors import InputError
from flexcep.files import atomic_path, guard_formula
from flexcep.io.pypsa.library import pypsa_options

if TYPE_CHECKING:
    from pypsa import Network

_NAMING = ["bus", "bus0", "bus1", "bus2", "bus3", "carrier"]
_DESCRIBING = ["long_name", "zone", "nice_name"]


def write_network(network: Network, path: Path) -> None:
    """A path that does not end in .nc is a folder, which must be new or empty."""
    with _quietly():
        if path.suffix.lower() == ".nc":
            # Built in memory, since the HDF5 library does not say that a disk is full.
            content = network.export_to_netcdf().to_netcdf(engine="netcdf4")
            with atomic_path(path) as temporary:
                temporary.write_bytes(content)
            return
        path = path.resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(".partial", f".{path.name}.", path.parent) as aside:
            (draft := Path(aside, "network")).mkdir()
            network.export_to_csv_folder(draft)
            if lost := _misread_names(network, draft):
                raise InputError(
                    f"{path}: PyPSA or a spreadsheet would not read these names from CSV files as "
                    f"the text that they are: {', '.join(map(repr, lost[:10]))}; write a .nc file"
                )
            draft.replace(path)


def _misread_names(network: Network, folder: Path) -> list[str]:
    """PyPSA guesses the type of each column, so `01` may come back as `1`, and `NA` as nothing."""
    import pypsa

    def texts(of: Network, columns: list[str]) -> dict[tuple[str, str], list[str]]:
        tables = {c.name: c.static for c in of.components if not c.name.endswith("Type")}
        tables = {kind: table.reset_index(names="name") for kind, table in tables.items()}
        return {(k, c): list(t[c]) for k, t in tables.items() for c in columns if c in t}

    naming = ["name", *_NAMING]
    written = texts(network, [*naming, *_DESCRIBING])
    lost = [text for column in written.values() for text in column if guard_formula(text) != text]
    try:
        read = texts(pypsa.Network(folder), naming)
    except (ValueError, KeyError, TypeError):  # Two names have become one.
        read = {}
    for place, column in texts(network, naming).items():
        lost += sorted({*column} - {*read.get(place, ()), ""})
    return list(dict.fromkeys(lost))


@contextmanager
def _quietly() -> Iterator[None]:
    """PyPSA logs each file that it handles, and leaves two of them open."""
    log = logging.getLogger("pypsa")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        with pypsa_options(), warnings.catch_warnings():
            warnings.simplefilter("ignore", ResourceWarning)
            yield
    finally:
        log.setLevel(level)
