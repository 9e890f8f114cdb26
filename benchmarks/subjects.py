"""The cases that a benchmark solves: those that are named, and the members of a family."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.family.bases import absence, provide
from benchmarks.family.changes import changed
from benchmarks.family.declaration import Member, is_family, read_family
from flexcep import Case, InputError, read_case, write_case
from flexcep.cli.parser import BENCHMARK_SECONDS
from flexcep.results.lock import locked
from flexcep.runtime.settings import DEFAULT_GAP


@dataclass(frozen=True)
class Subject:
    name: str
    path: Path
    case: Case
    gap: float = DEFAULT_GAP
    time_limit: float = BENCHMARK_SECONDS
    group: str | None = None
    """Only a member of a family has one."""


def subjects(arguments: Namespace, skipped: list[str]) -> Iterator[Subject]:
    """One at a time, since cases are large. Why members are left out is added to `skipped`."""
    paths = arguments.cases
    if not any(map(is_family, paths)):
        if arguments.only or arguments.data:
            raise InputError("--only and --data are for a family, and no family's file is named")
        for path, name in zip(paths, case_names(paths), strict=True):
            yield Subject(name, path, read_case(path))
        return
    if len(paths) > 1 or arguments.plan:
        raise InputError("a family is benchmarked by itself, without other cases or --plan")
    if arguments.data and not arguments.data.is_dir():
        raise InputError(f"--data: {arguments.data} is no folder")
    members = read_family(paths[0], arguments.only)
    absent: dict[str | None, list[Member]] = {}
    for member in members:
        absent.setdefault(absence(member.base, arguments.data), []).append(member)
    present = absent.pop(None, [])
    for cause, left_out in absent.items():
        skipped.append(f"{', '.join(member.name for member in left_out)}: skipped, since {cause}.")
    if present:
        with locked(arguments.out):
            yield from _written(present, arguments.data or Path(), arguments.out)


def _written(members: Sequence[Member], data: Path, out: Path) -> Iterator[Subject]:
    bases = provide({member.base_name: member.base for member in members}, data, out / "bases")
    for member in members:
        base, path = read_case(bases[member.base_name]), out / member.name / "case.nc"
        try:
            case = changed(base, member.changes)
        except InputError as error:
            raise InputError(*(f"{member.place}: {fault}" for fault in error.faults)) from None
        path.parent.mkdir(exist_ok=True)
        write_case(case, path)
        yield Subject(member.name, path, case, member.gap, member.time_limit, member.group)


def case_names(paths: Sequence[Path]) -> list[str]:
    """The shortest endings of the paths that tell them apart. `a/b/case.nc` counts as `a/b`."""
    places = [path.resolve() for path in paths]
    places = [place.parent if place.name == "case.nc" else place for place in places]
    for depth in range(1, max(len(place.parts) for place in places) + 1):
        names = ["_".join(place.parts[1:][-depth:]).removesuffix(".nc") for place in places]
        if len(set(names)) == len(names):
            return names
    raise InputError("a case is named twice, or two cases differ only in their ending")
