"""Jobs that Slurm ends early, or forgets. One solve meets every such end in turn."""

import os
import signal
from types import SimpleNamespace

import numpy as np
import pytest

from studies import finish, target, wait_for

pytestmark = pytest.mark.slurm


class EndlessSolve:
    """Progressive hedging is very slow to a gap of 0 here, so this ends when it is made to."""

    def __init__(self, study, cluster):
        self.study, self.cluster = study, cluster
        self.checkpoint = study.results / "bus24/Ia/ph/checkpoint.npz"
        study.change({"experiments.Ia.solve.gap": 0, "solve.time_limit": 3600})
        study.change({"days.count": 12, "days.period_hours": 3})
        self.submit()
        wait_for(self._has_both_bounds, "a checkpoint with both bounds")

    def submit(self):
        words = target("Ia/ph"), "--latency-wait=2"
        self.snakemake = self.study.start(*words, config=["partition=preemptible"])

    def history(self):
        with np.load(self.checkpoint) as checkpoint:
            return checkpoint["history"]

    def _has_both_bounds(self):
        assert self.snakemake.poll() is None, self.snakemake.stdout.read()
        return self.checkpoint.exists() and np.isfinite(self.history()).all(axis=1).any()

    def running(self):
        """The id of the job that runs now, and how often Slurm has restarted it."""
        assert self.snakemake.poll() is None, self.snakemake.stdout.read()
        jobs = [job for job in self.cluster.jobs(self.study.path) if job["JobState"] == "RUNNING"]
        return (jobs[0]["JobId"], jobs[0]["Restarts"]) if len(jobs) == 1 else None

    def survives(self, blow):
        """Strike the running job, and wait until the next one has written a checkpoint."""
        struck, history = self.running(), self.history()
        blow(struck[0])
        wait_for(lambda: self.running() not in (None, struck), "the next job")
        written = self.checkpoint.stat().st_mtime_ns
        wait_for(lambda: self.checkpoint.stat().st_mtime_ns > written, "its checkpoint")
        states = {job["JobId"]: job["JobState"] for job in self.cluster.jobs(self.study.path)}
        return SimpleNamespace(
            job=struck[0],
            state=states.get(struck[0]),
            successor=self.running(),
            has_resumed=np.array_equal(self.history()[: len(history)], history, equal_nan=True),
        )

    def preempt(self, *how):
        self.cluster.run("scontrol", "update", "partitionname=preemptible", *how)
        self.cluster.run("sbatch", "-p", "urgent", "-N2", "-n32", "-o", "/dev/null", "--wrap=true")

    def cancel_for_another(self, _=None):
        self.preempt("PreemptMode=CANCEL", "GraceTime=0")

    def give_notice(self, _):
        self.preempt("PreemptMode=CANCEL", "GraceTime=60")

    def requeue(self, job):
        self.cluster.run("scontrol", "update", f"jobid={job}", "requeue=1")
        self.preempt("PreemptMode=REQUEUE", "GraceTime=0")

    def fail_a_node(self, _):
        self.cluster.run("scontrol", "update", "nodename=n2", "state=down", "reason=test")
        self.cluster.run("scontrol", "update", "nodename=n2", "state=resume")

    def cut_its_time(self, job):
        self.cluster.run("scontrol", "update", f"jobid={job}", "timelimit=1")

    def unseen(self, job, act):
        """Have Slurm forget a job before Snakemake next asks after it."""
        cluster = self.cluster
        os.kill(self.snakemake.pid, signal.SIGSTOP)
        try:
            act()
            cluster.configure(min_job_age=2)
            listing = ["squeue", "--all", "--states=all", "--noheader", "--format=%i"]
            wait_for(lambda: job not in cluster.run(*listing).split(), "the job to be forgotten")
            cluster.configure()
        finally:
            os.kill(self.snakemake.pid, signal.SIGCONT)


@pytest.fixture(scope="module")
def life(with_case, started_cluster, tmp_path_factory):
    """What came of each blow, and of a second run that ends at its time limit."""
    cluster, seen = started_cluster, SimpleNamespace()
    study = with_case.copy(tmp_path_factory.mktemp("cut_off") / "study", cluster)
    solve = EndlessSolve(study, cluster)
    try:
        seen.cancel = solve.survives(solve.cancel_for_another)
        seen.notice = solve.survives(solve.give_notice)
        seen.node = solve.survives(solve.fail_a_node)
        seen.forgotten = solve.survives(lambda job: solve.unseen(job, solve.cancel_for_another))
        seen.timeout = solve.survives(solve.cut_its_time)
        seen.requeue = solve.survives(solve.requeue)

        seen.last_job, seen.last_bounds = solve.running()[0], solve.history()[-1, 1:]
        cluster.run("scancel", seen.last_job)
        seen.first_run = finish(solve.snakemake, status=1)
        seen.had_result = (study.path / target("Ia/ph")).exists()
        seen.newest_job = cluster.jobs(study.path)[-1]["JobId"]

        study.change({"jobs.bus24/ph.ranks": 5, "jobs.bus24/ph.runtime": 1}, "site.yaml")
        solve.submit()
        job, _ = wait_for(solve.running, "the job of the second run")
        solve.unseen(job, lambda: None)
        seen.second_run, seen.summary = finish(solve.snakemake, status=0), study.summary("Ia/ph")
    finally:
        solve.snakemake.kill()
        solve.snakemake.stdout.close()
        solve.snakemake.wait()
        cluster.empty_queue()
        cluster.configure()
    return seen


@pytest.mark.parametrize("blow", ["cancel", "notice", "forgotten"])
def test_a_preempted_solve_is_submitted_again(life, blow):
    seen = getattr(life, blow)
    assert f"job {seen.job} ended as PREEMPTED" in life.first_run
    assert seen.successor[0] != seen.job
    assert (seen.state is None) == (blow == "forgotten")
    assert seen.has_resumed


def test_a_solve_that_slurm_requeues_is_not_submitted_twice(life):
    assert life.requeue.successor == (life.requeue.job, "1")
    assert life.first_run.count("is submitted again") == 5
    assert life.requeue.has_resumed


def test_a_solve_that_reaches_slurms_limit_is_submitted_again(life):
    assert f"job {life.timeout.job} ended as TIMEOUT, and is submitted again" in life.first_run
    assert life.timeout.has_resumed


def test_a_solve_goes_on_after_a_node_fails(life):
    assert life.node.state == "NODE_FAIL"
    assert life.node.has_resumed


def test_a_cancelled_solve_waits_for_the_user(life):
    assert f"job {life.last_job} ended as CANCELLED" in life.first_run
    assert (life.had_result, life.newest_job) == (False, life.last_job)


def test_it_then_goes_on_with_other_ranks_and_stops_before_slurms_limit(life):
    after, (lower, upper) = life.summary, life.last_bounds
    assert after["provenance"]["resumed_at_seconds"] > 0
    assert lower <= after["lower_bound"] <= after["upper_bound"] <= upper
    assert (after["status"], after["provenance"]["ranks"]) == ("time_limit", 5)
    assert after["provenance"]["settings"]["time_limit"] <= 30


def test_a_finished_job_that_slurm_has_forgotten_counts_as_finished(life):
    assert "submitted again" not in life.second_run
    assert "(100%) done" in life.second_run
