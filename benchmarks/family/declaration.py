"""The file that declares a family."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from flexcep.case.folder import SETTINGS_FILE, standard_name
from flexcep.study.config.assumptions import Listed, Rate, Schema
from flexcep.study.config.faults import Faults
from flexcep.study.config.layers import read_layer


def _ascending(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError("should have its lower end first")
    return ends


Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9_]+$")]
Factors = Annotated[tuple[PositiveFloat, PositiveFloat], AfterValidator(_ascending)]
"""The range from which factors are drawn."""


class Base(Schema):
    case: Path | None = None
    """A case in the data folder."""
    built: Annotated[str, Field(pattern=r"^\w+/\w+/\w+$")] | None = None
    """STUDY/GRID/EXPERIMENT, whose case the workflow builds."""
    data: Path | None = None
    """A folder in the data folder, which that study reads as data/NAME."""
    source: str = ""
    """Where to get what is not shipped."""

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if (self.case is None) == (self.built is None) or (self.case and self.data):
            raise ValueError("should have either case, or built and any data")
        return self


class Changes(Schema):
    seed: NonNegativeInt = 0
    days: PositiveInt | None = None
    load: Factors = (1, 1)
    ratings: Factors = (1, 1)
    costs: Factors = (1, 1)
    outages: Literal["all", "none"] | PositiveInt | None = None
    storage: Literal["none"] | PositiveFloat = 1


class _Entry(Changes):
    base: str | None = None
    gap: Rate | None = None
    time_limit: PositiveFloat | None = None
    tags: Listed[Name] = ()


class _Group(Schema):
    base: str
    gap: Rate
    time_limit: PositiveFloat
    members: dict[Name, _Entry]


class _Family(Schema):
    format: Literal[1]
    bases: dict[Name, Base]
    groups: dict[Name, _Group] = Field(min_length=1)


@dataclass(frozen=True)
class Member:
    name: str
    group: str
    tags: tuple[str, ...]
    base_name: str
    base: Base
    changes: Changes
    gap: float
    time_limit: float
    place: str
    """In the file, as a message begins."""


def is_family(path: Path) -> bool:
    return path.suffix.lower() in (".yaml", ".yml") and standard_name(path) != SETTINGS_FILE


def read_family(path: Path, only: Sequence[str] = ()) -> list[Member]:
    """Its members, or those that have one of the given words as their name, group or tag."""
    faults = Faults()
    members = list(_members(path, faults))
    labels = [{member.name, member.group, *member.tags} for member in members]
    for word in only if not faults else ():
        faults.require("--only", word, f"member, group or tag of {path}", set().union(*labels))
    if faults:
        raise faults.error()
    return [m for m, own in zip(members, labels, strict=True) if not only or own & set(only)]


def _members(path: Path, faults: Faults) -> Iterator[Member]:
    file, names = read_layer(path), set()
    if not (family := faults.validate(_Family, [file])):
        return
    for group_name, group in family.groups.items():
        faults.require(file.place(("groups", group_name, "base")), group.base, "base", family.bases)
        for own_name, entry in group.members.items():
            name, base = f"{group_name}_{own_name}", entry.base or group.base
            place = file.place(("groups", group_name, "members", own_name))
            faults.require(place, entry.base, "base", family.bases)
            if name in names:
                faults.append(f"{place}: another member is named {name} too")
            names.add(name)
            if base in family.bases:
                yield Member(
                    name=name,
                    group=group_name,
                    tags=entry.tags,
                    base_name=base,
                    base=family.bases[base],
                    changes=entry,
                    gap=group.gap if entry.gap is None else entry.gap,
                    time_limit=entry.time_limit or group.time_limit,
                    place=place,
                )
