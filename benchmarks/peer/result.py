"""What a run of the peer found."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd

from flexcep.files import atomic_path

FILE = "peer.json"


@dataclass(frozen=True)
class PeerResult:
    status: str
    """`optimal`, `infeasible`, or `no_plan` when time ran out."""
    objective: float | None
    """The optimum for a year, on the terms of flexcep's bounds."""
    seconds: float

    @property
    def progress(self) -> pd.DataFrame:
        """The peer has no gap until it has the optimum."""
        rows = [] if self.objective is None else [(self.seconds, self.objective, self.objective)]
        return pd.DataFrame(rows, columns=["seconds", "lower_bound", "upper_bound"], dtype=float)

    def write(self, folder: Path) -> None:
        with atomic_path(folder / FILE) as temporary:
            temporary.write_text(json.dumps(asdict(self), indent=2))

    @classmethod
    def read(cls, folder: Path) -> "PeerResult":
        stored = json.loads((folder / FILE).read_bytes())
        return cls(stored["status"], stored["objective"], stored["seconds"])
