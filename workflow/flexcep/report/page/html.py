"""The page: one HTML file that needs no network and no other file, and reads without scripts."""

import base64
import io
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from PIL import Image

from flexcep.report import buses, wording
from flexcep.report.charts.catalogue import make_charts
from flexcep.report.figures.dispatch import MOST_DAYS
from flexcep.report.figures.gallery import hardest_day, is_drawn_as_series
from flexcep.report.numbers.accounts import KINDS
from flexcep.report.numbers.experiment import used_quantities
from flexcep.report.numbers.findings import Findings
from flexcep.report.numbers.headroom import level_name, proved_mw
from flexcep.report.numbers.runs import STATUSES
from flexcep.report.numbers.sites import SITE_STATUSES, rank_in_words
from flexcep.report.numbers.tables import flatten
from flexcep.report.page.scripting import make_scripting

FILTERS = [
    *(wording.amount, wording.count, wording.duration, wording.figures, wording.gap),
    *(wording.listing, wording.number, wording.percent),
    *(wording.band, flatten, hardest_day, is_drawn_as_series, used_quantities),
    *(buses.bus_name, buses.bus_names, buses.ends, buses.route, buses.where_built),
    *(level_name, proved_mw, rank_in_words),
]


@dataclass(frozen=True)
class Picture:
    """A figure as the page embeds it."""

    name: str
    source: str
    width: int
    height: int


def embed(png: Path) -> Picture:
    """Flat colours lose nothing visible to a palette, which makes the file a third the size."""
    with Image.open(png) as image, io.BytesIO() as packed:
        small = image.convert("RGB").quantize(
            256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE
        )
        small.save(packed, "png")
        source = "data:image/png;base64," + base64.b64encode(packed.getvalue()).decode()
        return Picture(png.stem, source, *image.size)


def render_page(
    findings: Findings, pictures: Mapping[tuple[str, str, str], Picture], tables: Iterable[str]
) -> str:
    """`pictures` are by grid, kind and subject, and `tables` are names of files."""
    environment = Environment(
        loader=PackageLoader("flexcep.report.page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update({function.__name__: function for function in FILTERS})
    money = findings.names.money
    environment.filters.update(money=money.amount, money_between=money.between, price=money.price)
    environment.tests["known"] = wording.known
    charts = make_charts(findings, pictures)
    environment.globals.update(
        names=findings.names,
        money=money,
        pictures=pictures,
        charts={key: place for place, key in enumerate(charts)},
        scripting=make_scripting(charts.values()),
        floor=math.floor,
        ceil=math.ceil,
        KINDS=KINDS,
        MOST_DAYS=MOST_DAYS,
        SITE_STATUSES=SITE_STATUSES,
        STATUSES=STATUSES,
    )
    page = environment.get_template("report.html")
    return page.render(study=findings, tables=list(tables), version=metadata.version("flexcep"))
