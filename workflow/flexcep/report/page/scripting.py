"""The page's scripts, the data of its charts, and the policy that lets nothing else run."""

import base64
import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import resources

from plotly.offline import get_plotlyjs

from flexcep.report.charts.canvas import Chart

FOR_CHARTS = ("plotting.js", "traces.js", "map.js", "figures.js")
SHARED = ("buses", "lines")
"""The parts that many maps have in common, and that the page holds once."""


@dataclass(frozen=True)
class Scripting:
    scripts: list[str]
    data: str
    """JSON that no text in it can end, or turn into markup."""

    @property
    def sources(self) -> str:
        """The scripts' hashes, for the page's content security policy."""
        hashes = (hashlib.sha256(script.encode()).digest() for script in self.scripts)
        return " ".join(f"'sha256-{base64.b64encode(each).decode()}'" for each in hashes)


def make_scripting(figures: Iterable[list[Chart]]) -> Scripting:
    """A page without charts does without Plotly, which is most of the size of a small one."""
    shared: dict[str, int] = {}

    def pooled(chart: Chart) -> Chart:
        parts = (part for part in SHARED if part in chart)
        return chart | {part: shared.setdefault(_json(chart[part]), len(shared)) for part in parts}

    charts = [[pooled(chart) for chart in figure] for figure in figures]
    data = f'{{"shared":[{",".join(shared)}],"figures":{_json(charts)}}}'
    scripts = [_own("tables.js"), *([get_plotlyjs(), _own(*FOR_CHARTS)] if charts else [])]
    return Scripting(scripts, data)


def _own(*names: str) -> str:
    folder = resources.files("flexcep.report.page") / "scripts"
    text = "\n".join((folder / name).read_text(encoding="utf-8") for name in names)
    return f'\n"use strict";\n{{\n{text}}}\n'


def _json(data: object) -> str:
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
