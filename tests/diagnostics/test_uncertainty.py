"""The limits and errors that the checks report, against simulation and closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from refpoints.diagnostics import retrospective
from refpoints.diagnostics.bayes_factors import analysis as bayes_factors
from refpoints.diagnostics.checks import francis
from refpoints.inference.fitting import choose_method
from refpoints.inference.residuals import residual_table
from refpoints.inference.solution import Solution
from refpoints.inference.sources import load_model


def series_of(residuals):
    """The table of a fit, with a series for each row of `residuals`."""
    series, year = np.indices(residuals.shape).reshape(2, -1)
    labels = {"component": "length", "series": series.astype(str), "scale_key": series.astype(str), "scale": 1.0}
    return pd.DataFrame(labels | {"year": year, "residual": residuals.ravel(), "used": True})


def test_the_limits_of_a_francis_multiplier_miss_the_truth_as_often_as_they_say():
    residuals = np.random.default_rng(1).normal(0, 2, (8000, 5))
    table = francis._with_limits(francis._multipliers(series_of(residuals)))
    assert (table["lower"] > 1 / 4).mean() == pytest.approx(0.025, abs=0.005)
    assert (table["upper"] < 1 / 4).mean() == pytest.approx(0.025, abs=0.005)


def test_one_sound_series_in_twenty_passes_the_sdnr_limit():
    residuals = np.random.default_rng(1).normal(size=(100_000, 6))
    row = residual_table(series_of(residuals[:1])).iloc[0]
    assert row["SDNR"] == pytest.approx(stats.tstd(residuals[0]))
    assert np.mean(stats.tstd(residuals, axis=1) > row["SDNR limit"]) == pytest.approx(0.05, abs=0.002)


def test_predictive_coverage_is_the_share_within_the_forecasts_95_percent(production_file):
    model = load_model(production_file)

    def solution(mean, sd):
        draws = np.outer(stats.norm.ppf((np.arange(4000) + 0.5) / 4000, mean, sd), [1, 2, 3])[None]
        return Solution(model=model, method=choose_method(model, True), thetas=draws, quantities={"B": draws})

    row = retrospective._errors(solution(11, 2), solution(10, 1), 1).iloc[0]
    assert row["coverage"] == pytest.approx(np.diff(stats.norm.cdf([8.04, 11.96], 11, 2))[0], abs=1e-3)
    assert row["relative error"] == pytest.approx(10 / 11 - 1)


@pytest.mark.parametrize(("correlation", "proposals"), [(0, 300), (0, 8000), (0.8, 8000)])
def test_the_error_of_the_evidence_is_its_scatter_over_runs(correlation, proposals):
    def log_ratio(x):
        return 3 - x**2 / 2 + (x - 0.7) ** 2 / (2 * 1.3**2) + np.log(1.3)

    rng = np.random.default_rng(1)
    runs = signal.lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], rng.normal(size=(200, 4, 550)))[..., 50:]
    found = [bayes_factors._bridge(log_ratio(run), log_ratio(rng.normal(0.7, 1.3, proposals))) for run in runs]
    estimates, errors = np.transpose(found)
    assert errors.mean() == pytest.approx(estimates.std(), rel=0.12)
    assert estimates.mean() == pytest.approx(3, abs=0.25 * estimates.std())


def test_the_errors_of_two_evidences_add_in_quadrature():
    table = bayes_factors._table(["a", "b", "c"], np.array([-10.0, -8.0, -8.0]), np.array([0.3, 0.4, 1.0]))
    assert table["MC error"][:2].tolist() == pytest.approx([0, 0.5])
    assert table["Bayes factor"][1] == pytest.approx(np.exp(2))
    assert table["verdict"][1:].tolist() == ["more likely, not decisively", "no clear difference"]
