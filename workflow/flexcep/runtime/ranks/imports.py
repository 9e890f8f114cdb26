"""Keeping the libraries from importing what a solve never uses, which takes most of a second."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any


def import_lightly() -> None:
    """For a process that runs only flexcep's code: its xarray then takes no dask or pint arrays.

    If either library has been imported already, that one is left as it is.
    """
    if "xarray" not in sys.modules:
        # It imports these to know their arrays, wherever they are installed, and tries only once.
        with _hidden("dask", "pint"):
            import_module("xarray").DataArray([0.0], {"x": [0]}).to_numpy()
    if "pyomo" not in sys.modules:
        # It imports scipy.stats as soon as it sees scipy, and otherwise when it needs it.
        import_module("scipy")
        with _hidden("scipy"):
            import_module("pyomo.common.dependencies")


@contextmanager
def _hidden(*names: str) -> Iterator[None]:
    """Those that have been imported seem not to have been, and the others not to be installed."""
    modules: dict[str, Any] = sys.modules
    imported = {name: modules.pop(name) for name in names if name in modules}
    absent = dict.fromkeys(name for name in names if name not in imported)
    modules |= absent
    try:
        yield
    finally:
        for name in absent:
            del modules[name]
        modules |= imported
