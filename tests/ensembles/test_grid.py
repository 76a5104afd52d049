import dataclasses
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import refpoints
from refpoints import InputError
from refpoints.core.summary import resampled
from refpoints.inference import optimise
from refpoints.inference.sources import load_model
from refpoints.parallel import runs
from refpoints.parallel.records import Records, unpack
from refpoints.scenarios.members import members
from refpoints.scenarios.projection import project

GROWTH = {"name": "r", "key": "priors.r", "values": [0.1, 0.2, 0.3], "weights": [1, 6, 3]}
CATCH = {"name": "catch", "key": "catch_multiplier", "values": [1, 2], "weights": [3, 1]}


@pytest.fixture(scope="module")
def model(fixtures):
    return fixtures / "grid" / "model.toml"


@pytest.fixture(scope="module")
def grid(model, tmp_path_factory):
    store = tmp_path_factory.mktemp("runs")

    def grid(*axes, store=store, **keys):
        return refpoints.grid({"model": model, "method": "optimum", "axis": axes} | keys, workers=1, store=store)

    return grid


@pytest.fixture(scope="module")
def six(grid):
    return grid(GROWTH, CATCH, recent=[2006, 2015])


def row(result, quantity):
    return result.rows[result.rows["quantity"] == quantity].iloc[-1]


def test_a_run_weighs_the_product_of_its_levels(six):
    table = six.tables["runs"]
    assert table[["r", "catch"]].to_numpy().tolist() == [[r, c] for r in ("0.1", "0.2", "0.3") for c in ("1", "2")]
    assert table["weight"].tolist() == pytest.approx([0.075, 0.025, 0.45, 0.15, 0.225, 0.075])
    assert (six.analysis, six.f_basis, six.converged) == ("grid", "harvest rate", True)
    assert six.diagnostics["reference_run"] == 3


def test_quantiles_are_weighted(six):
    # Schaefer's F_MSY is r/2: 0.05, 0.1 and 0.15 with weights of 0.1, 0.6 and 0.3.
    found = row(six, "F_msy")
    assert found[["estimate", "mean", "sd", "upper"]].tolist() == pytest.approx([0.1, 0.11, 0.03, 0.15])
    for interval, bounds in ((0.9, [0.05, 0.15]), (0.3, [0.1, 0.1])):
        again = six.summary(interval).set_index("quantity").loc["F_msy"]
        assert again[["lower", "upper"]].tolist() == pytest.approx(bounds)


def test_runs_probabilities_and_kobe_shares_match_separate_fits(six, model):
    chances = dict.fromkeys(("P(F>F_msy)", "P(B<B_msy)", "P(red)", "P(green)", "P_recent(F>F_msy)"), 0.0)
    for number, run in six.tables["runs"].iterrows():
        changes = {"priors.r": float(run["r"]), "catch_multiplier": float(run["catch"])}
        rows = refpoints.fit(load_model(model).changed(changes), mcmc=False, hessian=False).rows
        size, rate = (rows.loc[rows["quantity"] == name, "estimate"].to_numpy() for name in ("B/B_msy", "F/F_msy"))
        assert six.draws["F/F_msy"][number].to_numpy() == pytest.approx(rate, rel=1e-4)
        assert run["F/F_msy"] == pytest.approx(rate[-10:].mean(), rel=1e-4)
        low, over = size[-1] < 1, rate[-1] > 1
        for name, event in zip(
            chances, (over, low, low and over, not low and not over, rate[-10:].mean() > 1), strict=True
        ):
            chances[name] += run["weight"] * event
    assert 0 < chances["P(F>F_msy)"] < chances["P_recent(F>F_msy)"]
    assert {name: row(six, name)["estimate"] for name in chances} == pytest.approx(chances)
    assert sum(row(six, f"P({name})")["estimate"] for name in ("green", "orange", "yellow", "red")) == pytest.approx(1)


def test_a_levels_box_is_of_its_own_runs_by_weight(six):
    box = six.tables["levels"].query("axis == 'catch' and level == '2' and quantity == 'F/F_msy'").iloc[0]
    own = six.tables["runs"].query("catch == '2'")["F/F_msy"].to_numpy()
    assert box["mean"] == pytest.approx(own @ [0.1, 0.6, 0.3])
    assert box[["2.5%", "median", "97.5%"]].tolist() == pytest.approx([own.min(), own[1], own.max()])


def test_one_at_a_time_is_the_cross_through_the_reference(grid, six):
    result = grid(GROWTH, CATCH, design="one-at-a-time", recent=[2006, 2015])
    assert result.tables["sensitivities"]["change"].tolist() == ["reference", "r = 0.1", "r = 0.3", "catch = 2"]
    assert result.inputs["work"]["fitted"] == 0
    pd.testing.assert_frame_equal(*(own.tables["sensitivities"].drop(columns="run") for own in (result, six)))
    assert any("understates" in warning for warning in result.warnings)


def test_a_level_of_no_weight_is_shown_but_not_pooled(grid):
    result = grid(GROWTH | {"weights": [0, 1, 0]})
    assert row(result, "F_msy")[["lower", "mean", "upper"]].tolist() == pytest.approx([0.1] * 3)
    assert result.tables["levels"]["median"].notna().all()


@pytest.mark.parametrize(("weights", "lost", "trusted"), [([1, 6, 3], 0.1, True), ([2, 6, 2], 0.2, False)])
def test_failed_runs_are_listed_with_the_weight_lost(grid, monkeypatch, tmp_path, weights, lost, trusted):
    solve = runs.solve

    def failing(model, method, seed):
        if model.content["priors"]["r"] == 0.1:
            raise FloatingPointError("overflow")
        return solve(model, method, seed=seed)

    monkeypatch.setattr(runs, "solve", failing)
    result = grid(GROWTH | {"weights": weights}, CATCH, store=tmp_path)
    assert result.diagnostics["weight_lost"] == pytest.approx(lost)
    assert result.converged is trusted
    assert result.tables["failed runs"]["run"].tolist() == [1, 2]
    assert "overflow" in result.tables["failed runs"]["reason"][0]
    assert f"{lost:.0%} of the weight" in result.warnings[0]
    assert any("Every run with r = 0.1 failed" in warning for warning in result.warnings)
    assert row(result, "F_msy")["mean"] == pytest.approx(np.average([0.1, 0.15], weights=weights[1:]))
    assert len(list(tmp_path.iterdir())) == 4, "a crash may not happen twice, so it is not stored"
    assert "Failed runs" in refpoints.write_report(result, tmp_path / "out").read_text(encoding="utf-8")


def test_a_grid_whose_runs_all_fail_still_reports(run, model, tmp_path, monkeypatch):
    monkeypatch.setattr(optimise, "MAX_GRADIENT", -1)
    file = tmp_path / "grid.toml"
    file.write_text(f"model = '{model}'\nmethod = 'optimum'\n")
    outcome = run("grid", file, "--workers", 1, "--store", tmp_path, "--out", tmp_path / "out")
    assert outcome.status == 3
    assert "100% of the weight" in outcome.err
    assert "The optimiser stopped" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="no run of this grid converged"):
        project(tmp_path / "out", catch=10)


def test_levels_that_are_wrong_only_together_fail_alone(grid):
    catch = pd.DataFrame({"year": range(2001, 2016), "trawl": 100})
    tables = {"name": "table", "level": [{"name": "own", "weight": 9}, {"name": "other", "set": {"catch": catch}}]}
    both = {"name": "both", "set": {"use_catches": ["longline", "seine"]}}
    result = grid(tables, {"name": "fleets", "level": [{"name": "all", "weight": 9}, both]})
    assert result.diagnostics["failed_runs"] == [4]
    assert "cannot be built" in result.tables["failed runs"]["reason"][0]
    assert any('"all" and "both" give the same model' in warning for warning in result.warnings)


def test_only_the_years_of_every_run_are_pooled(grid):
    result = grid({"name": "first", "key": "first_year", "values": [2001, 2003]})
    assert result.draws["year"][0] == 2003 and "begins in 2003" in result.warnings[-1]
    assert result.draws["catch"][:, 0].to_numpy() == pytest.approx([120, 120])


def test_sampled_runs_are_pooled_by_weight_not_by_length(grid, model):
    result = grid(GROWTH | {"values": [0.1, 0.3], "weights": [1, 3]}, method="mcmc")
    assert result.draws["weight"].groupby("run").sum().to_numpy() == pytest.approx([0.25, 0.75])
    fits = [refpoints.fit(load_model(model).changed({"priors.r": r})) for r in (0.1, 0.3)]
    assert row(result, "K")["mean"] == pytest.approx(
        np.dot([0.25, 0.75], [row(fit, "K")["mean"] for fit in fits]), rel=0.01
    )
    assert result.converged and result.diagnostics["max_rhat"] < 1.01


def test_short_runs_are_pooled_only_if_the_pool_is_large_enough(grid):
    many = grid(
        {"name": "r", "key": "priors.r", "values": np.linspace(0.1, 0.3, 12).tolist()}, method="mcmc", draws=400
    )
    assert many.converged and many.diagnostics["min_ess"] < 400 < many.diagnostics["pooled_ess"]
    assert many.draws.sizes["draw"] == 400 * many.diagnostics["converged_runs"]
    assert any("would not have converged" in warning for warning in many.warnings)
    alone = grid(method="mcmc", draws=400)
    assert not alone.converged and "effective sample size" in alone.warnings[-1]


def test_other_models_are_compared_and_not_pooled(grid, six, model, fixtures, tmp_path):
    fit = refpoints.fit(model, mcmc=False)
    others = [fit.save(tmp_path / "optimum.nc"), model, fixtures / "grid" / "grid-1.toml"]
    result = grid(GROWTH, CATCH, recent=[2006, 2015], compare=others)
    pd.testing.assert_frame_equal(result.rows, six.rows)
    table = result.tables["model types"].query("quantity == 'F/F_msy'")
    assert table[["source", "runs"]].to_numpy().tolist() == [
        ["this grid", 6],
        ["optimum.nc", 1],
        ["grid/model.toml", 1],
        ["grid-1.toml", 6],
    ]
    recent = fit.rows.query("quantity == 'F/F_msy' and year >= 2006")["estimate"].mean()
    assert table["median"].iloc[1:3].tolist() == pytest.approx([recent] * 2, rel=0.03)
    assert table["P(>1)"].iloc[0] == pytest.approx(row(six, "P_recent(F>F_msy)")["estimate"])


def test_an_ensemble_is_projected_by_weight_from_its_saved_file(six, tmp_path):
    saved = refpoints.load(six.save(tmp_path / "grid.nc"))
    shares = [(model.content["priors"]["r"], len(thetas)) for model, thetas in members(saved, 1000, 1)]
    assert shares == [(0.1, 75), (0.1, 25), (0.2, 450), (0.2, 150), (0.3, 225), (0.3, 75)]
    # At F_MSY, each Schaefer stock settles at half of its K and yields its own MSY.
    future = project(saved, f_msy=1, years=200, draws=1000)
    assert row(future, "B/K")["estimate"] == pytest.approx(0.5, rel=1e-3)
    assert row(future, "catch")["mean"] == pytest.approx(row(six, "MSY")["mean"], rel=1e-3)


def test_a_projection_repeats_the_warnings_of_its_grid(six):
    warned = dataclasses.replace(six, warnings=("1 of 7 runs failed.",))
    assert "From the fit: 1 of 7 runs failed." in project(warned, f_msy=1, years=1, draws=10).warnings


def test_an_age_structured_grid_gives_the_papers_ratios(examples, tmp_path):
    # SB_MSY/SB0 needs no data: Rice & Harley (2012) print it for each steepness.
    axis = {"name": "h", "key": "recruitment.steepness", "values": [0.342, 0.409, 0.489], "reference": 0.409}
    result = refpoints.grid(
        {"model": examples / "whitetip-2012" / "model.toml", "axis": [axis]}, workers=1, store=tmp_path
    )
    assert result.draws["SB_msy/SB0"].to_numpy() == pytest.approx([0.445, 0.424, 0.400], abs=0.01)
    restored = [model.settings.recruitment.steepness.start for model, _ in members(result, 30, 1)]
    assert restored == axis["values"]


def test_the_command_writes_a_page_with_users_text_as_text(run, fixtures, tmp_path):
    shutil.copytree(fixtures / "grid", tmp_path / "in")
    file = tmp_path / "in" / "grid-1.toml"
    file.write_text(file.read_text().replace("all dead", "=<b>$x^$").replace('"Discards"', '"$<i>_$"'))
    outcome = run("grid", file, "--workers", 1, "--format", "json", "--out", tmp_path / "out")
    assert outcome.status == 0 and outcome.json()["diagnostics"]["runs"] == 6
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "=&lt;b&gt;$x^$" in page and "<i>_" not in page
    assert "'=<b>" in (tmp_path / "out" / "runs.csv").read_text(encoding="utf-8")
    assert {"kobe.png", "axes.png", "model-types.csv"} <= {path.name for path in (tmp_path / "out").iterdir()}


def test_a_grid_saved_in_format_1_still_projects(fixtures):
    saved = refpoints.load(fixtures / "grid" / "result-1.nc")
    assert row(project(saved, f_msy=1, years=2, draws=100), "F")["mean"] == pytest.approx(0.11)
    assert saved.plot(kind="axes").axes


@given(st.lists(st.floats(0, 1), min_size=1, max_size=20).filter(lambda own: sum(own) > 0.01), st.integers(1, 500))
def test_resampling_gives_each_its_share_to_within_one(weights, size):
    weights = np.array(weights)
    counts = np.bincount(resampled(weights, size, np.random.default_rng(size).random()), minlength=weights.size)
    assert np.abs(counts - size * weights / weights.sum()).max() < 1 + 1e-9
    assert not counts[weights == 0].any()


_KEYS = st.sampled_from(["parts", "value", "a"])


@given(st.lists(st.recursive(st.integers() | st.none(), lambda inner: st.dictionaries(_KEYS, inner) | st.lists(inner))))
def test_records_come_back_as_they_went_in(values):
    records = Records()
    numbers = [records.add(value) for value in values]
    size = len(records.parts)
    assert [unpack(records.parts, number) for number in numbers] == values
    assert [records.add(value) for value in values] == numbers and len(records.parts) == size
