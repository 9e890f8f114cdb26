"""Reading a config: what wins, and what is said about faults."""

import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from flexcep.errors import InputError
from flexcep.study.building.preflight import check_files
from flexcep.study.config import load_study
from flexcep.study.workplan import Workplan

ALIASES_OF_ALIASES = "a0: &a0 [x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 20}]\n" for n in range(9)
)


def experiments(work):
    return work.study.grids["valley"].experiments


def test_an_experiment_wins_over_its_grid_which_wins_over_the_top(folder):
    found = experiments(
        folder.work("""
        lost_load_cost: 1
        solve: {gap: 0.1, time_limit: 5}
        grids: {valley: {lost_load_cost: 2, solve: {gap: 0.2}}}
        experiments: {firm: {lost_load_cost: 3}}
        """)
    )
    assert [found[name].lost_load_cost for name in ("firm", "flexible")] == [3, 2]
    assert (found["firm"].solve.gap, found["firm"].solve.time_limit) == (0.2, 5)


def test_a_file_wins_over_every_level_of_the_one_it_extends(folder):
    grids = folder.work("days: {count: 5}", extends="paper").study.grids
    assert {grid.experiments["Ia"].days.count for grid in grids.values()} == {5}


def test_null_takes_a_mapping_away(folder):
    found = experiments(folder.work("experiments: {flexible: {limits: {co2: null}}}"))
    assert list(found["firm"].limits) == ["co2"]
    assert found["flexible"].limits == {}


def test_values_mean_what_their_setting_says_and_not_what_yaml_guesses(folder):
    found = experiments(
        folder.work("""
        lost_load_cost: 1e4
        experiments:
          no: {description: 1:30, group: 2030, optional: yes, starts: [2030]}
          2030: {days: {count: 010}}
        """)
    )
    assert found["no"].description == "1:30"
    assert (found["no"].group, found["no"].optional) == ("2030", True)
    assert (found["2030"].days.count, found["2030"].lost_load_cost) == (10, 10_000)


def test_a_mapping_takes_the_keys_of_another_and_overrides_them(folder):
    found = experiments(
        folder.work("""
        experiments:
          a: &a {lost_load_cost: 1, group: g}
          b: &b {<<: *a, lost_load_cost: 2}
          c: {<<: *b}
        """)
    )
    assert [(found[name].lost_load_cost, found[name].group) for name in "bc"] == [(2, "g")] * 2


def test_all_faults_come_together_each_once_with_file_line_and_key(folder):
    faults = folder.faults(
        folder.work,
        """
        titel: Mine
        solve: {gap: 5, methods: [cut]}
        grids:
          valley:
            days: {cuont: 4}
        experiments:
          firm:
            limits: {water: {emissions: true}}
          flexible:
            starts: [frim]
        """,
    )
    at = "config/mine.yaml, line "
    assert len(faults) == len(set(faults))
    assert set(faults) == {
        at + "10: experiments.firm.limits.water.max_per_year: is missing",
        at + "3: titel: is not a known key; did you mean 'title'?",
        at + "4: solve.gap: should be less than 1, not 5",
        at + "4: solve.methods[1]: should be 'cuts', 'ph', 'hybrid', 'ph_plain' or 'ef', not 'cut'",
        at + "7: grids.valley.days.cuont: is not a known key; did you mean 'count'?",
        at + "12: experiments.flexible.starts: 'frim' is no experiment on grid valley; "
        "did you mean 'firm'?",
    }


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("experiments: {firm: {starts: [flexible]}}", "waits for its own plan"),
        ("experiments: {firm: {fixed_plan: {of: firm}}}", "waits for its own plan"),
        ("experiments: {firm: {only_on: [hill]}}", "'hill' is no grid"),
        ("grids: {hill: {network: {builtin: ieee24}}}\nexperiments: {firm: {only_on: [hill]}}",
         "'firm' is no experiment on grid valley"),
        ("experiments: {../up: {}}", "names a folder"),
        ("experiments: {FIRM: {}}", "is taken"),
        ("experiments: {cuts: {}}", "is taken"),
        ("experiments: {other: }", "should hold keys and values"),
        ("experiments: {firm: {fixed_plan: {co_site: {x: {technology: ocgt, mw: 1}}}}}",
         "'x' is no large load"),
        ("headline: flexibel", "did you mean 'flexible'?"),
        ("comparisons: [{title: t, baseline: firm, alternative: x}]", "comparisons[1].alternative"),
        ("days: {count: some}", "should be a valid integer or 'all', not 'some'"),
        ("days: {count: 2}\ndays: {count: 3}", "line 4: is not valid YAML: 'days' is set twice"),
        ("days: {count: [", "is not valid YAML"),
        ("starts: [firm]", "starts: is not a known key"),
        ("lost_load_cost: .nan", "should be a valid number"),
        ("lost_load_cost: inf", "finite"),
        ("title: !!python/name:os.system", "could not determine a constructor"),
        ("limits: {co2: {max_per_year: 25 percent}}", "a percentage such as 25%"),
        ("limits: {idle: {max_per_year: 1}}", "counts nothing"),
        ("limits: {co2: {penalt: 1}}", "did you mean 'penalty'?"),
        ("large_loads: {campus: {min_units: 2}}", "max_units (1) is under min_units (2)"),
        ("large_loads: {campus: {tiers: [{up_to: 0.5, reliability: 1}]}}", "up_to: 1"),
        ("large_loads: {campus: {tiers: [{upto: 1, reliability: 1}]}}", "did you mean 'up_to'?"),
        ("series: {weather: {wind: {turbin: x}}}", "did you mean 'turbine'?"),
        ("series: {weather: {wnid: {file: x}}}", "series.weather.wnid"),
        ("network: {builtin: ieee24}", "either file or builtin"),
        ("sweeps: {s: {of: firm, setting: days.cuont, values: [1]}}",
         "sweeps.s: days.cuont: is not a known key; did you mean 'count'?"),
        ("sweeps: {s: {of: firm, setting: days.count, values: [1, 1]}}", "'s_1' is taken"),
        ("sweeps: {s: {of: frim, setting: days.count, values: [1]}}", "did you mean 'firm'?"),
    ],
)  # fmt: skip
def test_a_fault_is_named(folder, text, said):
    faults = folder.faults(folder.work, text)
    assert any(said in fault and fault.startswith("config/") for fault in faults), faults


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "beginning with 'format: 1'"),
        (b"title: x", "format: is missing"),
        (b"format: 2\nnew_key: 1", "is 2; this flexcep reads format 1"),
        (b"format: 1", "grids: is missing"),
        (b"format: 1\nextends: mine.yaml", "extends itself"),
        (b"format: 1\nextends: other.yaml", "there is no file other.yaml"),
        (b"format: 1\ntitle: caf\xe9", "UTF-8"),
        (b"format: 1\na: &a [*a]", "nested more than"),
        (b"format: 1\n[a]: 1", "line 2: is not valid YAML: a key must be a word"),
        (ALIASES_OF_ALIASES.encode(), "has over 100,000 values"),
        (b"#" * 1_000_001, "the limit for a config"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_config_is_refused(folder, content, said):
    Path("mine.yaml").write_bytes(content)
    assert said in "\n".join(folder.faults(load_study, "mine.yaml"))


def test_misspelt_technologies_are_found_before_any_job(folder):
    folder.write("data/more.csv", "technology,bus,max_new_mw\nwind,1,lots\n")
    study = folder.work("""
        limits: {co2: {per_mwh: {ocgg: 1}}}
        experiments:
          firm: {technologies: {wnid: {capex_per_kw: 0}}}
          flexible: {site_tables: data/more.csv}
        """).study
    technology, weight, cell = folder.faults(check_files, study)
    assert technology.startswith("config/mine.yaml, line 5: experiments.firm.technologies.wnid:")
    assert technology.endswith("did you mean 'wind'?")
    assert weight.startswith("config/mine.yaml, line 3: limits.co2.per_mwh.ocgg:")
    assert cell.startswith("data/more.csv, row 2, column max_new_mw:")


def test_a_sweep_copies_its_experiment_and_chains_the_starts(folder):
    found = experiments(
        folder.work("""
        sweeps:
          gas: {of: flexible, setting: fuels.gas.price_per_mmbtu, values: [2.5, 8]}
          cap: {of: firm, setting: limits.co2, values: {none: null}}
        """)
    )
    assert list(found) == ["firm", "flexible", "gas_2.5", "gas_8", "cap_none"]
    assert found["gas_8"].fuels["gas"].price_per_mmbtu == found["gas_8"].sweep.value == 8
    assert found["gas_8"].large_loads == found["flexible"].large_loads
    assert found["gas_8"].starts == ("flexible", "gas_2.5")
    assert found["cap_none"].limits == {}


def _places(value, keys=()):
    yield keys
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from _places(value[key], (*keys, key))


@settings(
    max_examples=80,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
@given(
    st.data(),
    st.sampled_from([None, "", "x", "firm", 0, -1, 2.5, True, [], [1], [[]], {}, {"a": None}]),
)
def test_any_value_anywhere_gives_a_study_or_a_placed_fault(folder, data, value):
    config = yaml.safe_load(Path("config/valley.yaml").read_text())
    *outer, last = data.draw(st.sampled_from(list(_places(config))[1:]))
    place = config
    for key in outer:
        place = place[key]
    place[last] = value
    Path("mine.yaml").write_text(yaml.safe_dump(config))
    try:
        work = Workplan(load_study("mine.yaml"), Path("results"))
    except InputError as error:
        assert error.faults
        assert all(fault.startswith("mine.yaml") for fault in error.faults)
    else:
        assert work.targets()
        assert all("no such file" in fault for fault in work.missing_files())


def test_reading_a_config_imports_nothing_heavy(top):
    code = (
        "import sys, flexcep.study.config.reader, flexcep.study.workplan;"
        "print(*{'numpy', 'pandas', 'pyomo', 'xarray'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
