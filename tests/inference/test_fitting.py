import shutil

import numpy as np
import pandas as pd
import pytest

import refpoints
from refpoints.diagnostics.bayes_factors.analysis import compare
from refpoints.inference.sources import load_model
from refpoints.scenarios.simulation import simulate


def test_the_example_recovers_its_truth(production_fit, production_file):
    truth = pd.read_csv(production_file.with_name("truth.csv"), dtype={"year": "Int64"})
    rows = production_fit.summary(0.99).merge(truth, on=["quantity", "year"])
    assert len(rows) == len(truth)
    assert rows["value"].between(rows["lower"], rows["upper"]).all()


def test_probabilities_are_shares_of_the_last_years_draws(production_fit):
    rows, draws = production_fit.rows.set_index("quantity")["estimate"], production_fit.draws.isel(year=-1)
    assert rows["P(F>F_crash)"] == pytest.approx(float((draws["catch"] / draws["B"] > draws["r"]).mean()))
    assert rows["P(F>F_lim)"] == pytest.approx(float((draws["F"] > 0.75 * draws["r"]).mean()))
    assert rows["P(B<B_lim)"] == pytest.approx(float((draws["B/K"] < 0.25).mean()))


def test_the_command_repeats_the_fit_and_writes_a_report(run, production_fit, production_file, tmp_path):
    done = run("fit", production_file, "--format", "json", "--workers", 1, "--out", tmp_path)
    assert done.status == 0
    assert done.out == production_fit.to_json()
    assert {"kobe", "majuro", "indices", "trajectories", "production"} <= {path.stem for path in tmp_path.glob("*.png")}


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_a_saved_fit_opens_in_arviz(production_fit, tmp_path):
    arviz = pytest.importorskip("arviz")
    data = arviz.from_netcdf(production_fit.save(tmp_path / "fit.nc"))
    ours = production_fit.tables["convergence"].set_index("quantity")
    assert float(arviz.ess(data, var_names=["K"])["K"]) == pytest.approx(ours["bulk_ess"]["K"], rel=1e-3)
    assert int(data.sample_stats["diverging"].sum()) == production_fit.diagnostics["divergences"]


def test_a_run_that_is_too_short_exits_with_3_and_still_writes(run, production_file, tmp_path):
    done = run("fit", production_file, "--draws", 60, "--out", tmp_path)
    assert done.status == 3
    assert "effective sample size" in done.err
    assert not refpoints.load(tmp_path).converged


def test_the_optimum_lies_near_the_posterior(production_file, production_fit, tmp_path):
    best = refpoints.fit(production_file, mcmc=False)
    both = best.rows.merge(production_fit.rows, on=["quantity", "year"], suffixes=("", " mcmc"))
    both = both[both["quantity"].isin(["r", "K", "B/K"])]
    assert (np.abs(both["estimate"] - both["estimate mcmc"]) < 0.5 * both["sd mcmc"]).all()
    assert np.allclose(both["sd"], both["sd mcmc"], rtol=0.25)
    assert refpoints.write_report(best, tmp_path).is_file()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--at", "ss3.par"], "needs its folder"),
        (["--interval", 80], "interval is 80"),
        (["--chains", 0], "chains is 0"),
        (["--seed", -1], "seed is -1"),
    ],
)
def test_bad_options_exit_with_2(run, production_file, arguments, message):
    done = run("fit", production_file, *arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_what_is_not_a_model_is_named(run, production_file, tmp_path):
    (tmp_path / "a.toml").write_text('model = "prodution"')
    assert 'Did you mean "production"' in run("fit", tmp_path / "a.toml").err
    assert "model.toml" in run("fit", production_file.parent).err
    assert "a fit is needed" in run("project", production_file).err


def test_users_names_stay_text_in_the_report(production_file, tmp_path):
    names = {"logbook": "<b>$a_{$", "observer": "=x/y"}
    tables = {
        kind: pd.read_csv(production_file.with_name(f"{kind}.csv")).rename(columns=names) for kind in ("index", "se")
    }
    model = load_model(production_file).changed({**tables, "stock": "<i>$x^$", "unit": "$t_$"})
    page = refpoints.write_report(refpoints.fit(model, draws=200), tmp_path).read_text(encoding="utf-8")
    assert "<i>$" not in page
    assert "<b>$" not in page
    assert "q[=x/y]" in refpoints.load(tmp_path).draws


def test_simulated_data_scatter_about_the_values_given(production_file):
    results = [simulate(production_file, values={"r": 0.25, "K": 30_000}, seed=seed) for seed in range(30)]
    assert results[0].rows.set_index("quantity")["estimate"]["MSY"] == pytest.approx(0.25 * 30_000 / 4)
    fitted = pd.concat([result.tables["fitted"] for result in results]).query("series == 'logbook'")
    errors = np.log(fitted["observed"] / fitted["expected"])
    assert (errors.mean(), errors.std()) == pytest.approx((0, 0.12), abs=0.012)


def test_simulate_writes_a_labelled_model_and_never_over_real_data(run, production_file, tmp_path):
    assert run("simulate", production_file, "--set", "r=0.2", "--out", tmp_path / "new").status == 0
    assert "SIMULATED" in (tmp_path / "new" / "model.toml").read_text()
    written, drawn = (
        load_model(tmp_path / "new" / "model.toml"),
        load_model(simulate(production_file, values={"r": 0.2})),
    )
    np.testing.assert_array_equal(written.series.index, drawn.series.index)
    own = shutil.copytree(production_file.parent, tmp_path / "own")
    assert "would be lost" in run("simulate", own / "model.toml", "--out", own).err
    assert (own / "index.csv").read_bytes() == production_file.with_name("index.csv").read_bytes()
    for setting, message in (("k=1", 'Did you mean "K"'), ("r", "a name and a number"), ("K=100", "cannot supply")):
        assert message in run("simulate", production_file, "--set", setting, "--out", tmp_path / "bad").err


def test_bayes_factors_favour_the_true_error_and_need_the_same_data(run, production_fit, production_file, tmp_path):
    model = load_model(production_file)
    runs = {"true": production_fit, "again": refpoints.fit(model, seed=2)}
    runs["wide"] = refpoints.fit(model.changed({"observation_sd": 0.4}))
    done = run("compare", *(fit.save(tmp_path / f"{name}.nc") for name, fit in runs.items()), "--out", tmp_path / "out")
    assert done.status == 0
    table = refpoints.load(tmp_path / "out").tables["Bayes factors"]
    assert abs(table["log Bayes factor"][1]) < 4 * table["MC error"][1] < 0.3
    assert table["verdict"].tolist() == ["reference", "no clear difference", "highly unlikely"]
    others = {
        "different index values": load_model(simulate(model)),
        "flat prior": model.changed({"priors.q": {"dist": "uniform"}}),
    }
    for message, other in others.items():
        with pytest.raises(refpoints.InputError, match=message):
            compare([production_fit, refpoints.fit(other, draws=100)])
