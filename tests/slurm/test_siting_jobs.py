"""The siting questions as jobs on two nodes."""

from collections import Counter

import pytest

from flexcep.results.answers import read_answer
from flexcep.study.layout import lay_out
from studies import Submitter
from valley import Folder

pytestmark = pytest.mark.slurm


def test_both_questions_are_answered_by_ranks_on_both_nodes(cluster, tmp_path, monkeypatch):
    lay_out(tmp_path)
    monkeypatch.chdir(tmp_path)
    folder = Folder.lay_out()
    settings = "days: {count: 2}\nexperiments: {firm: {year: {solve: false, check: false}}}"
    work = folder.work(settings, root="results/mine")
    folder.make(work, work.summary("valley", "firm"))

    study = Submitter(tmp_path, cluster, name="mine", grid="valley")
    size = {"nodes": 2, "ranks": 2, "mem_mb": 1000}
    study.change({"jobs.sites": size, "jobs.headroom": dict(size)}, "site.yaml")
    questions = "firm/sites/campus", "firm/headroom/plan"
    study.run(*map(study.target, questions))

    assert [job["JobState"] for job in cluster.jobs(study.path)] == ["COMPLETED"] * 2
    sites, headroom = (read_answer(study.results / "valley" / each) for each in questions)
    for answer in (sites, headroom):
        assert answer.status == "optimal"
        assert Counter(answer.summary["provenance"]["nodes"]) == {"n1": 1, "n2": 1}
    assert sites.table["upper_bound"][0] <= study.summary("firm/cuts")["upper_bound"] * (1 + 1e-6)
    assert len(headroom.table) == 5 * 4
