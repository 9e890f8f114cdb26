from dataclasses import replace

import pytest

import flexcep
from commands import CASES
from flexcep.methods.outcome import Options
from flexcep.methods.progress import Progress
from flexcep.runtime.checkpoint import Checkpoint
from flexcep.runtime.checkpoint.origin import Origin
from flexcep.runtime.monitor import RunMonitor
from flexcep.runtime.resuming.resume import resume


@pytest.mark.parametrize(("ramp_per_hour", "is_dropped"), [(0.01, True), (0.2, False)])
def test_an_old_bound_falls_where_a_ramp_gives_way_to_the_minimum(ramp_per_hour, is_dropped):
    """Solar's minimum of 0.5 comes and goes within a period of 4 hours."""
    case = flexcep.read_case(CASES / "plain")
    plants = case.generators.copy()
    plants.loc["solar_b4", ["min_output", "ramp_per_hour"]] = 0.5, ramp_per_hour
    bound = Progress().with_lower(1e8, "cuts", 1.0)
    old, said = Checkpoint(bound, 1.0, {}, Origin.RELEASE_0_1), []
    [part] = resume(RunMonitor(Options()), old, replace(case, generators=plants), said.append)
    assert (part.bound is None, len(said)) == (is_dropped, is_dropped)
