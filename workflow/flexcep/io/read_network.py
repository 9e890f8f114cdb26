"""A network from any source."""

from collections.abc import Collection
from pathlib import Path

from flexcep.errors import InputError
from flexcep.io.case_tables import read_case_tables
from flexcep.io.matpower.reader import PACKAGED, SUFFIXES, read_matpower, read_packaged
from flexcep.io.network import Network
from flexcep.io.psse.reader import read_psse
from flexcep.io.pypsa.files import is_pypsa
from flexcep.io.pypsa.network import read_pypsa


def read_network(path: str | Path, drop: str | Collection[str] = ()) -> Network:
    """Read a MATPOWER .m or .mat file, "matpower:NAME", a PSS/E .raw file, a PyPSA network, a
    case, or a folder with a case's grid tables.

    `drop` names what may be changed in a PyPSA or PSS/E network because a case cannot state it,
    or is "all".
    """
    drop = [drop] if isinstance(drop, str) else drop
    if str(path).startswith(PACKAGED):
        return read_packaged(str(path))
    path = Path(path)
    suffix = "" if path.is_dir() else path.suffix.lower()
    if suffix in SUFFIXES:
        return read_matpower(path)
    if suffix == ".raw":
        return read_psse(path, drop)
    if is_pypsa(path):
        return read_pypsa(path, drop)
    if path.is_file() and suffix not in (".nc", ".yaml"):
        raise InputError(
            f"{path}: a network is a MATPOWER .m or .mat file, a PSS/E .raw file, a PyPSA network "
            "in NetCDF or as a CSV folder, a folder of case tables, or a case in NetCDF"
        )
    return read_case_tables(path)
