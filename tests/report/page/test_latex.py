"""The gap table compiles with a real LaTeX, whatever the names in it."""

import shutil
import subprocess
from dataclasses import replace

import pytest

from flexcep.report.numbers.gather import gather
from flexcep.report.page.latex import gap_table
from flexcep.report.page.latex_text import escape

LABELS = [
    'Île-de-France, Kraków, Śląsk, São Tomé, Hà Nội, Þórshöfn: CO₂ ≤ 5 m², Δ ± 3 €, 20 °C, "a--b"',
    "北京 Москва ⚡ \x07tab\there\r\n\nend?` \\end{tabular} \\input{x} ^^M",
    " ".join(map(chr, range(0x20, 0x400))),
]


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("R&D 50%_x", r"R\&D 50\%\_x"),
        ("Río\n--a", r"R\'{\i}o -{}-a"),
        ("ę", r"\ifdefined\Umathchar ę\else e\fi{}"),
    ],
)
def test_text_is_escaped(text, latex):
    assert escape(text) == latex


@pytest.mark.slow
@pytest.mark.xdist_group("report")
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex, with booktabs")
def test_the_gap_table_compiles_and_fits_the_page(built, tmp_path):
    findings = gather(built.study, built.root)
    tables = [(built.page.parent / "tables/gaps.tex").read_text("utf-8")]
    for label in LABELS:
        grids = [replace(grid, label=label) for grid in findings.grids]
        tables.append(gap_table(replace(findings, grids=grids)))
    assert "flexible & cuts & Gap reached & 163." in tables[0]
    start = r"\documentclass{article}\usepackage{booktabs}\usepackage[margin=1in]{geometry}"
    body = "".join(rf"\noindent {table}\par " for table in tables)
    source = rf"{start}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "paper.tex").write_text(source, "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
    log = (tmp_path / "paper.log").read_text("utf-8", "replace")
    assert done.returncode == 0, log
    assert r"Overfull \hbox" not in log  # The last label is taller than a page.
    assert "Missing character" not in log
