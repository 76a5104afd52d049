import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import refpoints
from refpoints import InputError
from refpoints.datalimited.catch_curve import estimators
from refpoints.datalimited.catch_curve.analysis import catch_curve
from tests.datalimited import simulate

COUNTS = [39, 93, 112, 45, 58, 12, 8]
TROUT = pd.DataFrame({"age": range(7), "catch": COUNTS})
METHODS = ("chapman_robson", "regression", "weighted_regression", "heincke")


def test_brook_trout_match_fsa(row):
    result = catch_curve(TROUT, first_age=2)
    for method, z, se in (("chapman_robson", 0.70183, 0.11534), ("regression", 0.65999, 0.13674)):
        assert row(result, method, "Z")[["estimate", "sd"]].tolist() == pytest.approx([z, se], abs=5e-6)
    assert row(result, "weighted_regression", "Z").estimate == pytest.approx(0.64302, abs=5e-6)
    assert row(result, "heincke", "Z").estimate == pytest.approx(-np.log(123 / 235))


def test_regression_interval_is_students(row):
    found = row(catch_curve(TROUT, interval=0.95), "regression", "Z")
    assert found.upper == pytest.approx(0.65999 + 3.182446 * 0.13674, abs=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "Age\n" + "".join(f"{age}\n" * count for age, count in enumerate(COUNTS)),
        "id,sex,age\n" + "".join(f"7,F,{age}.5\n" * count for age, count in enumerate(COUNTS)),
        "no,age\n" + "".join(f"{row},{age}\n" for row, age in enumerate(np.repeat(range(7), COUNTS), 1)),
        "Trout ages\n\nAGE (years);Number\n" + "".join(f"{age};{COUNTS[age]}\n" for age in range(6, -1, -1)),
        "age,trout\n" + "".join(f"{age},{count}\n" for age, count in enumerate([*COUNTS, 0, 0])),
        "age,1999\n" + "".join(f"{age},{count}\n" for age, count in enumerate(COUNTS)),
        "year,0,1,2,3,4,5,6\n1999," + ",".join(map(str, COUNTS)),
    ],
    ids=["single", "fractions", "numbered fish", "title", "unnamed counts", "years across", "ages across"],
)
def test_every_layout_gives_the_same(write, text):
    columns = ["estimate", "sd"]
    pd.testing.assert_frame_equal(catch_curve(write(text)).rows[columns], catch_curve(TROUT).rows[columns])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,count\n1,3.5\n2,2.25\n3,1.1\n", r'row 2, column "count".*catch rates'),
        ("age,cpue\n1,30\n2,20\n3,10\n", "does not hold counts"),
        ("age,count\n1,30\n2,20\n", "too few ages"),
        ("age,count\n1,30\n2,20\n<3,10\n", "open-ended"),
        ("age,count\n1,30\n2,-20\n3,10\n", "cannot be a number of fish"),
        ("age,count\n1,0\n2,0\n", "no fish"),
        ("age,north,south\n1,30,3\n2,20,2\n3,10,1\n", "not clear which column"),
        ("age\n1\n2\n3\n4\n", "listed once"),
        ("4\n5\n5\n6\n", "first row holds values"),
        (",2001,2002\n1,30,31\n2,20,22\n3,10,9\n", "a column has no name"),
        ("species,age\nBSH,1\nOCS,1\nOCS,2\n", "one at a time"),
        ("age,count\n1,30\n2,20\n700,10\n", "no fish has the age"),
    ],
)
def test_bad_tables_get_a_message(write, text, message):
    with pytest.raises(InputError, match=message):
        catch_curve(write(text))


def test_shares_with_a_sample_size_are_counts():
    shares = TROUT.assign(catch=TROUT["catch"] / sum(COUNTS))
    pd.testing.assert_frame_equal(catch_curve(shares, sample_size=sum(COUNTS)).rows, catch_curve(TROUT).rows)


def test_a_thin_year_is_skipped():
    result = catch_curve(pd.DataFrame({"age": range(7), "2001": COUNTS, "2002": [0, 0, 5, 1, 0, 0, 0]}))
    assert set(result.rows["year"]) == {2001}
    assert any("skipped" in warning and "2002" in warning for warning in result.warnings)


def test_a_simulated_z_is_recovered(row):
    sample = simulate.ages(np.random.default_rng(1), 500_000)
    result = catch_curve(sample[sample["age"] < 55], m=simulate.M)
    for method in METHODS:
        assert row(result, method, "F").estimate == pytest.approx(simulate.F, abs=0.005)


def test_f_uses_the_m_of_each_draw_of_the_reference_points(row):
    result, points = catch_curve(TROUT, stock="OCS", seed=4, draws=500), refpoints.estimate("OCS", seed=4, draws=500)
    m = points.draws["M"].sel(stock="OCS", estimator="combined")
    np.testing.assert_allclose(result.draws["F"], np.maximum(result.draws["Z"] - m, 0))
    f_crash = points.draws["F_crash"].sel(stock="OCS", approach="combined")
    f = result.draws["F"].sel(approach="heincke")
    past = ((f >= f_crash) & (f > 0)).mean()
    assert row(result, "heincke", "P(extreme)").estimate == pytest.approx(float(past))


def test_z_below_m_is_reported(row):
    result = catch_curve(TROUT, m=2)
    assert row(result, "chapman_robson", "F").upper == 0
    assert "chapman_robson: Z is below M in 100% of draws, where F was set to 0." in result.warnings


@given(st.floats(0.05, 1.5), st.integers(3, 30))
def test_regressions_are_exact_on_a_geometric_decline(z, ages):
    counts = 1000 * np.exp(-z * np.arange(ages))
    for weighted in (False, True):
        assert estimators.regression(counts, weighted=weighted).z == pytest.approx(z)


@given(st.lists(st.integers(0, 500), min_size=1, max_size=25))
def test_any_counts_give_finite_figures_or_a_message(counts):
    try:
        result = catch_curve(pd.DataFrame({"age": range(len(counts)), "count": counts}), draws=20)
    except InputError as error:
        assert "too few ages" in str(error) or "no fish" in str(error)
    else:
        assert np.isfinite(result.rows[["estimate", "sd", "lower", "upper"]]).all(axis=None)
