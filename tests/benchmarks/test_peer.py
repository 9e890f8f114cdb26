import json
import sys
from dataclasses import replace

import pandas as pd
import pytest

from benchmarks.comparison import compare
from benchmarks.peer.result import PeerResult
from commands import CASES
from flexcep.case.store import write_case
from flexcep.cli import main
from flexcep.files import atomic_path
from flexcep.results.plan import write_plan
from linear import linear_case
from solving import small, solved


def benchmark(*cases, out, methods):
    words = "benchmark", *cases, "--out", out, "--methods", methods, "--gap", 1e-6
    return main(list(map(str, words)))


@pytest.mark.slow
def test_the_peer_finds_the_same_optimum_and_is_compared_and_kept(tmp_path, capsys):
    """PyPSA takes seconds to build any model, so one case holds several seeded networks."""
    case, out = tmp_path / "linear.nc", tmp_path / "out"
    write_case(linear_case(0, networks=4), case)
    assert benchmark(case, out=out, methods="ef,pypsa") == 0
    ef, peer = pd.read_csv(out / "benchmark.csv").itertuples()
    assert (peer.method, peer.status) == ("pypsa", "optimal")
    assert peer.objective == pytest.approx(ef.upper_bound, rel=1e-6)
    assert peer.peak_memory_mb > 0
    assert f"of {peer.objective:,.0f} USD/year is within the bounds" in capsys.readouterr().out

    stored = out / "linear/pypsa/peer.json"
    wrong = json.loads(stored.read_text()) | {"objective": 1.001 * peer.objective}
    with atomic_path(stored) as temporary:  # As if the peer had written it
        temporary.write_text(json.dumps(wrong))
    assert benchmark(case, out=out, methods="ef,pypsa") == 1
    said = capsys.readouterr().err
    assert said.count("kept from") == 2
    assert "error: linear, ef: PyPSA's objective" in said
    assert "above the upper bound, by 1.0e-03" in said


def test_a_case_that_the_peer_cannot_state_is_skipped_with_the_reason(tmp_path, capsys):
    assert benchmark(CASES / "plain", out=tmp_path, methods="pypsa") == 2
    assert "plain, pypsa: skipped, since the case has generators in" in capsys.readouterr().err


def test_the_missing_extra_is_named_before_any_run(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypsa", None)
    assert benchmark(CASES / "plain", out=tmp_path / "out", methods="ef,pypsa") == 2
    assert "flexcep[pypsa]" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("peer", "run", "contradicts"),
    [
        (("optimal", -100.0), ("optimal", -99.99995, -99.0), False),
        (("optimal", -100.0), ("no_plan", -99.9998, None), True),
        (("optimal", 100.0), ("time_limit", None, 99.9998), True),
        (("optimal", 100.0), ("no_plan", None, None), False),
        (("optimal", 100.0), ("infeasible", None, None), True),
        (("infeasible", None), ("optimal", 99.0, 100.0), True),
        (("infeasible", None), ("infeasible", None, None), False),
        (("no_plan", None), ("optimal", 99.0, 100.0), False),
    ],
)
def test_what_counts_as_a_contradiction(peer, run, contradicts):
    summary = dict(zip(("status", "lower_bound", "upper_bound"), run, strict=True))
    assert compare(PeerResult(*peer, seconds=1.0), summary).contradicts == contradicts


@pytest.mark.slow
def test_a_secure_dispatch_costs_what_pypsas_security_constrained_one_does(tmp_path, capsys):
    case = small("richer/outages")
    write_case(replace(case, outages=case.outages.query("outage != 'tower'")), tmp_path / "case")
    write_plan(solved(case, gap=0.01).best.plan, case, tmp_path / "plan.csv")
    words = [tmp_path / "case", "--plan", tmp_path / "plan.csv", "--out", tmp_path / "out"]
    assert main(["benchmark", *map(str, words), "--methods", "pypsa"]) == 0
    own, peer = pd.read_csv(tmp_path / "out/benchmark.csv").itertuples()
    assert peer.objective == pytest.approx(own.upper_bound, rel=1e-6)
    assert "is within the bounds" in capsys.readouterr().out
