"""Real assessments, against what Stock Synthesis wrote for them."""

from functools import cache

import numpy as np
import pytest

import refpoints
from refpoints.agestructured.age_loader import convert, loader
from refpoints.inference.objective import Objective
from refpoints.inference.optimise import optimise
from refpoints.inference.sources import load_model
from tests.agestructured.ss3_report import Report

SHARKS = {"whitetip_2025": 1e-4, "blue_indian": 5e-3, "mako_natl": 3e-4, "blue_npac_2022": 5e-4}
"""How far any component may differ. The tolerances in this file are the figures of docs/validation.md."""
SIX_FIGURES = 5e-6
"""The most that the report's rounding can move a value, as a share of it."""
AT_MSY = 2.5e-5
"""For what rests on each program's own search for a reference point."""


@cache
def at_par(folder):
    model = loader.folder(folder, at=folder / "result" / "ss3.par")
    return model, Objective(model.problem()), model.problem().start, Report.of(folder)


@pytest.fixture(params=SHARKS)
def folder(request, reference_data):
    return reference_data / "ss3" / request.param


def test_the_objective_and_each_component(folder):
    _, surface, theta, report = at_par(folder)
    ours = surface.components(theta)
    assert sum(ours.values()) == pytest.approx(report.objective, abs=3e-5)
    assert ours == pytest.approx(report.components(), abs=SHARKS[folder.name])


def test_every_year(folder):
    model, surface, theta, report = at_par(folder)
    ours, derived, years = surface.quantities(theta), report.derived(), model.years
    for name, column in {"SB": "SpawnBio", "recruitment": "Recruit_0", "biomass": "Bio_smry"}.items():
        assert ours[name] == pytest.approx(report.column("TIME_SERIES", column, years), rel=SIX_FIGURES)
    assert ours["SPR"] == pytest.approx(report.column("SPR_SERIES", "SPR", years), rel=SIX_FIGURES)
    assert ours["F/F_msy"] == pytest.approx([derived[f"F_{year}"][0] for year in years], rel=AT_MSY)
    unfished = [float(row[2]) for row in report.rows("Dynamic_Bzero") if row[1:2] == ["TIME"]]
    assert ours["SB_unfished"] == pytest.approx(unfished, rel=SIX_FIGURES)
    for name, f in zip(model.settings.fisheries, model.evaluate(theta)[0].past.f.T, strict=True):
        number = list(model.settings.fleets).index(name) + 1
        assert f == pytest.approx(report.column("TIME_SERIES", f"F:_{number}", years), rel=SIX_FIGURES)


def test_reference_points(folder):
    model, surface, theta, report = at_par(folder)
    ours, derived = surface.quantities(theta), report.derived()
    names = {"SB0": "SSB_Virgin", "MSY": "Dead_Catch_MSY", "SB_msy": "SSB_MSY", "F_msy": "annF_MSY"}
    names[f"F{100 * model.settings.reference.spr_targets[0]:g}%SPR"] = "annF_SPR"
    for name, label in names.items():
        assert ours[name] == pytest.approx(derived[label][0], rel=AT_MSY)


def test_selectivity_and_numbers_at_age(folder):
    model, _, theta, report = at_par(folder)
    arrays, last = model.details(theta)[0], str(model.years[-1])
    selectivity = arrays["selectivity"]
    curves = selectivity["at_length"][selectivity["pattern_used"][-1].to_numpy()].to_numpy()
    rows = [row for row in report.rows("LEN_SELEX") if row[0] == "Lsel" and row[2] == last]
    assert len(rows) == 2 * len(model.settings.fleets)
    for row in rows:
        assert curves[int(row[1]) - 1, int(row[3]) - 1] == pytest.approx(np.array(row[5:], float), abs=1e-6)
    theirs = [row[12:] for row in report.rows("NUMBERS_AT_AGE") if row[7:8] == [last] and row[10] == "B"]
    assert arrays["population"]["numbers"][-1].to_numpy() == pytest.approx(np.array(theirs, float), rel=SIX_FIGURES)


def test_the_toml_form_has_the_same_objective(folder, tmp_path):
    _, surface, theta, _ = at_par(folder)
    problem = load_model(convert(folder, tmp_path, at=folder / "result" / "ss3.par")[0]).problem()
    assert Objective(problem)(problem.start)[0] == pytest.approx(surface(theta)[0], abs=1e-9)


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("whitetip_2025", 37.322993),
        ("blue_indian", 2145.808435),
        ("mako_natl", 515.254271),
        ("blue_npac_2022", 32.375288),
    ],
)
def test_a_fit_from_the_control_file_reaches_the_same_optimum(reference_data, name, theirs):
    best = optimise(loader.folder(reference_data / "ss3" / name).problem(), starts=1)[0]
    assert best.converged
    assert best.objective == pytest.approx(theirs, abs=5e-5)


def test_more_starts_leave_the_whitetip_local_optimum(reference_data):
    folder = reference_data / "ss3" / "whitetip_2025"
    problem = loader.folder(folder, at=folder / "result_local_optimum" / "ss3.par").problem()
    optima = optimise(problem)
    assert optima[0].objective == pytest.approx(37.323, abs=1e-3)
    assert [one.objective for one in optima if "all at once" in one.starts] == pytest.approx([45.5718], abs=1e-3)


def test_whitetip_standard_errors(reference_data):
    folder = reference_data / "ss3" / "whitetip_2025"
    rows, derived = refpoints.fit(folder, starts=1).rows, Report.of(folder).derived()
    labels = {"SB0": "SSB_Virgin", "MSY": "Dead_Catch_MSY", "SB_msy": "SSB_MSY", "F_msy": "annF_MSY"}
    labels |= {"SB": "SSB_{}", "recruitment": "Recr_{}", "F/F_msy": "F_{}", "SB/SB0": "Bratio_{}"}
    rows = rows[rows["quantity"].isin(labels)]
    theirs = [derived[labels[row.quantity].format(row.year)][1] for row in rows.itertuples()]
    assert len(theirs) == 4 + 4 * 29
    assert rows["sd"].tolist() == pytest.approx(theirs, rel=2e-4)


@pytest.mark.parametrize(
    "name", ["simple", "blue_natl_2015", "alaska_skate_2020", "alaska_skate_2023", "bigskate_2019", "bigskate_2019_dm"]
)
def test_the_other_public_models_are_verified(reference_data, name):
    result = refpoints.fit(reference_data / "ss3" / name, verify=True)
    assert result.diagnostics["verified"], result.diagnostics["verification"]
    assert {"objective", "index", "SB", "SB0"} <= set(result.tables["verification"]["quantity"])


def test_the_cod_report_is_of_an_earlier_catch(reference_data):
    """535.16167 is what Stock Synthesis 3.30.22.1 gives for these files at that par file."""
    result = refpoints.fit(reference_data / "ss3" / "cod_aleutian_2024", verify=True)
    table = result.tables["verification"].set_index("quantity")
    assert table.loc["objective", "ours"] == pytest.approx(535.16167, abs=1e-3)
    assert table.loc["SB", "agrees"].all()
    assert "in 2024 is 3533.98 in the report, and 4676 in the data file" in result.warnings[0]
