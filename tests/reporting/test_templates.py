"""Each template runs once its files are there, and has every key of its settings."""

import re
import shutil
import tomllib
from pathlib import Path

import pytest

import refpoints
from refpoints.core import registry
from refpoints.core.settings import Settings
from refpoints.core.settings_keys import keys_of

KINDS = sorted(registry.offered("template"))
OBSERVERS = {name: f"observers/{name}" for name in ("sets.csv", "effort.csv", "sharks.csv")}
PRODUCTION = {name: f"production/{name}" for name in ("catch.csv", "index.csv")}
SEA = {"effort.csv": "safe/longline.csv", "range.geojson": "safe/ranges.geojson"}
FEW = ("--draws", 50)
RUNS = {
    "compositions": (OBSERVERS, ("compositions", *FEW)),
    "cpue": (OBSERVERS, ("cpue", *FEW)),
    "fate": (OBSERVERS, ("fate", *FEW)),
    "reconstruct": (OBSERVERS, ("reconstruct", *FEW)),
    "gear_efficiency": ({"trials.csv": "observers/gear-trials.csv"}, ("gear-efficiency", *FEW)),
    "safe": (SEA, ("safe", *FEW)),
    "screen": (SEA, ("screen", *FEW)),
    "steepness": ({}, ("steepness", *FEW)),
    "stock": ({}, ("estimate", *FEW)),
    # These are built from their tables, but not fitted, which would mostly be compiling.
    "production": (PRODUCTION, ("check",)),
    "grid": (PRODUCTION, ("check",)),
    "age": (
        {"catch.csv": "whitetip/catch.csv", "index.csv": "whitetip/index.csv"}
        | {"lengths.csv": "whitetip/length-composition.csv"},
        ("check",),
    ),
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "rules"])
def test_a_template_runs_with_its_files(kind, run, examples):
    files, command = RUNS[kind]
    for name, source in files.items():
        shutil.copy(examples / source, name)
    run("template", "production", "model.toml")
    assert run("template", kind.replace("_", "-"), "mine.toml").out == "mine.toml\n"
    outcome = run(*command, "mine.toml")
    assert outcome.status == 0, outcome.err + outcome.out


def test_the_template_of_rules_runs(run, fixtures):
    run("template", "rules")
    result = refpoints.project(fixtures / "production" / "fit.nc", rules="rules.toml", draws=20, years=3)
    assert "hockey stick" in set(result.rows["method"])


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "stock"])
def test_every_key_is_explained_and_the_defaults_shown_are_the_real_ones(kind):
    module = registry.load(kind, "template")
    (settings,) = (own for own in vars(module).values() if isinstance(own, type) and issubclass(own, Settings))
    text = module.text()
    for key in keys_of(settings):
        assert re.search(rf"^# \S.*\n(# )?({key.name} =|\[+{key.name}\b)", text, re.MULTILINE), key.name
    filled = re.sub(r'^# (\w+ = (?:[\d"\[]|true|false).*)$', r"\1", text, flags=re.MULTILINE)
    plain, full = (
        settings.parse({key: value for key, value in tomllib.loads(own).items() if key != "format_version"})
        for own in (text, filled)
    )
    assert filled != text
    assert full.model_dump(warnings=False) == plain.model_dump(warnings=False)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["prodution"], 'Did you mean "production"'),
        (["safe", "kept.toml"], "would be lost"),
        (["safe", "a.csv"], ".toml"),
    ],
)
def test_a_slip_is_refused_and_nothing_is_written(words, message, run):
    Path("kept.toml").write_text("mine")
    outcome = run("template", *words)
    assert outcome.status == 2
    assert message in outcome.err
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"kept.toml": "mine"}
