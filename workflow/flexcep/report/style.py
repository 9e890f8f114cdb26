"""The look that all figures share, and how they are saved."""

import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from flexcep.files import atomic_path

WIDTH_INCHES = 7.2
"""Two columns of a journal page."""
DOTS_PER_INCH = 220

INK = "#1c2530"
MUTED = "#5d6875"
FAINT = "#c9ced4"
ACCENT = "#0065ad"
ALERT = "#b3261e"

Keywords = dict[str, Any]
"""Arguments for matplotlib, of whatever types it takes."""

SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # A "$" in a name or a unit is a dollar sign.
    "font.size": 8,
    "text.color": INK,
    "pdf.fonttype": 42,  # Publishers refuse matplotlib's default, Type 3.
    "figure.constrained_layout.use": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.titlesize": 9.5,  # Not bold: a second font to embed makes a PDF half again as slow.
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.color": "#e6e9ec",
    "grid.linewidth": 0.6,
    "hatch.linewidth": 0.5,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "legend.handlelength": 1.5,
    "legend.columnspacing": 1.4,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
}


@contextmanager
def styled() -> Iterator[None]:
    """Draw in the report's style, whatever the user's matplotlibrc says. Also a decorator."""
    with matplotlib.style.context("default"), mpl.rc_context(SETTINGS), warnings.catch_warnings():
        # Names in scripts that the bundled font lacks still appear in the tables and the page.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def new_figure(height_inches: float) -> Figure:
    return Figure(figsize=(WIDTH_INCHES, height_inches), dpi=DOTS_PER_INCH)


def panels(
    count: int, across: int, height_inches: float, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels in rows of at most `across`, with room for a legend."""
    rows = -(-count // across)
    figure = new_figure(rows * height_inches + 0.5)
    axes = list(figure.subplots(rows, -(-count // rows), squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def legend_below(figure: Figure, handles: Sequence[Artist]) -> None:
    """One entry for each label, in as few rows as fit."""
    by_label = {str(handle.get_label()): handle for handle in handles}
    if by_label:
        inches = np.array([0.4 + 0.058 * len(label) for label in by_label])
        columns = len(inches)
        while columns > 1 and sum(map(max, np.array_split(inches, columns))) > WIDTH_INCHES:
            columns -= 1
        rows = -(-len(inches) // columns)
        place: Keywords = {"loc": "outside lower center", "ncols": -(-len(inches) // rows)}
        legend = figure.legend(by_label.values(), by_label, **place)
        for line in legend.get_lines():
            line.set_markersize(min(line.get_markersize(), 8))


def short(text: str, width: int = 24, lines: int = 1) -> str:
    """Users' text, cut to a size that leaves room for the data."""
    if lines == 1 and len(text) > width:
        return f"{text[: width // 2]}…{text[-(width // 2 - 1) :]}"
    return textwrap.fill(text, width, max_lines=lines, placeholder="…")


def plain_numbers(suffix: str = "") -> FuncFormatter:
    """Tick labels such as 12,500 and 0.1: no offsets or powers of ten."""
    return FuncFormatter(
        lambda x, _: f"{round(x, 9) + 0:,.12g}{suffix}".replace("-", "\N{MINUS SIGN}")
    )


def bars_across(axes: Axes, ticks: int = 4) -> None:
    """Dress a panel whose rows are named and whose values run left to right."""
    axes.grid(False, axis="y")
    axes.grid(True, axis="x")
    axes.tick_params(axis="y", length=0)
    axes.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
    axes.xaxis.set_major_formatter(plain_numbers())


@styled()
def save_figure(figure: Figure, stem: Path) -> None:
    """Write `stem`.png and `stem`.pdf. The same figure gives the same bytes."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    with atomic_path(stem.with_name(f"{stem.name}.png")) as path:
        figure.savefig(path, format="png")
    figure.set_layout_engine(None)  # The layout is final, and it is half of the work.
    with atomic_path(stem.with_name(f"{stem.name}.pdf")) as path:
        figure.savefig(path, format="pdf", metadata={"CreationDate": None})
