"""One timed solve, in processes of its own."""

import hashlib
import json
import math
import os
import platform
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

import flexcep
from benchmarks.ablation import environment
from benchmarks.peer import ITERATIVE, PEERS
from benchmarks.peer.highs import has_hipo
from benchmarks.peer.result import PLANNED, PeerResult
from flexcep import InputError, Result, read_result
from flexcep.files import atomic_path, remove
from flexcep.results.names import EVALUATE, PLAN
from flexcep.runtime.ranks.cores import usable_cores
from flexcep.runtime.ranks.signals import handled_by

FORMAT = 1
RECORD = "measurement.json"
SAMPLE_SECONDS = 0.25
HERE, LIBRARY = Path(__file__).parent, Path(flexcep.__file__).parent
SOLVING_CODE = tuple(
    LIBRARY / name for name in ("case", "network", "components", "problem", "methods")
)
PEER_CODE = (LIBRARY / "io/pypsa", HERE / "peer")
PEER_PACKAGES = ("pypsa", "linopy", "highspy")


@dataclass(frozen=True)
class TimedRun:
    name: str
    case: Path
    fingerprint: str
    method: str
    ranks: int | None
    solver: str
    gap: float
    time_limit: float
    out: Path
    repeat: int
    """From 1."""
    plan: Path | None = None
    """It is dispatched, in place of a solve."""
    currency: str = "USD"
    group: str | None = None
    """Of a family's member."""
    without: str = ""
    """The steps of `cuts` that are switched off, joined by +."""
    is_projected: bool = False
    """Whether its ranks are replayed in one process."""

    @property
    def way(self) -> str:
        return f"{self.method} (projected)" if self.is_projected else self.method

    @property
    def label(self) -> str:
        way = f"{self.way} without {self.without}" if self.without else self.way
        return f"{way}, {self.ranks} rank{'s' * (self.ranks > 1)}" if self.ranks else way

    @property
    def folder(self) -> Path:
        name = f"{self.method}-{self.ranks}" if self.ranks else self.method
        name += f"-without-{self.without}" if self.without else ""
        name += "-projected" * self.is_projected
        return self.out / self.name / (name if self.repeat == 1 else f"{name}.{self.repeat}")

    @property
    def log(self) -> Path:
        return self.folder / "solve.log"

    @property
    def evaluation(self) -> "TimedRun":
        """The run that costs this one's plan."""
        place: dict[str, Any] = {"out": self.folder.parent, "name": self.folder.name, "repeat": 1}
        return replace(self, method=EVALUATE, plan=self.folder / PLAN, time_limit=math.inf, **place)

    def command(self) -> list[str]:
        program = ["-P", "-m", "flexcep", "solve", "--fresh"]
        places = [str(self.case.absolute()), "--out", str(self.folder.absolute())]
        if self.method in PEERS:
            program = ["-m", "benchmarks.peer", *["--iterative"] * (self.method == ITERATIVE)]
            places += ["--plan", str(self.plan.absolute())] if self.plan else []
        elif self.is_projected:
            program = ["-m", "benchmarks.replay"]
        elif self.plan:
            program = ["-P", "-m", "flexcep", self.method]
            places.insert(1, str(self.plan.absolute()))
        return [sys.executable, *program, *places, *self.flags()]

    def read(self) -> Result | PeerResult:
        if self.method not in PEERS:
            return read_result(self.folder)
        result = PeerResult.read(self.folder)
        if result.status == PLANNED:
            return replace(result, evaluation=read_result(self.evaluation.folder).summary)
        return result

    def flags(self) -> list[str]:
        if self.method in PEERS:
            return ["--time-limit", str(self.time_limit)]
        method, gap = (
            ((), ()) if self.plan else (("--method", self.method), ("--gap", str(self.gap)))
        )
        return [
            *(*method, "--solver", self.solver, *gap, "--time-limit", str(self.time_limit)),
            *(("--ranks", str(self.ranks)) if self.ranks else ()),
        ]

    def conditions(self) -> dict[str, Any]:
        """All that must be the same for an earlier measurement to stand for this one."""
        return {
            "format": FORMAT,
            "case": self.fingerprint,
            "flags": self.flags(),
            "hardware": hardware(),
            "code": code_hash(PEER_CODE if self.method in PEERS else SOLVING_CODE),
            **({"plan": hashlib.sha256(self.plan.read_bytes()).hexdigest()} if self.plan else {}),
            **({"without": self.without} if self.without else {}),
            **({"replay": code_hash((HERE / "replay",))} if self.is_projected else {}),
            **({"versions": peer_versions()} if self.method in PEERS else {}),
        }


@dataclass(frozen=True)
class Measurement:
    timed: TimedRun
    result: Result | PeerResult | None
    """None if the run failed."""
    exit_status: int
    seconds: float
    peak_memory_mb: float
    """The largest sum of resident memory over the launcher and all ranks."""
    date: str


def measure(timed: TimedRun) -> Measurement:
    """Solve from scratch. Raise KeyboardInterrupt, and keep no figures, if a signal stops it."""
    timed.folder.mkdir(parents=True, exist_ok=True)
    remove(_stored(timed))
    is_from_here = timed.method in PEERS or timed.is_projected
    folder = HERE.parent if is_from_here else None  # Where Python finds this package
    variables = os.environ | environment(timed.without)
    started, peak, stops = time.monotonic(), 0, []

    def stop(number: int, _: object) -> None:
        stops.append(number)
        process.terminate()

    with (
        timed.log.open("a") as log,
        subprocess.Popen(
            timed.command(), stdout=log, stderr=log, cwd=folder, env=variables
        ) as process,
        handled_by(stop),
    ):
        while process.returncode is None:
            peak = max(peak, _resident_bytes(process.pid))
            with suppress(subprocess.TimeoutExpired):
                process.wait(SAMPLE_SECONDS)
    figures: dict[str, Any] = {
        "seconds": time.monotonic() - started,
        "peak_memory_mb": peak / 1e6,
        "date": date.today().isoformat(),
    }
    status = process.returncode
    if timed.method == ITERATIVE and not status and PeerResult.read(timed.folder).status == PLANNED:
        status = measure(timed.evaluation).exit_status
    result = None if status else timed.read()
    if stops or (result is not None and result.status == "interrupted"):
        raise KeyboardInterrupt
    if result is not None:
        with atomic_path(_stored(timed)) as temporary:
            temporary.write_text(json.dumps({**timed.conditions(), "figures": figures}, indent=2))
    return Measurement(timed, result, status, **figures)


def recall(timed: TimedRun) -> Measurement | None:
    """What an earlier benchmark measured under the same conditions, if anything."""
    with suppress(OSError, ValueError, KeyError, InputError):
        stored = json.loads(_stored(timed).read_bytes())
        figures = stored.pop("figures")
        if stored == timed.conditions():
            return Measurement(timed, timed.read(), 0, **figures)
    return None


@cache
def code_hash(folders: tuple[Path, ...]) -> str:
    sources = sorted(source for folder in folders for source in folder.rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


@cache
def hardware() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line for line in lines if "model name" in line).partition(":")[2].strip()
    memory_gb = psutil.virtual_memory().total / 1e9
    return f"{usable_cores()} cores of {processor}, {memory_gb:.0f} GB, {platform.system()}"


def peer_versions() -> dict[str, str]:
    packages = [*PEER_PACKAGES, *["highspy-extras"] * has_hipo()]
    return {package: metadata.version(package) for package in packages}


def _stored(timed: TimedRun) -> Path:
    return timed.folder / RECORD


def _resident_bytes(pid: int) -> int:
    total = 0
    with suppress(psutil.Error):
        parent = psutil.Process(pid)
        for process in (parent, *parent.children(recursive=True)):
            with suppress(psutil.Error):
                total += process.memory_info().rss
    return total
