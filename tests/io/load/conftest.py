import pytest

from flexcep.io.load.reader import read_load
from flexcep.io.settings import LoadSettings
from load_files import EASTERN


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(header, lines, years=None, encoding="utf-8", **options):
        path = tmp_path_factory.mktemp("load") / "load.csv"
        path.write_text("\n".join([header, *lines]) + "\n", encoding=encoding)
        return read_load(LoadSettings(file=path, **{"time_zone": EASTERN, **options}), years)

    return read
