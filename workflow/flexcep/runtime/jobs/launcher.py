"""The command that starts a job's MPI ranks. Nothing here initialises MPI."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig

from flexcep.errors import FlexcepError

AUTO = "auto"
"""As a profile's launcher: take the first of `launchers`."""

_SHOW_LIBRARY = (
    "import mpi4py; mpi4py.rc.initialize = False; from mpi4py import MPI; "
    "print(MPI.Get_library_version())"
)


def launcher_command(launcher: str, ranks: int) -> list[str]:
    """The words that go before a program to run it on that many ranks."""
    if launcher == AUTO:
        launcher = launchers(mpi_library(), pmi_plugins())[0]
    program, *flags = shlex.split(launcher)
    return [find_mpiexec() if program == "mpiexec" else program, *flags, "-n", str(ranks)]


def launchers(library: str, plugins: str) -> list[str]:
    """The launchers that may work within a Slurm job, the likeliest first.

    `library` is the MPI library's account of itself, and `plugins` that of `srun --mpi=list`.
    """
    pmi2, pmix, site = (
        f"srun {mpi}--kill-on-bad-exit" for mpi in ("--mpi=pmi2 ", "--mpi=pmix ", "")
    )
    with_pmix = [pmix] if "pmix" in plugins else []
    if "CRAY" in library.upper():
        return [site, pmi2, *with_pmix]
    if "Open MPI" in library or "--with-pmix" in library:
        return [*with_pmix, "mpiexec", pmi2]
    return [pmi2, *with_pmix, site, "mpiexec"]


def mpi_library() -> str:
    """What the MPI library that mpi4py loads says of its name, version and build."""
    shown = subprocess.run([sys.executable, "-P", "-c", _SHOW_LIBRARY], capture_output=True)
    if shown.returncode:
        raise FlexcepError(
            "mpi4py finds no MPI library. Load your site's MPI before starting Snakemake, or "
            "install one with `pip install mpich`."
        )
    return shown.stdout.decode(errors="replace").replace("\0", "").strip()


def pmi_plugins() -> str:
    """What srun says of the ways in which it can start MPI programs."""
    if not shutil.which("srun"):
        return ""
    listed = subprocess.run(["srun", "--mpi=list"], capture_output=True, text=True)
    return listed.stdout + listed.stderr


def find_mpiexec() -> str:
    """The launcher beside this Python, which belongs to its MPI, or else the one on the path.

    Where MPI4PY_LIBMPI names another library, the one beside this Python is the last choice.
    """
    beside = sysconfig.get_path("scripts")
    others = [folder for folder in os.get_exec_path() if folder != beside]
    folders = [*others, beside] if "MPI4PY_LIBMPI" in os.environ else [beside, *others]
    found = shutil.which("mpiexec", path=os.pathsep.join(folders))
    if found is None:
        raise FlexcepError(
            "several ranks need mpiexec, and there is none. "
            "Load your site's MPI, or install one with `pip install mpich`."
        )
    return found
