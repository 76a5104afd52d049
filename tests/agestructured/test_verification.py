"""`fit --verify`, on a report that holds what Stock Synthesis 3.30.22.1 gave for an invented model."""

import gzip
import json

import pytest

import refpoints
from tests.agestructured.ss3_extra_options import MODELS, RECORDED, write_model
from tests.agestructured.ss3_report import COMPONENTS

NAME = "discard mortality"
THEIRS = json.loads(RECORDED.read_text())[NAME]
POINTS = {"SSB_Virgin": "SB0", "Dead_Catch_MSY": "MSY", "SSB_MSY": "SB_msy", "annF_MSY": "F_msy", "annF_SPR": "F40%SPR"}


def report(**changes):
    found = THEIRS | changes
    parts = {label: found["components"][name] for label, name in COMPONENTS.items() if name in found["components"]}
    years = zip(range(2001, 2007), found["SB"], found["recruitment"], strict=True)
    lines = [
        "#V3.30.22.1;_safe\n\nLIKELIHOOD report:2\nComponent logL*Lambda Lambda",
        f"TOTAL {found['objective']:.6g}",
        *(f"{label} {value}" for label, value in parts.items()),
        "\nDERIVED_QUANTITIES report:6\nLabel Value StdDev",
        *(f"{label} {found[name]} 0" for label, name in POINTS.items()),
        "\nTIME_SERIES report:16\nArea Yr Era Seas SpawnBio Recruit_0",
        *(f"1 {year} TIME 1 {spawners} {recruits}" for year, spawners, recruits in years),
    ]
    return "\n".join(lines) + "\n"


@pytest.fixture
def folder(tmp_path):
    folder = write_model(tmp_path / "model", MODELS[NAME])
    (folder / "ss3.par").write_text(THEIRS["par"])
    (folder / "Report.sso").write_text(report())
    return folder


def test_a_run_that_agrees_is_verified(run, folder, tmp_path):
    outcome = run("fit", folder, "--verify", "--out", tmp_path / "out")
    assert outcome.status == 0
    assert "Verified" in outcome.out
    assert "Verified" in (tmp_path / "out" / "report.html").read_text()
    figures = {path.stem for path in (tmp_path / "out").glob("*.png")}
    assert {"discards", "mean-sizes", "sizes-at-age", "retention"} <= figures
    table = refpoints.load(tmp_path / "out").tables["verification"]
    assert {"objective", "discards", "sizes_at_age", "SB", "F_msy"} <= set(table["quantity"])


def test_both_files_may_be_gzipped_in_result(folder):
    (folder / "result").mkdir()
    for name in ("ss3.par", "Report.sso"):
        (folder / "result" / f"{name}.gz").write_bytes(gzip.compress((folder / name).read_bytes()))
        (folder / name).unlink()
    assert refpoints.fit(folder, verify=True).diagnostics["verified"]


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("objective", {"objective": THEIRS["objective"] + 0.002}),
        ("discards", {"components": THEIRS["components"] | {"discards": THEIRS["components"]["discards"] + 0.02}}),
        ("SB", {"SB": [*THEIRS["SB"][:-1], THEIRS["SB"][-1] * 1.0002]}),
        ("F_msy", {"F_msy": THEIRS["F_msy"] * 1.01}),
    ],
)
def test_any_one_difference_fails(run, folder, name, changes):
    (folder / "Report.sso").write_text(report(**changes))
    outcome = run("fit", folder, "--verify", "--format", "json")
    assert outcome.status == 5
    assert f" in {name}. " in outcome.json()["warnings"][0]


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("ss3.par", "missing", "no par file"),
        ("ss3.par", "cut", "too few values"),
        ("Report.sso", "missing", "no Report.sso"),
        ("Report.sso", "cut", "whole Report.sso"),
    ],
)
def test_nothing_passes_without_both_files_whole(run, folder, name, damage, message):
    text = (folder / name).read_text()
    (folder / name).unlink()
    if damage == "cut":
        (folder / name).write_text(text[: len(text) // 2])
    outcome = run("fit", folder, "--verify")
    assert outcome.status == 2
    assert message in outcome.err


def test_a_model_in_another_form_has_nothing_to_be_verified_against(run, toml_folder):
    outcome = run("fit", toml_folder / "model.toml", "--verify")
    assert (outcome.status, "Stock Synthesis" in outcome.err) == (2, True)
