"""Make a study's report from its folder of results."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from flexcep.files import (
    atomic_path,
    clear,
    csv_bytes,
    has_no_ledger,
    refuse_foreign,
    remove,
    write_csv,
    written_files,
)
from flexcep.report.numbers.findings import Findings
from flexcep.report.numbers.gather import gather
from flexcep.report.numbers.tables import dispatch_parts, make_tables
from flexcep.report.page.html import render_page
from flexcep.report.page.latex import gap_table
from flexcep.report.pictures import write_figures
from flexcep.study.config.schema import Study


def make_report(study: Study, folder: Path | str, processes: int = 1) -> Path:
    """Write `folder`/report/{report.html,tables/,figures/}, and return the path of the page.

    With more than one of `processes`, forks of this process draw the figures.
    """
    return write_report(gather(study, Path(folder)), Path(folder) / "report", processes)


def write_report(findings: Findings, folder: Path, processes: int = 1) -> Path:
    """The page is written last, so it is there only beside the tables and figures that it shows."""
    page, parts = folder / "report.html", (folder / "tables", folder / "figures")
    earlier = [path for part in parts for path in written_files(part, has_no_ledger)]
    refuse_foreign([page, *earlier], has_no_ledger)
    remove(page)
    for part in parts:
        clear(part, has_no_ledger)
        part.mkdir(parents=True, exist_ok=True)
    tables = _write_tables(findings, folder / "tables")
    pictures = write_figures(findings, folder / "figures", processes)
    _write_text(render_page(findings, pictures, tables), page)
    return page


def _write_tables(findings: Findings, folder: Path) -> list[str]:
    for name, table in make_tables(findings).items():
        write_csv(table, folder / f"{name}.csv")
    if any(each.accounts for grid in findings.grids for each in grid.experiments):
        _write_in_parts(dispatch_parts(findings), folder / "dispatch.csv")
    _write_text(gap_table(findings), folder / "gaps.tex")
    return [path.name for path in written_files(folder)]


def _write_in_parts(parts: Iterable[pd.DataFrame], path: Path) -> None:
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        for part in parts:
            content = csv_bytes(part)
            file.write(content.partition(b"\n")[2] if file.tell() else content)


def _write_text(text: str, path: Path) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
