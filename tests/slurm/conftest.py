"""A real Slurm cluster of two nodes, on loopback in a private network and mount namespace."""

import os
import shutil
import socket
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from studies import wait_for

PROGRAMS = ["unshare", "nsenter", "ip", "mungekey", "munged", "slurmctld", "slurmd", "srun"]


class Cluster:
    def __init__(self, namespace_pid):
        self.enter = ["nsenter", f"--target={namespace_pid}", "--net", "--mount"]

    def run(self, *command):
        """The output of a command that is run inside the cluster's namespaces."""
        done = subprocess.run([*self.enter, *command], capture_output=True, text=True, timeout=60)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def jobs(self, folder):
        """What Slurm knows of each job that was submitted from a folder, oldest first."""
        lines = self.run("scontrol", "--oneliner", "show", "jobs").splitlines()
        jobs = [dict(w.split("=", 1) for w in line.split() if "=" in w) for line in lines]
        jobs = [job for job in jobs if job.get("WorkDir") == str(folder)]
        return sorted(jobs, key=lambda job: int(job["JobId"]))

    def empty_queue(self):
        self.run("scancel", "--user=root")
        wait_for(lambda: not self.run("squeue", "--noheader"), "an empty queue")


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
                child.wait(timeout=20)
            except subprocess.TimeoutExpired:
                child.kill()


@pytest.fixture(scope="session")
def started_cluster(tmp_path_factory):
    missing = [program for program in PROGRAMS if not shutil.which(program)]
    if missing or os.geteuid() != 0:
        pytest.fail(
            f"Run as root, with slurm-wlm, munge and iproute2 installed; missing: {missing}"
        )
    folder = tmp_path_factory.mktemp("cluster")
    for name in ["etc", "state", "n1", "n2"]:
        (folder / name).mkdir()
    template = Path(__file__).with_name("slurm.conf").read_text()
    host = socket.gethostname().partition(".")[0]
    (folder / "etc/slurm.conf").write_text(template.format(host=host, folder=folder))

    with ExitStack() as stack:
        hold = ["unshare", "--net", "--mount", "sh", "-c", "echo ready; exec sleep infinity"]
        holder = stack.enter_context(running(hold, folder / "hold.log"))
        wait_for((folder / "hold.log").read_text, "the namespaces")
        assert (folder / "hold.log").read_text() == "ready\n"
        cluster = Cluster(holder.pid)

        def start(name, *command):
            stack.enter_context(running([*cluster.enter, *command], folder / f"{name}.log"))

        cluster.run("ip", "link", "set", "lo", "up")
        # getaddrinfo finds no address while 127.0.0.1 is the only one.
        cluster.run("ip", "address", "add", "127.0.0.2/8", "dev", "lo")
        # SLURM_CONF would not do: Snakemake drops it inside a job.
        cluster.run("mount", "--bind", folder / "etc", "/etc/slurm")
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
            start(node, "slurmd", "-D", "-N", node)
        idle = ["sinfo", "--noheader", "--partition=main", "--states=idle", "--format=%D"]
        wait_for(lambda: cluster.run(*idle).strip() == "2", "two idle nodes")
        yield cluster


@pytest.fixture
def cluster(started_cluster):
    """The cluster, with nothing left running after the test."""
    yield started_cluster
    started_cluster.empty_queue()
