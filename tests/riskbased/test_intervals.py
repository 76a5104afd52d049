"""The errors that the life-history draws carry, and whose values they use."""

import runpy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import refpoints
import species
from refpoints.riskbased import scatter

SHARK = {"max_age": 40, "age_maturity": 11, "litter_size": 9, "reproductive_cycle": 2}
CURVE = {"linf": 280, "k": 0.1, "t0": -2.5}


def estimate(*rows, **options):
    return refpoints.estimate(pd.DataFrame([{"stock": "X"} | row for row in rows]), **options)


def drawn(result, method, quantity="F_lim"):
    dim = "estimator" if quantity == "M" else "approach"
    return result.draws[quantity].sel({dim: method}).to_numpy().ravel()


@pytest.fixture(scope="module")
def measures(examples):
    return runpy.run_path(str(examples.parent / "benchmarks" / "scatter.py"))


def test_m_from_maximum_age_is_centred_on_thens_line_with_the_scatter_of_stocks():
    m = np.log(drawn(estimate({"max_age": 45}), "combined", "M"))
    assert np.exp(np.median(m)) == pytest.approx(4.899 * 45**-0.916, rel=0.02)
    assert 0.4 < m.std() < 0.5


def test_the_interval_of_m_holds_eight_stocks_in_ten(reference_data, measures):
    fish = measures["measured_mortality"](reference_data).query("tmax >= 1").assign(stock=lambda rows: rows.index)
    rows = refpoints.estimate(fish[["stock", "tmax"]], draws=1000).rows.query(
        "method == 'combined' and quantity == 'M'"
    )
    assert len(rows) > 220
    assert 0.7 <= np.mean((rows["lower"].to_numpy() <= fish["M"]) & (fish["M"] <= rows["upper"].to_numpy())) <= 0.9


def test_the_errors_are_those_that_the_data_show(reference_data, measures):
    assert measures["estimator_scatter"](reference_data)["sd"].to_dict() == pytest.approx(scatter.M_SCATTER, abs=0.005)
    spread = measures["study_spread"](reference_data)["sd"][["within", "across"]]
    assert spread.loc["all but r"].tolist() == pytest.approx(
        [scatter.BETWEEN_STUDIES, scatter.BETWEEN_REGIONS], abs=0.005
    )
    assert spread.loc["r"].tolist() == pytest.approx([scatter.RATE_SPREAD] * 2, abs=0.0005)


def test_the_empirical_point_scatters_about_its_ratio_to_m():
    result = estimate({"max_age": 20})
    ratio = np.log(drawn(result, "empirical", "F_msm") / drawn(result, "combined", "M"))
    assert ratio.std() == pytest.approx(np.sqrt(0.2312 + np.log1p((0.09 / 0.41) ** 2)), rel=0.03)


def test_a_lone_rate_has_an_error_and_a_borrowed_one_has_more():
    own, borrowed = (
        drawn(estimate({"lambda": 1.09, "status": s}), "combined", "F_msm") for s in ("measured", "borrowed")
    )
    assert [own.mean(), borrowed.mean()] == pytest.approx([np.log(1.09) / 2] * 2, abs=0.001)
    assert [own.std(), borrowed.std()] == pytest.approx([0.026, 0.026 * 2**0.5], rel=0.03)


@pytest.mark.parametrize(
    ("values", "method", "quantity"),
    [
        ({"max_age": 25}, "then1", "M"),
        (CURVE, "frisk1", "M"),
        ({"m": 0.1}, "literature", "M"),
        (SHARK, "euler_lotka", "F_msm"),
    ],
)
def test_every_kind_of_borrowed_value_widens_the_interval(values, method, quantity):
    own, borrowed = (drawn(estimate(values | {"status": s}), method, quantity) for s in ("measured", "borrowed"))
    assert 0 < own.std() < borrowed.std()


def test_a_few_studies_give_the_variance_between_studies_on_average():
    rng = np.random.default_rng(5)
    stocks = pd.DataFrame({"stock": np.repeat(np.arange(150), 3), "r": rng.normal(0.1, 0.052, 450).round(4)})
    r = 2 * refpoints.estimate(stocks, draws=600).draws["F_msm"].sel(approach="combined")
    assert float(r.var("draw").mean()) == pytest.approx(0.052**2, rel=0.15)


def test_a_distribution_is_taken_as_the_whole_error(tmp_path):
    (tmp_path / "x.toml").write_text('[[study]]\nm = { dist = "uniform", low = 0.1, high = 0.12 }\n')
    m = drawn(refpoints.estimate(tmp_path / "x.toml"), "combined", "M")
    assert (m.min(), m.max()) == pytest.approx((0.1, 0.12), abs=1e-4)


def test_no_library_limit_sits_on_one_value():
    result = refpoints.estimate([stock for stock in species.stocks() if stock.code != "LMA"], draws=2000)
    for draws in result.draws["F_lim"].sel(approach="combined").to_numpy():
        assert np.unique(draws.round(5), return_counts=True)[1].max() < 0.02 * draws.size
    assert result.rows[result.rows["quantity"].str.startswith("F_")][["estimate", "mean", "lower"]].min().min() >= 0
    assert result.summary(0.99).query("quantity == 'F_lim'")["lower"].min() == 0


@settings(max_examples=10)
@given(
    st.fixed_dictionaries(
        {},
        optional={
            "age_maturity": st.floats(2, 9),
            "max_age": st.floats(20, 60),
            "m": st.floats(0.05, 0.4),
            "length_maturity": st.floats(100, 190),
        },
    ),
    st.sampled_from(["both", "female", "male"]),
)
def test_males_change_nothing_in_reproduction(males, sex):
    females = SHARK | CURVE | {"sex": "female", "selectivity_length": 90, "status": "assumed"}
    alone = estimate(females, draws=100)
    beside = estimate(females, males | {"sex": "male", "linf": 220, "k": 0.2, "t0": -1}, sex=sex, draws=100)
    for method in ("euler_lotka", "spr"):
        np.testing.assert_array_equal(drawn(beside, method), drawn(alone, method))


def test_a_males_age_at_maturity_serves_only_for_want_of_another_and_is_flagged():
    result = estimate(SHARK | {"sex": "male"}, draws=200)
    assert result.tables["limits"].loc[0, "evidence"] == "poor"
    assert "males' age at maturity" in result.tables["limits"].loc[0, "why"]


@pytest.mark.parametrize("other", [{"status": "borrowed"}, {"sex": "male"}, None])
def test_own_growth_and_length_at_maturity_come_before_anothers_age(other):
    own = SHARK | CURVE | {"sex": "female", "length_maturity": 224}
    age = round(-2.5 - np.log(1 - 224 / 280) / 0.1, 2)
    measured = estimate(own | {"age_maturity": age}, draws=200)
    implied = estimate(own | {"age_maturity": None}, *([{"age_maturity": 4} | other] if other else []), draws=200)
    np.testing.assert_array_equal(drawn(implied, "euler_lotka"), drawn(measured, "euler_lotka"))
    assert any("worked out from growth" in note for note in implied.notes)


def test_lengths_of_unlike_types_give_no_age():
    rows = (
        SHARK | {"status": "borrowed"},
        CURVE | {"length_type": "TL"},
        {"length_maturity": 150, "length_type": "PCL"},
    )
    assert not any("worked out from growth" in note for note in estimate(*rows, draws=100).warnings)


@pytest.mark.parametrize(
    ("rows", "grade", "reason"),
    [
        ([{"max_age": 30}], "poor", "only one method"),
        ([SHARK], "fair", "one study of its own"),
        (
            [SHARK | {"litter_size": 24}, {"r": 0.13, "study": "B"}, {"age_maturity": 12, "study": "C"}],
            "good",
            "3 studies",
        ),
        ([SHARK, {"r": 0.1, "study": "B"}, {"age_maturity": 5, "study": "C"}], "fair", "maturity at 5 to 11"),
        ([SHARK, CURVE | {"length_maturity": 140}], "fair", "growth puts it at 4.43"),
        ([SHARK, {"r": 0.6}], "poor", "the methods differ"),
        ([SHARK, {"max_age": 50, "status": "borrowed"}], "poor", "borrowed maximum age"),
    ],
)
def test_the_evidence_is_graded_by_the_written_rules(rows, grade, reason):
    limit = estimate(*rows, draws=1000).tables["limits"].iloc[0]
    assert limit["evidence"] == grade
    assert reason in limit["why"]


def test_as_published_gives_the_figures_of_the_first_release(fixtures):
    saved = pd.read_csv(fixtures / "results" / "library-1.csv").set_index(["stock", "method", "quantity"])
    now = refpoints.estimate(species.stocks(), as_published=True, draws=200).rows.set_index(saved.index.names)
    np.testing.assert_allclose(now.loc[saved.index, saved.columns], saved, rtol=1e-5)
