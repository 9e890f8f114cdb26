"""The generated reference is complete."""

import re
import runpy

import pytest

import flexcep
from flexcep.cli.parser import build_parser
from flexcep.study.config.faults import models_in
from released.support import differences, recorded
from valley import TOP

HOOKS = runpy.run_path(TOP / "docs/hooks.py")


def built(name):
    return HOOKS["on_page_markdown"]((TOP / f"docs/reference/{name}.md").read_text("utf-8"))


def undescribed(model):
    for name, field in model.model_fields.items():
        yield from [name] * (not field.description)
        for inner in models_in(field.annotation):
            yield from undescribed(inner)


@pytest.mark.parametrize("model", HOOKS["CONFIG_SECTIONS"].values())
def test_every_key_has_a_description(model):
    assert list(undescribed(model)) == []


def test_every_key_of_the_first_release_is_listed_with_its_default():
    listed, old = {}, recorded("config_defaults")
    for section in re.split(r"^##+ ", built("config"), flags=re.MULTILINE)[1:]:
        rows = re.findall(r"^\| `(\w+)` \| .*? \| (.*?) \| .* \|$", section, re.MULTILINE)
        listed[section.partition("\n")[0]] = dict(rows)
    listed["`series.weather.NAME`"] |= listed["`series.load`"]
    for section, keys in old.items():  # What was needed may become optional.
        for key in keys.keys() & listed.get(section, {}).keys():
            if keys[key] == "needed":
                keys[key] = listed[section][key]
    assert differences(old, listed) == [  # Each has its line in the changelog.
        "/Settings/lost_load_cost was '`10000`', and is ''",
        "/`fuels.NAME`/co2_kg_per_mmbtu was '`0`', and is ''",
    ]


def test_every_table_of_a_case_is_listed():
    page = built("formats")
    assert [name for name in HOOKS["CASE_COLUMNS"] if HOOKS["case"](name) not in page] == []
    assert r"| `annual_cost` | the cost of a candidate, if built | \$/y | 0, on an" in page


@pytest.mark.parametrize("command", ["solve", "evaluate", "sites", "export", "benchmark"])
def test_every_flag_is_listed_under_its_command(command, capsys):
    with pytest.raises(SystemExit):
        build_parser().parse_args([command, "--help"])
    flags = set(re.findall(r"--[a-z][a-z-]+", capsys.readouterr().out)) - {"--help"}
    section = built("cli").split(f"### {command}\n")[1].split("###")[0]
    assert flags <= set(re.findall(r"--[a-z-]+", section))


def test_every_public_name_is_listed():
    page = built("api")
    assert [name for name in flexcep.__all__ if not re.search(rf"`{name}[`(]", page)] == []
    assert "`solve(case, out=None, *, method='cuts', gap=0.005, " in page
