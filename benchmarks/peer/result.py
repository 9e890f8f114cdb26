"""What a run of the peer found."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from flexcep.files import atomic_path

FILE = "peer.json"
PLANNED = "plan"
"""The status of a heuristic's plan, of which nothing is proven."""


@dataclass(frozen=True)
class PeerResult:
    status: str
    """`optimal`, `infeasible`, `plan`, or `no_plan` when time ran out."""
    objective: float | None
    """The optimum for a year, on the terms of flexcep's bounds."""
    seconds: float
    evaluation: dict[str, Any] | None = None
    """The summary of flexcep's `evaluate` on its plan, which is stored in a folder of its own."""

    @property
    def progress(self) -> pd.DataFrame:
        """The peer has no gap until it has the optimum, and none at all with only a plan."""
        rows = [] if self.objective is None else [(self.seconds, self.objective, self.objective)]
        if self.evaluation:
            rows = [(self.seconds, math.nan, self.evaluation["upper_bound"])]
        return pd.DataFrame(rows, columns=["seconds", "lower_bound", "upper_bound"], dtype=float)

    def write(self, folder: Path) -> None:
        stored = {"status": self.status, "objective": self.objective, "seconds": self.seconds}
        with atomic_path(folder / FILE) as temporary:
            temporary.write_text(json.dumps(stored, indent=2))

    @classmethod
    def read(cls, folder: Path) -> "PeerResult":
        stored = json.loads((folder / FILE).read_bytes())
        return cls(stored["status"], stored["objective"], stored["seconds"])
