"""Reading the answers to an experiment's siting questions, whatever became of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from flexcep.files import folder_name
from flexcep.report.numbers.experiment import Experiment
from flexcep.report.numbers.headroom import Headroom
from flexcep.report.numbers.reading import ExperimentReader
from flexcep.report.numbers.runs import DAMAGE, Run, without_summary
from flexcep.report.numbers.sites import Ranking
from flexcep.report.numbers.stages import Stages
from flexcep.report.numbers.tables import flatten
from flexcep.results.answers import HEADROOM, SITES, Answer, read_answer
from flexcep.results.provenance import file_source
from flexcep.results.store import PLAN, SUMMARY
from flexcep.study.config.schema import HEADROOM_GRIDS

NUMBERS = ("days", "outages", "least_shed_mwh", "gap", "seconds")
"""Those of a summary that the page shows."""


@dataclass(frozen=True)
class AnswerReader:
    reader: ExperimentReader
    stages: Stages
    is_due: bool
    """Whether what the config asks for is missed if it is absent."""

    def rankings(self) -> Iterator[Ranking]:
        """Those that the config asks for, and any others that have an answer."""
        reader, stages = self.reader, self.stages
        experiment = (reader.declared.ranks_on_whole_year and stages.whole_year) or stages.first
        asked = reader.declared.siting.sites if self.is_due else ()
        parent = reader.work.sites(reader.grid, reader.name, "any").parent
        found = sorted(path.parent.name for path in parent.glob(f"[!.]*/{SUMMARY}"))
        known = {folder_name(name): name for name in (*reader.declared.large_loads, *asked)}
        for name in dict.fromkeys([*map(folder_name, asked), *found]):
            run, answer = self._read(parent / name, SITES, experiment)
            technology = known.get(name) or str(run.summary.get("technology", name))
            if answer is None or answer.changes is None:
                yield Ranking(experiment, technology, run)
            else:
                yield Ranking(experiment, technology, run, answer.table, answer.changes)

    def headrooms(self) -> Iterator[Headroom]:
        reader, experiment = self.reader, self.stages.whole_year or self.stages.first
        asked = reader.declared.siting.headroom if self.is_due else ()
        for on in HEADROOM_GRIDS:
            folder = reader.work.headroom(reader.grid, reader.name, on)
            if on in asked or (folder / SUMMARY).exists():
                run, answer = self._read(folder, HEADROOM, experiment)
                if answer and self._is_of_another_plan(answer):
                    cause = "The plan has changed since this run."
                    run, answer = Run(HEADROOM, "outdated", cause), None
                yield Headroom(experiment, on, run, answer.table if answer else pd.DataFrame())

    def _is_of_another_plan(self, answer: Answer) -> bool:
        work, names = self.reader.work, (self.reader.grid, self.reader.name)
        plan = work.final_summary(*names).with_name(PLAN)
        used = _recorded(answer, "plan.sha256")
        return used is not None and (not plan.is_file() or file_source(plan)["sha256"] != used)

    def _read(self, folder: Path, method: str, experiment: Experiment) -> tuple[Run, Answer | None]:
        if not (folder / SUMMARY).exists():
            return without_summary(method, self.reader.log(folder)), None
        if experiment.case is None:
            return Run(method, "outdated", "Its case is missing or cannot be read."), None
        try:
            answer = read_answer(folder)
            _check(answer, method)
            summary = answer.summary
            solved = _recorded(answer, "case.fingerprint")
            fits = answer.table["bus"].isin(experiment.case.buses.index).all()
            if solved not in (None, experiment.fingerprint) or not fits:
                return Run(method, "outdated", "The case has changed since this run."), None
            return Run(method, str(answer.status), str(summary["message"]), summary), answer
        except DAMAGE as error:
            return Run(method, "unreadable", str(error)), None


def _recorded(answer: Answer, key: str) -> object:
    """What its provenance says of an input, if anything."""
    return dict(flatten(answer.summary)).get(f"provenance.inputs.{key}")


def _check(answer: Answer, method: str) -> None:
    """Raise a ValueError if its files can be read but make no sense."""
    table, summary = answer.table, answer.summary
    if summary["method"] != method:
        raise ValueError(f"The folder holds an answer of {summary['method']}.")
    if wrong := [key for key in NUMBERS if not isinstance(summary.get(key), int | float | None)]:
        raise ValueError(f"In {SUMMARY}, {wrong[0]} is not a number.")
    if table.duplicated(["load"] if method == SITES else ["bus", "curtailment"]).any():
        raise ValueError(f"{method}.csv repeats a row.")
    if method == HEADROOM and not np.isfinite(table[["curtailment", "mw"]]).all(axis=None):
        raise ValueError(f"A row of {method}.csv lacks its curtailment or its mw.")
    _ = answer.changes  # It is read on first use, and that may fail.
