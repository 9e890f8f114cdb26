"""Jobs that Slurm ends early, or forgets."""

import os
import signal

import numpy as np
import pytest

from studies import finish, target, wait_for

pytestmark = pytest.mark.slurm


class EndlessSolve:
    """Progressive hedging cannot prove a gap of 0, so this ends only when it is made to."""

    def __init__(self, study, cluster, *config):
        self.study, self.cluster = study, cluster
        study.change({"experiments.Ia.solve.gap": 0, "solve.time_limit": 3600})
        self.snakemake = study.start(target("Ia/ph"), "--latency-wait=2", config=config)
        [(self.lower, self.upper)] = wait_for(self._saved_bounds, "a checkpoint with both bounds")
        [self.job] = [job["JobId"] for job in cluster.jobs(study.path)]
        # A job reads the config as it starts, so the next one ends soon.
        study.change({"experiments.Ia.solve.gap": 0.1})

    def _saved_bounds(self):
        assert self.snakemake.poll() is None, self.snakemake.stdout.read()
        if (path := self.study.results / "bus24/Ia/ph/checkpoint.npz").exists():
            with np.load(path) as checkpoint:
                return [row[1:] for row in checkpoint["history"][-1:] if np.isfinite(row).all()]

    def preempt(self):
        self.cluster.run("sbatch", "-p", "urgent", "-N2", "-n32", "-o", "/dev/null", "--wrap=true")

    def has_resumed(self):
        after = self.study.summary("Ia/ph")
        assert after["lower_bound"] >= self.lower
        assert after["upper_bound"] <= self.upper
        return after["provenance"]["resumed_at_seconds"] > 0

    def states(self):
        return [job["JobState"] for job in self.cluster.jobs(self.study.path)]


def unseen(cluster, snakemake, job, act):
    """Have Slurm forget a job before Snakemake next asks after it."""
    os.kill(snakemake.pid, signal.SIGSTOP)
    act()
    cluster.configure(min_job_age=2)
    listing = ["squeue", "--all", "--states=all", "--noheader", "--format=%i"]
    wait_for(lambda: job not in cluster.run(*listing).split(), "the job to be forgotten")
    cluster.configure()
    os.kill(snakemake.pid, signal.SIGCONT)


@pytest.mark.parametrize("partition", ["cancel", "notice"])
def test_a_preempted_solve_is_submitted_again(study, cluster, partition):
    solve = EndlessSolve(study, cluster, f"partition={partition}")
    solve.preempt()
    assert f"job {solve.job} ended as PREEMPTED" in finish(solve.snakemake, status=0)
    assert solve.has_resumed()
    assert solve.states()[1:] == ["COMPLETED"]


def test_a_solve_that_slurm_requeues_is_not_submitted_twice(study, cluster):
    cluster.configure(requeue=1)
    solve = EndlessSolve(study, cluster, "partition=requeue")
    solve.preempt()
    finish(solve.snakemake, status=0)
    assert solve.has_resumed()
    assert [job["Restarts"] for job in cluster.jobs(study.path)] == ["1"]


def test_a_solve_goes_on_after_a_node_fails(study, cluster):
    solve = EndlessSolve(study, cluster)
    cluster.run("scontrol", "update", "nodename=n2", "state=down", "reason=test")
    cluster.run("scontrol", "update", "nodename=n2", "state=resume")
    finish(solve.snakemake, status=0)
    assert solve.has_resumed()
    assert solve.states() == ["NODE_FAIL", "COMPLETED"]


def test_a_preempted_solve_that_slurm_has_forgotten_is_submitted_again(study, cluster):
    solve = EndlessSolve(study, cluster, "partition=cancel")
    unseen(cluster, solve.snakemake, solve.job, solve.preempt)
    assert f"job {solve.job} ended as PREEMPTED" in finish(solve.snakemake, status=0)
    assert solve.has_resumed()


def test_a_finished_job_that_slurm_has_forgotten_counts_as_finished(study, cluster):
    snakemake = study.start(target("Ia/ef"))
    [job] = wait_for(lambda: cluster.jobs(study.path), "the job")
    unseen(cluster, snakemake, job["JobId"], lambda: None)
    assert "submitted again" not in finish(snakemake, status=0)
    assert study.summary("Ia/ef")["status"] == "optimal"


def test_a_cancelled_solve_waits_for_the_user_and_then_stops_before_slurms_limit(study, cluster):
    solve = EndlessSolve(study, cluster)
    cluster.run("scancel", solve.job)
    assert "CANCELLED" in finish(solve.snakemake, status=1)
    assert not (study.path / target("Ia/ph")).exists()

    study.change({"experiments.Ia.solve.gap": 0})
    study.change({"jobs.bus24/ph.ranks": 5, "jobs.bus24/ph.runtime": 1}, "site.yaml")
    study.run(target("Ia/ph"))
    assert solve.has_resumed()
    after = study.summary("Ia/ph")
    assert (after["status"], after["provenance"]["ranks"]) == ("time_limit", 5)
    assert after["provenance"]["settings"]["time_limit"] <= 30
    assert solve.states() == ["CANCELLED", "COMPLETED"]
