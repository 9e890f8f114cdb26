"""The public mpi-sppy model, against the known optima and against the method `ef`."""

import math
import re
import subprocess
import sys
from dataclasses import replace

import pytest
from mpisppy.opt.ef import ExtensiveForm
from mpisppy.opt.ph import PH
from mpisppy.utils.config import Config
from mpisppy.utils.proper_bundler import ProperBundler
from pytest import approx

import flexcep
import hedged
from flexcep import sppy
from flexcep.runtime.jobs.launcher import launcher_command
from flexcep.sppy import scenario_names
from solving import CASES, OPTIMA, RICHER, irregular_case, random_case, small, solved, tiny

KNOWN = {**OPTIMA, **RICHER.add_prefix("richer/")}


def optimum(case):
    """In $/year, or None if the case is infeasible."""
    form = ExtensiveForm(
        {"solver": "highs"}, scenario_names(case), flexcep.scenario_creator, {"case": case}
    )
    form.solve_extensive_form({"mip_rel_gap": 1e-7})
    cost = form.get_objective_value()
    return cost and 1e6 * cost


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["odd_branches", "priced_limit", "output_floor", "richer/contracts", "richer/everything"],
)
def test_the_extensive_form_gives_the_known_optimum(name):
    assert optimum(small(name)) == approx(KNOWN[name], rel=1e-6)


@pytest.mark.parametrize(
    ("make", "cost"),
    [(hedged.lumpy, hedged.WHOLE), (hedged.priced, hedged.PRICED), (hedged.secure, hedged.SECURE)],
)
def test_the_extensive_form_gives_the_optimum_found_by_hand(make, cost):
    assert optimum(make()) == approx(cost)


def test_a_limit_that_no_plan_meets_leaves_no_optimum():
    assert optimum(hedged.unmeetable()) is None


@pytest.mark.slow
@pytest.mark.parametrize("name", hedged.HOOKED)
def test_the_extensive_form_honours_a_hook(name):
    make, known = hedged.HOOKED[name]
    assert optimum(make()) == approx(known(), rel=2e-6)


@pytest.mark.slow
@pytest.mark.parametrize("scope", hedged.SCOPES)
def test_a_hook_that_no_plan_meets_leaves_no_optimum(scope):
    assert optimum(hedged.impossible(scope)) is None


def four_days(**settings):
    """`hedged.lumpy`, with its light day in three unequal parts."""
    days = tiny("a", {"a": [40, 80, 40, 40]}, probability=(0.1, 0.25, 0.3, 0.35))
    series = {name: getattr(days, name) for name in ("days", "demand", "availability")}
    return replace(hedged.lumpy(**settings), **series)


def bundles(case, size):
    """The names of mpi-sppy's own bundles, and their creator."""
    bundler, settings = ProperBundler(sppy), Config()
    settings.quick_assign("num_scens", int, len(case.days))
    bundler.original_kwargs = {"case": case}
    names = [f"Bundle_{first}_{first + size - 1}" for first in range(0, len(case.days), size)]
    return names, lambda name: bundler.scenario_creator(name, cfg=settings)


@pytest.mark.slow
@pytest.mark.parametrize("size", [2, 4])
@pytest.mark.parametrize(("penalty", "cost"), [(None, hedged.WHOLE), (5.0, hedged.PRICED)])
def test_bundles_give_the_optimum_and_valid_bounds(size, penalty, cost):
    names, creator = bundles(four_days(penalty=penalty), size)
    quiet = {"turn_off_names_check": True, "verbose": False, "display_progress": False}
    form = ExtensiveForm({"solver": "highs", **quiet}, names, creator)
    sppy.add_expectations(form)
    form.solve_extensive_form()
    assert 1e6 * form.get_objective_value() == approx(cost)

    options = {"solver_name": "highs", "linearize_proximal_terms": True, "defaultPHrho": 1.0}
    options |= {"PHIterLimit": 10, "convthresh": 1e-6, **quiet}
    hedging = PH(options, names, creator, extensions=sppy.Multipliers, rho_setter=sppy.rho_setter)
    hedging.ph_main()
    assert 1e6 * hedging.post_solve_bound() <= cost * (1 + 1e-9)
    if size == 4:
        assert 1e6 * hedging.trivial_bound == approx(cost)
    else:
        assert hedging._PHIter > 1, "the days agree at once to build nothing, and break the limit"
        assert hedging.Ebound() > hedging.trivial_bound


@pytest.mark.slow
@pytest.mark.parametrize(("make", "seed"), [(random_case, 1), (irregular_case, 2)])
def test_a_random_case_agrees_with_the_method_ef(make, seed):
    case = make(seed)
    assert optimum(case) == approx(solved(case, "ef").upper, rel=1e-5)


def test_a_table_that_is_changed_in_place_is_seen():
    case = hedged.lumpy()
    assert optimum(case) == approx(hedged.WHOLE)
    case.limits.loc["co2", "max_per_year"] = 1e9
    assert optimum(case) == approx(8760 * 50 * 10)


def test_an_unknown_scenario_is_refused_with_the_names():
    with pytest.raises(
        flexcep.InputError, match="no scenario 'scen4': its days are scen0 to scen3"
    ):
        flexcep.scenario_creator("scen4", CASES / "plain")


def generic_cylinders(case, flags, folder, ranks=1):
    """All that mpi-sppy's command line says of a case."""
    flexcep.write_case(case, folder / "case.nc")
    words = "-m mpi4py -m mpisppy.generic_cylinders --module-name flexcep.sppy --case case.nc "
    words += "--EF-solver-name highs --solver-name highs --linearize-proximal-terms " + flags
    launch = launcher_command("mpiexec", ranks) if ranks > 1 else []
    command = [*launch, sys.executable, *words.split()]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
    return done.stdout + done.stderr


def last_bounds(said):
    """In $/year."""
    found = re.search(r"Statistics at termination.*\] +\d+ +(?:[*A-Z ]+ )?(\S+) +(\S+)", said, re.S)
    assert found, said
    return 1e6 * float(found[1]), 1e6 * float(found[2])


@pytest.mark.slow
def test_the_command_line_gives_the_optimum_with_bundles(tmp_path):
    said = generic_cylinders(four_days(), "--EF --scenarios-per-bundle 2", tmp_path)
    assert 1e6 * float(re.search(r"EF objective: (\S+)", said)[1]) == approx(hedged.WHOLE)


@pytest.mark.slow
def test_the_command_line_bounds_the_optimum_with_bundles(tmp_path):
    flags = "--scenarios-per-bundle 2 --max-iterations 5 --lagrangian"
    lower, upper = last_bounds(generic_cylinders(four_days(), flags, tmp_path, ranks=2))
    assert 8760 * 50 * 10 * (1 - 1e-4) <= lower <= hedged.WHOLE and upper == math.inf


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--xhatxbar", "limit 'co2' couples the days, and XhatXbarInnerBound would"),
        ("--subgradient-hub", "couples the days, and SubgradientHub would"),
        ("--cvar", "couples the days, and --cvar without --EF would"),
        ("--write-scenario-lp-mps-files-dir out", "couples the days, and the files of"),
        ("--scenarios-per-bundle 3", "divide the 4 days of case.nc"),
        ("--reduced-costs", "mpi-sppy gets none from HiGHS"),
        ("--mmw-num-batches 2 --mmw-batch-size 1 --mmw-start 0", "no samples to draw"),
    ],
)
def test_the_command_line_refuses_what_would_be_wrong(tmp_path, flags, cause):
    assert cause in generic_cylinders(four_days(), flags, tmp_path)
