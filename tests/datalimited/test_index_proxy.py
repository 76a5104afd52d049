import numpy as np
import pandas as pd
import pytest

import refpoints
from refpoints import InputError
from refpoints.datalimited.index_proxy.analysis import index_proxy, scatter
from tests.datalimited import simulate

TRUTH = simulate.managed_fishery()
TABLE = TRUTH[["year", "catch"]].assign(cpue=TRUTH["biomass"] / 700)
OPTIONS = {"reference": "2000-2011", "cv": 0.2, "draws": 500}


def test_an_exact_index_gives_the_true_f(row):
    result = index_proxy(TABLE, reference=(2000, 2011), cv=0, reference_f=simulate.R / 2, draws=10)
    np.testing.assert_allclose(result.rows.query("quantity == 'F'")["estimate"], TRUTH["f"])
    assert row(result, "cpue", "F/F_ref").estimate == pytest.approx(1.8)
    assert row(result, "cpue", "B/B_ref").estimate == pytest.approx(TRUTH["biomass"].iloc[-1] / 5000)
    assert row(result, "cpue", "F_proxy", 2000).estimate == pytest.approx(0.05 * 700)


def test_the_interval_has_the_error_of_the_year_and_of_the_reference():
    result = index_proxy(TABLE.assign(cv=0.1), reference=(2000, 2003), draws=40_000)
    spread = float(np.log(result.draws["F/F_ref"].sel(year=2024)).std())
    assert spread == pytest.approx(0.1 * np.sqrt(1 + 1 / 4), rel=0.02)


def test_scatter_finds_the_error_about_a_trend_with_gaps():
    rng = np.random.default_rng(1)
    years = np.cumsum(rng.integers(1, 4, 20_000))
    assert scatter(years, 0.3 * years + rng.normal(0, 0.2, years.size)) == pytest.approx(0.2, rel=0.03)


def test_two_tables_and_any_row_order_give_the_same():
    apart = index_proxy(TABLE[["year", "catch"]], index=TABLE[["year", "cpue"]].iloc[::-1], **OPTIONS)
    pd.testing.assert_frame_equal(apart.rows, index_proxy(TABLE.assign(effort=5, remarks="seen"), **OPTIONS).rows)


def test_each_index_stands_alone_and_keeps_its_gaps():
    result = index_proxy(TABLE.assign(survey=TABLE["cpue"].where(TABLE["year"] % 2 == 0)), **OPTIONS)
    assert result.rows.query("quantity == 'F/F_ref'").groupby("method").size().to_dict() == {"cpue": 25, "survey": 13}


def test_a_stock_sets_the_reference_f_draw_by_draw():
    result = index_proxy(TABLE, stock="BSH-N", seed=5, **OPTIONS)
    f_msm = refpoints.estimate("BSH-N", seed=5, draws=500).draws["F_msm"].sel(stock="BSH-N", approach="combined")
    np.testing.assert_allclose(result.draws["F"], result.draws["F/F_ref"] * np.maximum(f_msm.to_numpy(), 0))
    assert any("only as good as the choice" in warning for warning in result.warnings)


def test_an_unstable_reference_period_is_reported():
    result = index_proxy(TABLE.assign(cpue=0.9 ** np.arange(25)), **OPTIONS)
    assert any("changes by -69%" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (TABLE, {"reference": "1990-2005"}, "from 2000 to 2024"),
        (TABLE, {"reference": "recent"}, "first and last years"),
        (TABLE, {"cv": 20}, "0.2 for 20%"),
        (TABLE.drop(columns="cpue"), {}, "no index"),
        (TABLE.drop(columns="catch"), {}, 'no column "catch"'),
        (TABLE.assign(cpue=TABLE["cpue"] * (TABLE["year"] != 2003)), {}, "the index is 0"),
        (TABLE.assign(cpue=TABLE["cpue"].where(TABLE["year"] > 2011)), {}, "other reference years"),
    ],
)
def test_bad_input_gets_a_message(table, options, message):
    with pytest.raises(InputError, match=message):
        index_proxy(table, **OPTIONS | options)
