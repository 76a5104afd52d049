import shutil

import numpy as np
import pytest

import refpoints
from refpoints.inference.sources import load_model
from refpoints.scenarios.projection import project


@pytest.fixture(scope="module")
def usual(production_fit):
    return project(production_fit)


def test_the_usual_policies_are_those_of_the_2014_assessment(usual, production_fit):
    recent = production_fit.draws.sel(year=slice(2019, 2023)).median(["chain", "draw"]).mean("year")
    expected = [float(recent[name]) * times for name in ("catch", "F") for times in (1, 1.2, 0.8)]
    assert usual.tables["policies"]["value"].tolist() == pytest.approx([*expected, 1])
    table = usual.tables["decision table"]
    assert table["year"].tolist() == [2023, *[2028, 2033, 2043] * 7]
    at_msy = table[table["policy"] == "F_msy"]
    assert at_msy["F/F_msy"].tolist() == pytest.approx([1, 1, 1])
    assert (at_msy["P(F>F_msy)"] == 0).all()


def test_the_first_year_follows_from_the_last_fitted_catch(production_fit):
    last = production_fit.draws.isel(year=-1).stack(sample=("chain", "draw"))
    expected = last["B"] * (1 + last["r"] * (1 - last["B/K"])) - last["catch"]
    first = project(production_fit, f=0, draws=4000).draws["B"].sel(year=2024).to_numpy().ravel()
    errors = np.log(first / expected.to_numpy())
    assert (errors.mean(), errors.std()) == pytest.approx((0, 0.05), abs=0.003)


def test_without_process_error_policies_reach_their_equilibria(production_file):
    fit = refpoints.fit(load_model(production_file).changed({"process_sd": 0}), mcmc=False, hessian=False)
    result = project(fit, f_msy=[0, 1, 1.5], years=200, draws=10)
    assert result.draws["B/B_msy"].isel(year=-1, draw=0).to_numpy() == pytest.approx([2, 1, 0.5], abs=0.002)
    closed = result.draws["B/B_msy"].isel(approach=0, draw=0).to_numpy()
    assert result.tables["policies"]["years to rebuild"][0] == 1 + np.argmax(closed > 1)
    assert result.tables["policies"]["years to rebuild"].isna()[2]
    assert "--mcmc" in result.warnings[0]


def test_a_catch_that_is_not_there_is_cut_and_reported(production_fit):
    result = project(production_fit, catch=[5000], years=5)
    assert (result.draws["catch"] < result.draws["B"]).all()
    assert "cannot supply the full catch in 100% of draws" in result.warnings[0]


def test_a_saved_fit_needs_no_other_file(run, usual, production_file, tmp_path):
    folder = shutil.copytree(production_file.parent, tmp_path / "inputs")
    refpoints.fit(folder / "model.toml").save(tmp_path / "fit.nc")
    shutil.rmtree(folder)
    done = run("project", tmp_path / "fit.nc", "--format", "json", "--out", tmp_path / "out")
    assert done.out == usual.to_json()
    assert "Decision table" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_fit_saved_in_the_first_format_projects(fixtures):
    result = project(fixtures / "production" / "fit.nc", catch=50, years=3, draws=40)
    assert result.draws["year"].to_numpy().tolist() == [2007, 2008, 2009]
    assert float(result.draws["catch"].median()) == pytest.approx(50)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"catch": [-1]}, "0 or more"),
        ({"f": float("nan")}, "0 or more"),
        ({"years": 0}, "years is 0"),
        ({"status_quo": (1980, 1985)}, "from 1990 to 2023"),
        ({"draws": 1_000_000}, "over the limit"),
    ],
)
def test_bad_policies_are_refused(production_fit, options, message):
    with pytest.raises(refpoints.InputError, match=message):
        project(production_fit, **options)
