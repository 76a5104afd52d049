import numpy as np
import pandas as pd
import pytest

import refpoints
from refpoints import InputError
from refpoints.datalimited.frequencies import FrequencyOptions, read_frequencies
from refpoints.datalimited.lengths.analysis import lengths
from refpoints.datalimited.lengths.composition import compose
from refpoints.datalimited.lengths.lime import laplace, life
from refpoints.datalimited.lengths.lime.records import LimeOptions, gather
from tests.datalimited import simulate

# The shipped example, so that the manual's run of it finds its code compiled.
TABLE, TRUTH = simulate.changing_stock(np.random.default_rng(1))
SERIES = TRUTH[["year", "catch (t)", "cpue"]]
BOTH = simulate.LIME | {"catch": SERIES, "index": SERIES, "draws": 500}


def by_year(result, quantity):
    return result.rows[(result.rows["method"] == "lime") & (result.rows["quantity"] == quantity)]


def test_it_matches_the_r_package(reference_data):
    folder = reference_data / "fishery-records"
    series = folder / "lime_series.csv"
    result = lengths(
        folder / "lime_lengths.csv",
        linf=65,
        k=0.21,
        t0=-0.01,
        m=0.27,
        length_maturity=34,
        length_maturity_95=36.944,
        catch=series,
        index=series,
        use_catches="catch",
        use_indices="index",
        steepness=1,
        weight_exponent=2.79,
        catch_sd=0.1,
        index_sd=0.1,
        methods="lime",
        bin_width=1,
        draws=2000,
    )
    theirs = pd.read_csv(folder / "lime_estimates.csv").query("model == 'lime_all'")
    assert result.converged
    for quantity in ("F", "SPR"):
        np.testing.assert_allclose(by_year(result, quantity)["estimate"], theirs[quantity], rtol=0.002)
    np.testing.assert_allclose(by_year(result, "R/R0")["estimate"], theirs["recruits"] / 1.16245252, rtol=0.005)
    np.testing.assert_allclose(by_year(result, "SPR")["sd"], theirs["se_SPR"], rtol=0.06)
    # LIME leaves the plus group's older fish out of the unfished stock.
    np.testing.assert_allclose(by_year(result, "SB/SB0")["estimate"] * 1.0385, theirs["depletion"], rtol=0.002)


def test_it_follows_a_rise_in_f():
    result = lengths(TABLE, **BOTH)
    assert result.converged
    for quantity in ("F", "SPR", "SB/SB0"):
        assert np.median(by_year(result, quantity)["estimate"] / TRUTH[quantity].to_numpy()) == pytest.approx(
            1, abs=0.3
        )
    f = by_year(result, "F")["estimate"].to_numpy()
    assert f[-3:].mean() > 2 * f[:3].mean()
    assert result.draws["F"].sizes == {"approach": 1, "year": 15, "draw": 500}
    assert set(result.tables["lime series"]["series"]) == {"catch", "cpue"}


def test_a_stock_gives_steepness_and_the_risk(shark, row, monkeypatch):
    monkeypatch.setattr(life, "_FITS", 2)
    result = lengths(TABLE, stock=shark, m=simulate.M, methods="lime", catch=SERIES, index=SERIES, draws=10)
    own = refpoints.steepness(stock=shark, draws=10).draws["h"].sel(approach="beverton_holt")
    assert result.diagnostics["lime"]["life_history"]["steepness"] == pytest.approx(np.median(np.maximum(own, 0.21)))
    assert sum(
        row(result, "lime", f"P({name})").estimate for name in ("low", "medium", "high", "extreme")
    ) == pytest.approx(1)


def test_it_says_when_lengths_alone_put_f_at_zero():
    result = lengths(TABLE.iloc[:, :6], **simulate.LIME | {"m": 0.2}, draws=100)
    assert not result.converged
    assert result.warnings[0].startswith("Lengths alone cannot support lime here: ")
    assert "F runs to 0" in result.warnings[0]


@pytest.mark.parametrize(
    ("change", "text"),
    [
        ({"converged": False}, "did not converge"),
        ({"root": None}, "not positive definite"),
    ],
)
def test_a_failed_fit_gives_no_intervals_and_no_draws(monkeypatch, change, text):
    def failed(joint, start, limits, like):
        sound = {"converged": True, "root": np.eye(start.size), "correction": None}
        return laplace.MarginalFit(start, **sound | change)

    monkeypatch.setattr(laplace, "fit_marginal", failed)
    result = lengths(TABLE, **BOTH)
    assert not result.converged
    assert text in result.warnings[0]
    assert by_year(result, "F")["lower"].isna().all()
    assert "F" not in result.draws


def test_laplace_is_exact_for_a_normal_model():
    y = np.random.default_rng(0).normal(2, 2, 12)

    def joint(values):
        mean, log_sd, effects = values[0], values[1], values[2:]
        errors, scaled = y - mean - effects, effects * np.exp(-log_sd)
        value = (errors @ errors + scaled @ scaled) / 2 + y.size * log_sd
        return np.r_[value, -errors.sum(), y.size - scaled @ scaled, scaled * np.exp(-log_sd) - errors]

    limits = laplace.Limits(np.full(2, -9.0), np.full(2, 9.0), np.zeros(2, bool))
    fit = laplace.fit_marginal(joint, np.zeros(14), limits)
    assert fit.converged
    assert fit.values[:2] == pytest.approx([y.mean(), np.log(y.var() - 1) / 2], abs=0.002)
    errors = [y.std() / 12**0.5, y.var() / (y.var() - 1) / 24**0.5]
    assert np.linalg.norm(fit.root[:2], axis=1) == pytest.approx(errors, rel=0.02)


def test_a_few_life_histories_span_both_m_and_linf():
    rng = np.random.default_rng(0)
    drawn = dict.fromkeys(life._USED, np.ones(5000)) | {"m": rng.normal(1, 0.1, 5000), "linf": rng.normal(9, 1, 5000)}
    chosen, groups = zip(*life.strata(drawn), strict=True)
    assert sorted(np.concatenate(groups)) == list(range(5000))
    assert [drawn[name][list(chosen)].std() for name in ("m", "linf")] == pytest.approx([0.1, 1], rel=0.1)


def test_series_are_matched_to_the_lengths_by_year():
    composition = compose(read_frequencies(TABLE.drop(columns="2017"), "length", FrequencyOptions()), None, None)
    catch = pd.DataFrame({"year": range(2008, 2012), "catch (number)": [0, 5, 6, 7]})
    index = pd.DataFrame({"year": [2020, 2025], "cpue": [2.0, 1.0]})
    records = gather(composition, LimeOptions(catch, index), "lengths")
    assert records.years.tolist() == list(range(2008, 2026))
    assert records.years[records.counts.sum(axis=1) == 0].tolist() == [2008, 2009, 2017, 2025]
    np.testing.assert_array_equal(records.catch[:5], [0, 5, 6, 7, np.nan])
    assert records.years[np.isfinite(records.index[0])].tolist() == [2020, 2025]
    assert records.in_numbers


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        (TABLE, {"steepness": None}, "needs steepness"),
        (TABLE, {"steepness": 0.2}, "must be above 0.2"),
        (TABLE, {"f_sd": 0}, "f_sd is 0"),
        (TABLE, {"methods": None}, "only lime uses steepness, t0"),
        (TABLE, {"catch": SERIES, "catch_in": "numbers"}, "the catch is in t"),
        (TABLE, {"catch": SERIES.assign(year=range(1950, 1965))}, "no year in common"),
        (TABLE.iloc[:, :3], {}, "span 3 to 100 years"),
        (TABLE.iloc[:, :2].set_axis(["length", "count"], axis=1), {}, "have no year"),
    ],
)
def test_bad_input_is_named(table, change, message):
    with pytest.raises(InputError, match=message):
        lengths(table, **simulate.LIME | change, draws=10)
