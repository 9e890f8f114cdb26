"""Ranked sites and headroom in the report, and the page as a reader explores it in a browser."""

import json
import shutil
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import yaml

from flexcep.case.store import fingerprint, read_case, write_case
from flexcep.report.build import make_report
from flexcep.report.buses import where_built
from flexcep.report.charts.canvas import apart
from flexcep.report.figures import gallery
from flexcep.report.numbers.gather import gather
from flexcep.report.page.html import Picture, render_page
from flexcep.results.answers import TABLES, write_answer
from flexcep.results.provenance import file_source
from flexcep.results.store import Record, write_result
from flexcep.study.config import load_study
from pages import Page
from solving import branch, generator, solved, tiny

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("report")]

MARKUP = '</script><a href="x">&lt;%{x}<b>$x$<br>'
CHARTED = ("network", "prices", "sites", "headroom", "curtailment")
NAN = np.nan
SITES = [
    ("a", "b1", "optimal", 9.0e6, 9.5e6, 0.05, 1, "b", 0, 0, "", ""),
    ("b", "b2", "time_limit", 9.4e6, 9.55e6, 0.02, 1, "a", 0, 0.55e6, "=1+1", ""),
    ("c", "b3", "optimal", 9.59e6, 9.6e6, 0.001, 3, "", 90e3, 0.6e6, "", ""),
    ("d", "b4", "worse", 1200e6, NAN, NAN, 4, "", 1190.5e6, NAN, "", ""),
    ("e", "b0", "infeasible", NAN, NAN, NAN, NAN, "", NAN, NAN, "", "No branch can feed it."),
]
CHANGES = [
    ("b", "pv", "generator", "b0", "solar", 25, 5),
    ("b", "a", "large_load", "b1", "datacenter", 0, 100),
    ("b", "b", "large_load", "b2", "datacenter", 100, 0),
    ("b", "new2", "branch", "", "", 146, 0),
    ("b", "new1", "branch", "", "", 0, 133),
    ("c", "pv", "generator", "b0", "solar", 0, 5),
    ("c", "other_pv", "generator", "b3", "solar", 5, 0),
]
HEADROOM = [
    ("b1", 0, 90.9, 91, "branch", "line0", "line2", "", 0, 0, 0, 0),
    ("b1", 0.005, 1250.7, 1251, "supply", "", "", "", 85, 54750, 6, 1250.7),
    ("b2", 0, 200, 200, "supply", "", "", "", 0, 0, 0, 0),
    ("b2", 0.005, 300, 300, "branch", "line1", "", "", 44, 13140, 3, 120),
    ("b3", 0, 200, 200, "supply", "", "", "", 0, 0, 0, 0),
    ("b3", 0.005, 300, 300, "branch", "line1", "", "", 44, 13140, 3, 120),
]


def write(folder, method, rows, **summary):
    table = pd.DataFrame(rows, columns=[c for c in TABLES[method] if c != "folder"])
    changes = pd.DataFrame(CHANGES, columns=list(TABLES["changes"]))
    tables = {method: table} | ({"changes": changes} if method == "sites" else {})
    write_answer(folder, {"method": method, "status": "optimal", "message": ""} | summary, tables)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A network without positions. Its headroom is there without being asked for."""
    root = tmp_path_factory.mktemp("siting")
    config = {
        "format": 1,
        "grids": {"home": {"network": {"builtin": "ieee24"}}},
        "year": {"solve": False, "check": False},
        "experiments": {"base": {}},
    }
    (root / "study.yaml").write_text(yaml.safe_dump(config))
    case = read_case(Path(__file__).parents[1] / "cases/plain")
    names = pd.Series({"b1": MARKUP, "b2": "Weir"}).reindex(case.buses.index, fill_value="")
    case, folder = replace(case, buses=case.buses.assign(name=names)), root / "home/base"
    write_case(case, folder / "case.nc")
    write_result(folder / "cuts", case, Record("optimal", "cuts", 1, solved(case).progress))
    inputs = {
        "case": {"fingerprint": fingerprint(case)},
        "plan": file_source(folder / "cuts/plan.csv"),
    }
    write(folder / "sites/datacenter", "sites", SITES, technology="datacenter")
    facts = {"outages": 7, "least_shed_mwh": 12.0, "provenance": {"inputs": inputs}}
    write(folder / "headroom/plan", "headroom", HEADROOM, **facts)
    settings = load_study(root / "study.yaml")
    every = gallery.drawings
    with pytest.MonkeyPatch.context() as patch:  # The other figures are slow, and tested elsewhere.
        patch.setattr(gallery, "drawings", lambda *of: (d for d in every(*of) if d[0] in CHARTED))
        page = make_report(settings, root)
    return SimpleNamespace(settings=settings, root=root, case=case, page=page)


def test_ties_are_shown_as_ties(study):
    text = Page(study.page).text
    first, second = f"{MARKUP} (bus b1)", "Weir (bus b2)"
    assert f"2 sites are tied for first place: {first} and {second}." in text
    assert f"1 (tied) {second} Tied with {first} $9.40 M to $9.55 M $0 to $0.55 M Time" in text
    assert "3 bus b3 $9.59 M to $9.60 M $90,000 to $0.60 M" in text
    assert "4 bus b4 at least $1,200.0 M at least $1,190.5 M Proved dearer" in text
    assert "Cannot be served No branch can feed it." in text


def test_a_site_tells_how_its_plan_differs_from_the_cheapest(study):
    text = Page(study.page).text
    assert "$0 Gap reached Its plan is the cheapest that was found." in text
    assert (
        "Time limit Also builds 20 MW of Solar and a branch from Weir (bus b2) to bus b4. "
        "Does without a branch from bus b0 to bus b3."
    ) in text
    assert "$0.60 M Gap reached Builds as much, at other buses." in text


def test_headroom_is_rounded_down_and_given_with_its_terms(study):
    text = Page(study.page).text
    assert "can add is 200 MW of firm load, and 1,250 MW with 0.5% curtailed." in text
    assert f"(bus b1) 90 branch line0 after outage line2 bus b0 to {MARKUP} (bus b1)" in text
    assert "(bus b1) 1,250 supply 85 54,750 6 1,250" in text
    assert "3 of 5 buses, on the representative days in 4-hour periods, surviving 7 outages" in text
    for caution in ("does not add up", "with divisible large loads", "sheds 12 MWh a year"):
        assert caution in text


def test_the_answers_are_among_the_tables_and_figures(study):
    tables = study.page.with_name("tables")
    headroom, sites = pd.read_csv(tables / "headroom.csv"), pd.read_csv(tables / "sites.csv")
    assert headroom.iloc[1, :6].tolist() == ["home", "base", "plan", "b1", 0.005, 1250.7]
    assert sites.iloc[3, :6].tolist() == ["home", "base", "datacenter", "d", "b4", "worse"]
    assert sites.loc[1, "also_builds"] == "'=1+1"
    changes = pd.read_csv(tables / "site_changes.csv")
    assert changes.loc[0, ["sites_of", "technology"]].tolist() == ["datacenter", "solar"]
    drawn = {path.stem for path in study.page.with_name("figures").glob("*.pdf")}
    kinds = ("sites-base_datacenter", "headroom-base_plan", "curtailment-base_plan")
    assert {f"home-{kind}" for kind in kinds} <= drawn


def text_of(study, root, **siting):
    config = yaml.safe_load((study.root / "study.yaml").read_text()) | {"siting": siting}
    (root / "study.yaml").write_text(yaml.safe_dump(config))
    return Page(render_page(gather(load_study(root / "study.yaml"), root), {}, [])).text


def test_an_answer_that_cannot_be_used_says_why(study, tmp_path):
    folder = shutil.copytree(study.root / "home", tmp_path / "home") / "base"
    with (folder / "cuts/plan.csv").open("a") as plan:
        plan.write("\n")
    (folder / "sites/datacenter/changes.csv").unlink()
    write(folder / "sites/old", "sites", SITES, provenance={"inputs": {"case": {"fingerprint": 0}}})
    write(folder / "sites/twice", "sites", SITES * 2)
    write(folder / "sites/none", "sites", SITES[-1:], status="infeasible")
    text = text_of(study, tmp_path, headroom=["existing"])
    absent = "There is no answer to show."
    assert f"existing grid of base Not run {absent}" in text
    assert f"plan of base Out of date {absent} The plan has changed" in text
    assert f"datacenter in base Unreadable {absent}" in text
    assert f"old in base Out of date {absent} The case has changed" in text
    assert f"twice in base Unreadable {absent} sites.csv repeats a row." in text
    assert "No site for none can be served." in text


def test_unfinished_answers_are_marked(study, tmp_path):
    folder = shutil.copytree(study.root / "home", tmp_path / "home") / "base"
    write(folder / "headroom/existing", "headroom", [], status="infeasible", message="Too hot.")
    write(folder / "headroom/plan", "headroom", HEADROOM[:1], status="time_limit", outages=None)
    write(folder / "sites/datacenter", "sites", [SITES[0], *SITES[2:]], status="interrupted")
    text = text_of(study, tmp_path)
    assert "Infeasible There is no answer to show. Too hot." in text
    assert "Time limit It stopped before every bus" in text
    assert "Interrupted The ranking is unfinished" in text
    assert "Next is bus b3, which costs $90,000 to $0.60 M a year more." in text


def test_places_are_told_in_words(study):
    built = pd.DataFrame({"bus": ["b0", "b2", "b2"], "to_bus": "", "mw": [450, 400, 500]})
    said = where_built(built, study.case).replace("\N{NO-BREAK SPACE}", " ")
    assert said == "900 MW at Weir (bus b2) and 450 MW at bus b0"
    lines = pd.DataFrame({"bus": "b2", "to_bus": list("1234567"), "mw": range(70, 0, -10)})
    said = where_built(lines, study.case).replace("\N{NO-BREAK SPACE}", " ")
    assert said.endswith("30 MW from Weir (bus b2) to bus 5 and 30 MW on 2 more routes")


def test_only_buses_that_share_a_position_are_moved():
    points = np.array([[0, 0], [0, 0], [1e-6, 0], [5, 0], [0, 5]])
    moved = apart(points)
    assert (moved[3:] == points[3:]).all()
    assert np.hypot(*moved[:3].T) == pytest.approx([0.02] * 3)
    assert len(np.unique(moved.round(3), axis=0)) == 5


MAP = "#home-headroom .map"


def drawn(browser, area):
    browser.value(f"$({area!r}).scrollIntoView({{block: 'center'}})")
    browser.wait(f"!!$({area!r}).querySelector('.trace')")


def on_screen(browser, area, *buses):
    """The point between some buses, by their places in the case."""
    return browser.value(f"""{{
        const area = $({area!r}), trace = area.data.find(each => each.name == "buses");
        const {{xaxis, yaxis}} = area._fullLayout, box = area.getBoundingClientRect();
        const mean = values => {list(buses)}.reduce((sum, b) => sum + values[b], 0) / {len(buses)};
        [box.x + xaxis._offset + xaxis.l2p(mean(trace.x)),
         box.y + yaxis._offset + yaxis.l2p(mean(trace.y))]
    }}""")


def hover(browser, area, point):
    """The lines of the label that the pointer brings up there."""
    lines = f"$$('{area} .hovertext .line').map(line => line.textContent).join('|')"
    browser.mouse("Moved", 1, 1)
    browser.wait(f"!{lines}")
    browser.mouse("Moved", *point)
    return browser.wait(lines).replace("\N{NO-BREAK SPACE}", " ").split("|")


def test_a_map_tells_the_figures_of_buses_and_branches_as_text(study, browser):
    browser.open(study.page)
    drawn(browser, MAP)
    assert hover(browser, MAP, on_screen(browser, MAP, 1)) == [
        f"{MARKUP} (bus b1)",
        *("Headroom: 1,250 MW", "Limited by: supply", "Curtailed: 85 h a year"),
        *("Longest event: 6 h", "Deepest cut: 1,250 MW"),
    ]
    told = hover(browser, MAP, on_screen(browser, MAP, 1, 2))
    assert told[:2] == [f"{MARKUP} (bus b1) to Weir (bus b2)", "line1"]
    assert "Buses that it limits: 2" in told
    browser.click("#home-headroom .controls button")
    drawn(browser, MAP)
    firm = hover(browser, MAP, on_screen(browser, MAP, 1))
    assert firm[1:] == ["Headroom: 90 MW", "Limited by: branch line0 after outage line2"]

    for section in ("network .map", "sites .plot", "headroom .plot", "prices .map", "prices .plot"):
        drawn(browser, f"#home-{section}")
    legend = browser.value("$$('#home-headroom .legendtext').map(each => each.textContent)")
    assert [" ".join(each.split()) for each in legend] == [
        f"{MARKUP} (bus b1)",
        "Weir (bus b2) and 1 alike",
    ]
    assert browser.value("$('#home-sites .ytick').textContent").startswith(MARKUP[:16])
    assert browser.value("$$('svg a, a[href=x]').length") == 0
    assert browser.complaints == []


def test_a_map_zooms_and_finds_a_bus(study, browser):
    browser.open(study.page)
    drawn(browser, MAP)
    across = f"$('{MAP}').layout.xaxis.range"
    width = f"({across}[1] - {across}[0])"
    whole, point = browser.value(width), on_screen(browser, MAP, 2)
    browser.mouse("Wheel", *point, deltaX=0, deltaY=-100, modifiers=2)
    browser.wait(f"{width} < 0.95 * {whole}")
    zoomed = browser.value(width)
    browser.click("#home-headroom .controls button")
    assert browser.value(width) == pytest.approx(zoomed)

    top = browser.value("scrollY")
    browser.mouse("Wheel", *on_screen(browser, MAP, 2), deltaX=0, deltaY=40)
    browser.wait(f"scrollY > {top}")
    assert browser.value(width) == pytest.approx(zoomed)

    browser.enter("#home-headroom [type=search]", "weir")
    weir = f"$('{MAP}').data.at(-1).x[2]"
    browser.wait(f"Math.abs({across}[0] + {across}[1] - 2 * {weir}) < 1e-6")
    browser.enter("#home-headroom [type=search]", "nowhere")
    assert browser.wait("$('#home-headroom output').value") == "No such bus"
    browser.click(f"{MAP} [data-title='Reset axes']")
    browser.wait(f"Math.abs({width} / {whole} - 1) < 1e-6")
    assert browser.complaints == []


def test_a_bus_is_found_and_read_among_two_thousand(study, browser, tmp_path):
    buses = [f"n{number}" for number in range(2000)]
    ends = [(a, a + step) for step in (1, 50) for a in range(2000 - step)]
    branches = [branch(f"l{a}_{b}", buses[a], buses[b], rating=100) for a, b in ends]
    case = tiny(buses, {"n0": [1.0]}, branches=branches, generators=[generator("g", "n1", 1, 9)])
    write_case(case, tmp_path / "home/base/case.nc")
    rows = [(bus, 0, mw, mw, "supply", "", "", "", 0, 0, 0, 0) for mw, bus in enumerate(buses)]
    write(tmp_path / "home/base/headroom/existing", "headroom", rows)
    pictures = {("home", "headroom", "base/existing"): Picture("map", "data:,", 1, 1)}
    page = tmp_path / "report.html"
    page.write_text(render_page(gather(study.settings, tmp_path), pictures, []), "utf-8")

    browser.open(page)
    drawn(browser, MAP)
    labels = f"$$('{MAP} .textpoint').map(each => each.textContent)"
    assert browser.value(labels) == []
    assert browser.value(f"$$('{MAP} path').length") < 2100  # The branches share one element.
    browser.enter("#home-headroom [type=search]", "n1234")
    assert "n1234" in browser.wait(f"{labels}.length && {labels}")
    drawn(browser, MAP)
    told = hover(browser, MAP, on_screen(browser, MAP, 1234))
    assert told == ["bus n1234", "Headroom: 1,234 MW", "Limited by: supply"]
    assert browser.complaints == []


def test_tables_sort_by_value(study, browser):
    def order(column):
        browser.click(f"#home-sites thead th:nth-child({column}) button")
        places = browser.value("$$('#home-sites tbody th').map(th => th.firstChild.textContent)")
        return "".join(place.rstrip(")")[-1] for place in places)

    browser.open(study.page)
    assert [order(4), order(4), order(4)] == ["12340", "43210", "12340"]
    assert order(2) == "10342"

    cells = ["$1.20\xa0M", "\N{EN DASH}", "\N{MINUS SIGN}$0.30\xa0M to $5", "$90,000", "+$7"]
    cells += ["9.5%", "10.25%", "2.0\xa0h", "12.0\xa0min", "1.1\xa0million t", "800\xa0MWh"]
    page = study.page.read_text(encoding="utf-8")
    rows = "".join(f"<tr><td>{cell}<small>1</small><tr class=more><td>{cell}" for cell in cells)
    table = f"<table id=made><thead><tr><th class=n>Any<tbody><tr class=total><td>0{rows}</table>"
    (made := study.root / "made.html").write_text(page.replace("<main>", "<main>" + table), "utf-8")
    browser.open(made)
    browser.click("#made button")
    shown = browser.value("$$('#made td').map(td => td.firstChild.textContent)")
    assert shown == [cells[n] for n in (2, 4, 5, 6, 8, 10, 7, 3, 9, 0, 1) for _ in "12"] + ["0"]


def test_print_and_a_reader_without_scripts_get_the_static_figures(study, browser):
    seen = """JSON.stringify(['figure[data-charts] img', '.map, .plot', 'figure[data-charts]'].map(
        query => $$(query).filter(each => each.offsetHeight).length))"""
    browser.open(study.page)
    assert json.loads(browser.value(seen)) == [0, 6, 5]
    browser.send("Emulation.setEmulatedMedia", media="print")
    assert json.loads(browser.value(seen)) == [5, 0, 5]
    browser.open(study.page, scripts=False)
    assert json.loads(browser.value(seen)) == [5, 0, 5]
