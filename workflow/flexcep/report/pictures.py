"""Drawing and saving a report's figures, which is most of its work, on several cores."""

import multiprocessing
import re
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from matplotlib.figure import Figure

from flexcep.report.figures import gallery
from flexcep.report.numbers.findings import Findings
from flexcep.report.page.html import Picture, embed
from flexcep.report.style import save_figure

Order = tuple[Callable[[], Figure], Path]
"""What draws a figure, and its file without the suffix."""

_inherited: list[Order] = []
"""In a forked process, all orders. They hold the findings, which are too large to send."""


def write_figures(
    findings: Findings, folder: Path, processes: int = 1
) -> dict[tuple[str, str, str], Picture]:
    """Save every figure, and return each as the page embeds it, by grid, kind and subject."""
    orders: dict[tuple[str, str, str], Order] = {}
    for grid in findings.grids:
        for kind, subject, draw in gallery.drawings(grid, findings.names):
            name = re.sub(r"[^\w-]+", "_", f"{grid.name}-{kind}-{subject[:40]}").strip("-_")
            if any(name.lower() == stem.name.lower() for _, stem in orders.values()):
                name += f"-{len(orders)}"
            orders[grid.name, kind, subject] = (draw, folder / name)
    return dict(zip(orders, _fill_all(list(orders.values()), processes), strict=True))


def _fill_all(orders: Sequence[Order], processes: int) -> list[Picture]:
    if min(processes, len(orders)) < 2:
        return [_fill(order) for order in orders]
    context = multiprocessing.get_context("fork")
    with ProcessPoolExecutor(processes, context, _inherit, (orders,)) as pool:
        return list(pool.map(_fill_inherited, range(len(orders))))


def _fill(order: Order) -> Picture:
    draw, stem = order
    save_figure(draw(), stem)
    return embed(stem.with_name(f"{stem.name}.png"))


def _inherit(orders: Sequence[Order]) -> None:
    _inherited[:] = orders


def _fill_inherited(place: int) -> Picture:
    return _fill(_inherited[place])
