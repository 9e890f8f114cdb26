"""What a process that only solves leaves unimported, and can still import."""

import subprocess
import sys

from commands import CASES

PROGRAM = """
import sys
from flexcep.cli import main

assert main(["solve", sys.argv[1], "--out", sys.argv[2], "--gap", "0.9", "--ranks", "1"]) == 0
print(*{"dask", "pint", "scipy.stats"} & set(sys.modules))

import pint
from pyomo.common.dependencies import scipy

print(pint.Quantity(1, "km").to("m").magnitude, scipy.stats.norm.cdf(0))
"""


def test_a_solve_needs_no_dask_pint_or_statistics_and_leaves_them_usable(tmp_path):
    command = [sys.executable, "-c", PROGRAM, CASES / "plain", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.stdout == "\n1000.0 0.5\n", done.stderr
