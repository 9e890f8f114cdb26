"""HiGHS has one pool of threads in a process, so all its programs must ask for the same number."""

import subprocess
import sys

import pytest

from commands import TESTS

PROGRAM = """
import pandas as pd
from flexcep.analysis.headroom.grid import FixedGrid
from flexcep.methods.outcome import Options
from solving import generator, tiny

case = tiny("a", {"a": [30.0, 60.0]}, generators=[generator("plant", "a", 1, 100)])
print(FixedGrid(case, pd.Series(dtype=float), Options(threads=2)).headroom("a", [0])[0]["mw"])
"""


@pytest.mark.slow
def test_headroom_on_two_threads():
    said = subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=TESTS, text=True)
    assert float(said) == 40
