"""What the doctor found, as its job hands it to the command."""

import json
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, NamedTuple

from flexcep.files import atomic_path


class Finding(NamedTuple):
    part: str
    verdict: Literal["works", "note", "FAILS", "untried"]
    text: str
    """What was seen and, unless the part works, what to set."""

    def __str__(self) -> str:
        head = f"{self.part:<19}{self.verdict:<9}"
        return textwrap.fill(
            self.text,
            100,
            initial_indent=head,
            subsequent_indent=" " * len(head),
            break_long_words=False,
            break_on_hyphens=False,
        )


def write_findings(findings: Iterable[Finding], path: Path) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(json.dumps(list(findings), indent=2), encoding="utf-8")


def read_findings(path: Path) -> list[Finding]:
    return [Finding(*fields) for fields in json.loads(path.read_bytes())]
