"""A real Slurm cluster of two nodes, on loopback in a private network and mount namespace."""

import os
import shutil
import socket
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from studies import EVERY_KIND_OF_JOB, Submitter, wait_for

PROGRAMS = ["unshare", "nsenter", "ip", "mungekey", "munged", "slurmctld", "slurmd", "srun"]
PROGRAMS += ["mpiexec.openmpi"]
SETTINGS = {"mpi_default": "none", "min_job_age": 3600}


class Cluster:
    """Its clients find it through SLURM_CONF alone."""

    def __init__(self, namespace_pid, folder):
        self.folder = folder
        self.enter = ["nsenter", f"--target={namespace_pid}", "--net", "--mount"]
        self.enter += ["env", f"SLURM_CONF={folder}/slurm.conf"]
        self.settings = None

    def configure(self, **changes):
        """Write slurm.conf, with the defaults for all but these, and have the daemons read it."""
        before, self.settings = self.settings, SETTINGS | changes
        template = Path(__file__).with_name("slurm.conf").read_text()
        host = socket.gethostname().partition(".")[0]
        text = template.format(host=host, folder=self.folder, **self.settings)
        if self.settings != before:
            (self.folder / "slurm.conf").write_text(text)
            if before:
                self.run("scontrol", "reconfigure")

    def wait_until_idle(self):
        idle = ["sinfo", "--noheader", "--partition=main", "--states=idle", "--format=%D"]
        wait_for(lambda: self.run(*idle).strip() == "2", "two idle nodes")

    def run(self, *command):
        """The output of a command that is run inside the cluster's namespaces."""
        done = subprocess.run([*self.enter, *command], capture_output=True, text=True, timeout=60)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def jobs(self, folder):
        """What Slurm knows of each job that was submitted from a folder, oldest first."""
        lines = self.run("scontrol", "--all", "--oneliner", "show", "jobs").splitlines()
        jobs = [dict(w.split("=", 1) for w in line.split() if "=" in w) for line in lines]
        jobs = [job for job in jobs if job.get("WorkDir") == str(folder)]
        return sorted(jobs, key=lambda job: int(job["JobId"]))

    def empty_queue(self):
        self.run("scancel", "--user=root")
        wait_for(lambda: not self.run("squeue", "--all", "--noheader"), "an empty queue")


@contextmanager
def running(command, log):
    with (
        log.open("w") as stream,
        subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=stream, stderr=stream) as child,
    ):
        try:
            yield child
        finally:
            child.terminate()
            try:
                child.wait(timeout=3)
            except subprocess.TimeoutExpired:
                child.kill()


@pytest.fixture(scope="session")
def started_cluster(tmp_path_factory):
    missing = [program for program in PROGRAMS if not shutil.which(program)]
    if missing or os.geteuid() != 0:
        pytest.fail(
            f"Run as root, with the packages of docs/how-to/contributing.md; missing: {missing}"
        )
    folder = tmp_path_factory.mktemp("cluster")
    for name in ["state", "n1", "n2"]:
        (folder / name).mkdir()

    with ExitStack() as stack:
        hold = ["unshare", "--net", "--mount", "sh", "-c", "echo ready; exec sleep infinity"]
        holder = stack.enter_context(running(hold, folder / "hold.log"))
        wait_for((folder / "hold.log").read_text, "the namespaces")
        assert (folder / "hold.log").read_text() == "ready\n"
        cluster = Cluster(holder.pid, folder)
        cluster.configure()

        def start(name, *command):
            stack.enter_context(running([*cluster.enter, *command], folder / f"{name}.log"))

        cluster.run("ip", "link", "set", "lo", "up")
        # getaddrinfo finds no address while 127.0.0.1 is the only one.
        cluster.run("ip", "address", "add", "127.0.0.2/8", "dev", "lo")
        (folder / "hosts").write_text(f"127.0.0.1 localhost {socket.gethostname()} n1 n2\n")
        cluster.run("mount", "--bind", folder / "hosts", "/etc/hosts")
        # MPICH names its shared memory by job id, and each cluster counts from 1.
        cluster.run("mount", "--types", "tmpfs", "tmpfs", "/dev/shm")
        cluster.run("mungekey", "--create", f"--keyfile={folder}/munge.key")
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ["key", "pid", "seed"]]
        start(
            "munged", "munged", "--foreground", "--force", f"--socket={folder}/munge.sock", *files
        )
        wait_for((folder / "munge.sock").exists, "munged")
        start("slurmctld", "slurmctld", "-D", "-c")
        for node in ["n1", "n2"]:
            # With host names of their own, MPI takes the nodes for two machines.
            slurmd = f"hostname {node} && exec slurmd -D -N {node}"
            start(node, "unshare", "--uts", "sh", "-c", slurmd)
        cluster.wait_until_idle()
        yield cluster


@pytest.fixture
def cluster(started_cluster):
    """The cluster, with nothing left running after the test."""
    yield started_cluster
    started_cluster.empty_queue()
    started_cluster.configure()


SITE = {
    "partition": "other",
    "jobs.default": {"mem_mb": 2000, "runtime": 30},
    "jobs.bus24/cuts": {"nodes": 2, "ranks": 2},
    "jobs.bus24/ph": {"nodes": 2, "ranks": 4, "mem_mb": 2000, "checkpoint_seconds": 1},
    "jobs.bus24/hybrid": {"nodes": 2, "ranks": 5, "mem_mb": 2000},
    "jobs.ef": {"threads": 2, "mem_mb": 2000},
    "jobs.year": {"nodes": 2, "ranks": 2, "mem_mb": 2000},
}


@pytest.fixture(scope="session")
def new_study(started_cluster, tmp_path_factory):
    """Makes a small study that has a job of every kind, to be run with those variables set."""

    def make(variables=()):
        path = tmp_path_factory.mktemp("slurm") / "study"
        study = Submitter.new(path, cluster=started_cluster, variables=variables)
        study.change(SITE, "site.yaml")
        study.change(EVERY_KIND_OF_JOB)
        return study

    return make


@pytest.fixture(scope="session")
def with_case(new_study, started_cluster):
    study = new_study()
    study.run("results/small/bus24/Ia/case.nc")
    study.jobs = started_cluster.jobs(study.path)  # Other tests make Slurm forget them.
    return study


@pytest.fixture
def study(with_case, cluster, tmp_path):
    """A study whose first case is built."""
    return with_case.copy(tmp_path / "copy", cluster)
