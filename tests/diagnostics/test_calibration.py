import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import refpoints
from refpoints import InputError
from refpoints.diagnostics.calibration import ranks
from refpoints.diagnostics.calibration.analysis import calibrate


@pytest.fixture(scope="module")
def model(fixtures):
    return fixtures / "grid" / "model.toml"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return tmp_path_factory.mktemp("runs")


@pytest.fixture(scope="module")
def calibrated(model, store):
    return calibrate(model, simulations=60, workers=1, store=store)


def normal_ranks(rng, size, shift=0.0, scale=1.0):
    """Of a normal mean with a standard normal prior and one observation, whose posterior is known."""
    truths = rng.standard_normal(size)
    centres = (truths + rng.standard_normal(size)) / 2
    return ranks.ranks(
        truths, centres[:, None] + (shift + scale * rng.standard_normal((size, ranks.DRAWS))) / 2**0.5, rng
    )


def test_an_exact_posterior_is_rejected_as_often_as_the_level_says():
    rng = np.random.default_rng(1)
    found = np.array([ranks.p_value(normal_ranks(rng, 100)) for _ in range(10_000)])
    assert [np.mean(found < level) for level in (0.01, 0.05, 0.5)] == pytest.approx(
        [0.01, 0.05, 0.5], rel=0.03, abs=0.006
    )


@pytest.mark.parametrize("fault", [{"shift": 0.3}, {"shift": -0.3}, {"scale": 0.7}, {"scale": 1.4}])
def test_400_ranks_show_a_shifted_or_misscaled_posterior(fault):
    assert ranks.p_value(normal_ranks(np.random.default_rng(1), 400, **fault)) < 0.001


@given(st.integers(0, 1000), st.floats(0, 0.8), st.sampled_from([0.001, 0.01, 0.2]))
def test_ranks_leave_the_band_just_when_they_are_flagged(seed, shift, level):
    ranked = normal_ranks(np.random.default_rng(seed), 100, shift)
    (low, high), counts = ranks.band(100, level), ranks.counts_below(ranked)
    assert ((counts < low) | (counts > high)).any() == (ranks.p_value(ranked) < level)


def test_ties_and_absent_values_rank_uniformly():
    rng = np.random.default_rng(1)
    values = rng.choice([1.0, 2.0, np.nan], (400, ranks.DRAWS + 1))
    assert ranks.p_value(ranks.ranks(values[:, 0], values[:, 1:], rng)) > 0.05


def test_a_right_model_passes(calibrated):
    assert calibrated.converged and calibrated.diagnostics["passed"] is True
    # r is fixed, and q has a flat prior that nothing can be drawn from.
    assert calibrated.tables["calibration"]["quantity"].tolist() == ["K", "MSY", "B_msy", "B/K", "B/B_msy", "F/F_msy"]
    assert calibrated.tables["calibration"]["coverage"][0] == pytest.approx(0.8, abs=0.15)


def test_fewer_simulations_are_the_first_of_more(calibrated, model, store):
    fewer = calibrate(model, simulations=20, workers=1, store=store)
    assert fewer.inputs["work"]["fitted"] == 0
    assert (fewer.arrays["calibration"]["rank"] == calibrated.arrays["calibration"]["rank"]).all()


def test_overconfidence_is_flagged(model, store):
    result = calibrate(model, simulations=40, fit_with={"observation_sd": 0.02}, workers=1, store=store)
    assert result.diagnostics["passed"] is False
    assert result.tables["calibration"].set_index("quantity")["verdict"]["K"] == "intervals too narrow"


def test_the_command_flags_a_catch_that_is_underreported(run, model, store, tmp_path):
    options = ("--simulations", 40, "--fit-with", "catch_multiplier=0.5", "--workers", 1, "--store", store)
    outcome = run("calibrate", model, *options, "--format", "json", "--out", tmp_path)
    assert outcome.status == 0 and "K" in outcome.json()["diagnostics"]["flagged"]
    assert "estimates too low for K" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert len(refpoints.load(tmp_path).plot().axes) == 6


@pytest.mark.parametrize(
    ("options", "message"),
    [({"simulations": 5}, "between 20 and 10,000"), ({"fit_with": {"observation_s": 1}}, '"observation_sd"')],
)
def test_a_slip_is_named(model, options, message):
    with pytest.raises(InputError, match=message):
        calibrate(model, **options)
