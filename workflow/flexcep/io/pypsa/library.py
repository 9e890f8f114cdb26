"""PyPSA itself, which is an optional extra."""

from contextlib import AbstractContextManager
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
