"""What it takes to repeat a run."""

import hashlib
import platform
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

PACKAGES = (
    *("flexcep", "pyomo", "highspy", "gurobipy", "mpi-sppy", "mpi4py"),
    *("numpy", "scipy", "pandas", "xarray", "netCDF4"),
)


def software() -> dict[str, Any]:
    """The date, the platform, and the versions of the packages that a result depends on."""
    versions = {"python": platform.python_version()}
    for package in PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "platform": f"{platform.system()} {platform.machine()}",
        "versions": versions,
    }


def file_source(path: Path) -> dict[str, str]:
    return {"path": str(path), "sha256": hashlib.sha256(path.read_bytes()).hexdigest()}
