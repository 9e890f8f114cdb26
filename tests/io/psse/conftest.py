import pytest

from flexcep.io.read_network import read_network


@pytest.fixture
def read_raw(tmp_path):
    def read(text, encoding="utf-8", drop=()):
        (tmp_path / "grid.Raw").write_bytes(text.encode(encoding))
        return read_network(tmp_path / "grid.Raw", drop)

    return read
