"""PyPSA itself, which is an optional extra."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from importlib.util import find_spec

from flexcep.errors import InputError


def require_pypsa() -> None:
    """Refuse to go on without PyPSA. This does not import it, which takes seconds."""
    if find_spec("pypsa") is None:
        raise InputError(
            "PyPSA is not installed. It comes with the extra `pypsa`: "
            "pip install '/path/to/flexcep[pypsa]'"
        )


def pypsa_options() -> AbstractContextManager:
    """The context in which to read, build and optimise a network.

    PyPSA warns unless told how to hold text, and asks GitHub for updates unless told not to.
    """
    import pypsa

    return pypsa.option_context(
        "api.legacy_string_dtype", True, "general.allow_network_requests", False
    )


@contextmanager
def quietly() -> Iterator[None]:
    """PyPSA's options, without its log and warnings.

    PyPSA sets up logging for the whole process, unless that has a handler already.
    """
    require_pypsa()
    root, own, handler = logging.getLogger(), logging.getLogger("pypsa"), logging.NullHandler()
    level = own.level
    root.addHandler(handler)
    own.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"), pypsa_options():
            yield
    finally:
        own.setLevel(level)
        root.removeHandler(handler)
