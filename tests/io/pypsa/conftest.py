import pytest

from flexcep.io.pypsa.library import pypsa_options


@pytest.fixture(autouse=True)
def options():
    with pypsa_options():
        yield
