import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import refpoints
from refpoints.riskbased import draw_store
from refpoints.riskbased.sampling import Streams, draw_parameters
from refpoints.riskbased.stocks import life_history


def table(*rows):
    return pd.DataFrame([{"stock": "X"} | row for row in rows])


def published(*arguments, **options):
    """The paper's method takes each value as exact, so it has closed forms."""
    return refpoints.estimate(*arguments, as_published=True, **options)


def figure(result, method, quantity, column="mean"):
    return result.summary().set_index(["method", "quantity"]).loc[(method, quantity), column]


def test_each_method_gives_its_closed_form():
    known = {"m": 0.18, "tmat": 4.5, "litter": 12, "cycle": 2, "lambda": math.exp(0.1), "steepness": 0.5}
    result = published(table(known), estimators="literature")
    assert figure(result, "empirical", "F_msm") == pytest.approx(0.41 * 0.18, rel=0.01)
    assert figure(result, "empirical", "F_msm", "sd") == pytest.approx(0.09 * 0.18, rel=0.03)
    assert figure(result, "euler_lotka", "F_crash") == pytest.approx(0.28425, abs=5e-6)
    assert figure(result, "literature_r", "F_lim") == pytest.approx(0.075)
    assert figure(result, "steepness", "SPR_MER") == pytest.approx(0.5)
    parts = [0.41 * 0.18, 0.28425 / 2, 0.05]
    assert figure(result, "combined", "F_msm") == pytest.approx(np.mean(parts), rel=0.005)
    # Pooling, unlike averaging, keeps the disagreement between the methods.
    assert figure(result, "combined", "F_msm", "sd") > np.std(parts)


def test_teleosts_have_their_own_ratio():
    result = published(table({"m": 0.2, "group": "Teleost"}))
    assert figure(result, "empirical", "F_msm") == pytest.approx(0.87 * 0.2, rel=0.005)


def test_three_kinds_of_literature_rate_are_pooled_as_r():
    result = published(table({"r": 0.1, "lambda": math.exp(0.2), "r_z_msy": 0.3}))
    assert figure(result, "literature_r", "F_crash") == pytest.approx(0.3, abs=1e-4)


def test_weights_the_largest_age_and_process_error():
    data = table({"tmax": 11, "m": 0.5, "tmat": 4.5}, {"tmax": 36})
    result = published(data, estimators={"then1": 3, "literature": 1})
    assert figure(result, "combined", "M") == pytest.approx(0.75 * 0.1839 + 0.25 * 0.5, rel=0.005)
    frisk = published(data, estimators=["frisk2"])
    assert figure(frisk, "frisk2", "M", "sd") == pytest.approx(0.2 / 3.85, rel=0.03)


def test_the_sex_filter_and_what_it_borrows():
    data = table({"m": 0.1, "sex": "F"}, {"m": 0.3, "sex": "M", "tmax": 20})
    result = published(data, sex="female")
    assert figure(result, "literature", "M") == pytest.approx(0.1)
    assert any("no female value of max_age" in warning for warning in result.warnings)


def test_growth_is_drawn_by_study_unless_asked_otherwise():
    history = life_history(table({"linf": 300, "k": 0.1, "t0": -2}, {"linf": 200, "k": 0.2, "L0": 50}))

    def curves(independent):
        drawn = draw_parameters(history, Streams(1, 500), independent_growth=independent).values
        return set(zip(drawn["linf"], drawn["k"], drawn["t0"].round(4), strict=True))

    assert curves(False) == {(300, 0.1, -2), (200, 0.2, round(math.log(0.75) / 0.2, 4))}
    assert len(curves(True)) == 8


def test_spr_matches_a_cohort_followed_in_small_steps():
    known = {"linf": 300, "k": 0.1, "t0": -2, "tmax": 30, "m": 0.15, "l50": 200, "maturity_slope": 0.1, "s50": 120}
    result = published(table(known | {"sa": 0.2}), estimators="literature", spr=[35], draws=10, include_spr=True)

    def spawners(f):
        age = np.arange(0, 30.0005, 0.001)
        length = 300 * (1 - np.exp(-0.1 * (age + 2)))
        alive = np.exp(-np.cumsum(0.15 + f / (1 + np.exp(-0.2 * (length - 120)))) * 0.001)
        return np.sum((alive * length**3 / (1 + np.exp(-0.1 * (length - 200))))[::1000])

    for quantity, target in [("F_msm", 0.6), ("F_lim", 0.4), ("F35%SPR", 0.35), ("F_crash", 0.1)]:
        assert spawners(figure(result, "spr", quantity)) / spawners(0) == pytest.approx(target, rel=0.003)
    assert result.diagnostics["pooled"]["X"] == ["empirical", "spr"]


def test_spr_never_mixes_length_types():
    growth = {"linf": 300, "k": 0.1, "t0": -2, "tmax": 30, "tmat": 8, "length_type": "TL"}
    result = refpoints.estimate(table(growth, {"s50": 90, "length_type": "PCL"}), draws=100)
    assert "linf measured as PCL" in result.diagnostics["skipped"]["X"]["spr"]


@settings(max_examples=15)
@given(st.floats(0.02, 0.4), st.floats(1, 20), st.floats(1, 60), st.integers(0, 99))
def test_the_points_are_in_order_in_every_draw(k, age, litter, seed):
    data = table({"linf": 250, "k": k, "t0": -2, "tmat": age, "tmax": 3 * age, "litter": litter, "cycle": 2})
    draws = refpoints.estimate(data, seed=seed, draws=200).draws.dropna("approach")
    assert draws.sizes["approach"] == 3
    assert ((draws["F_msm"] <= draws["F_lim"]) & (draws["F_lim"] <= draws["F_crash"])).all()


def test_only_the_seed_changes_the_draws(examples):
    long = pd.read_csv(examples / "life-history" / "long.csv")
    first = refpoints.estimate(long, draws=300).summary()
    reordered = refpoints.estimate(["OCS", long[::-1].assign(stock="Renamed")], draws=300).summary()
    assert reordered.query("stock == 'Renamed'")["estimate"].tolist() == first["estimate"].tolist()
    assert refpoints.estimate(long, draws=300, seed=2).summary()["estimate"].tolist() != first["estimate"].tolist()


def test_variance_shares_match_those_of_a_product():
    result = published(table({"m": "0.1-0.3"}), sensitivity=True, draws=50_000)
    m, ratio = (0.2**2 / 12) / 0.2**2, (0.09 / 0.41) ** 2
    shares = result.tables["variance"].set_index("input")["share"]
    assert shares.index.tolist() == ["M in the literature", "ratio of F_msm to M"]
    np.testing.assert_allclose(shares, np.array([m, ratio]) / (m + ratio + m * ratio), atol=0.02)


def test_the_two_methods_answer_oppositely_to_m_and_maximum_age():
    curves = refpoints.estimate("BSH-N", sensitivity=True, draws=500).tables["response"]
    change = curves.groupby(["input", "method"])["mean"].agg(lambda mean: np.sign(mean.iloc[-1] - mean.iloc[0]))
    assert change.to_dict() == {
        ("m", "empirical"): 1,
        ("m", "euler_lotka"): -1,
        ("max_age", "empirical"): -1,
        ("max_age", "euler_lotka"): 1,
    }


def test_risk_probabilities_match_a_uniform_f():
    points = published(table({"r": 0.2}))
    rows = refpoints.risk({"dist": "uniform", "low": 0, "high": 0.25}, points).summary().set_index("quantity")
    found = rows.loc[["P(low)", "P(medium)", "P(high)", "P(extreme)"], "estimate"]
    np.testing.assert_allclose(found, [0.4, 0.2, 0.2, 0.2], atol=0.015)
    assert figure(refpoints.risk(0.3, points), "combined", "F/F_lim") == pytest.approx(2)


def test_a_limit_below_zero_is_always_passed():
    result = refpoints.risk(0.01, published(table({"r": "-0.3 to 0.1"})))
    assert figure(result, "combined", "F/F_lim", "estimate") == np.inf
    assert figure(result, "combined", "P(extreme)", "estimate") == pytest.approx(0.775, abs=0.015)


def test_thinning_is_reported_and_leaves_the_summary_alone(monkeypatch):
    whole = refpoints.estimate("BTH", draws=1000)
    monkeypatch.setattr(draw_store, "_MAX_KEPT_BYTES", 50_000)
    thinned = refpoints.estimate("BTH", draws=1000)
    assert thinned.draws.sizes["draw"] < 1000
    assert "to save memory" in thinned.warnings[-1]
    pd.testing.assert_frame_equal(thinned.summary(), whole.summary())
