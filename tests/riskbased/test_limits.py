"""Risk with no fishing, and the figures that stand beside a limit."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import refpoints
from refpoints.riskbased.limits import precautionary_f

BARELY_GROWING = pd.DataFrame([{"max_age": 18, "age_maturity": 13, "litter_size": 2, "reproductive_cycle": 2}])


def combined(result):
    return result.rows.query("method == 'combined'").set_index("quantity")["estimate"]


def with_uniform_r(tmp_path, low, high, **options):
    (tmp_path / "x.toml").write_text(f'[[study]]\nr = {{ dist = "uniform", low = {low}, high = {high} }}\n')
    return refpoints.estimate(tmp_path / "x.toml", draws=40_000, **options)


@pytest.mark.parametrize("as_published", [False, True])
def test_no_fishing_is_low_whatever_the_life_history(as_published):
    rows = combined(refpoints.estimate(BARELY_GROWING, current_f=0, draws=1000, as_published=as_published))
    assert rows[["P(low)", "P(extreme)", "F/F_lim"]].tolist() == [1, 0, 0]
    assert rows["P(no growth)"] > 0.3


def test_only_the_draws_with_some_fishing_can_be_past_a_point():
    rows = combined(refpoints.risk([0, 0, 0, 9], refpoints.estimate(BARELY_GROWING, draws=1000)))
    assert rows[["P(low)", "P(extreme)"]].tolist() == [0.75, 0.25]


def test_the_safeguards_match_a_uniform_rate(tmp_path):
    # r from −0.02 to 0.18: its median is 0.08, so the limit is 0.06, and its 30th percentile is 0.04.
    rows = combined(with_uniform_r(tmp_path, -0.02, 0.18, risk=0.3))
    found = rows[["F_lim", "P(limit>F_crash)", "P(no growth)", "F_precautionary"]]
    np.testing.assert_allclose(found, [0.06, 0.4, 0.1, 0.03], rtol=0.04)


def test_where_only_no_fishing_will_do_it_is_said_in_words(tmp_path, run):
    result = with_uniform_r(tmp_path, -0.05, 0.1)
    assert combined(result)["F_precautionary"] == 0
    assert "only no fishing" in result.warnings[0]
    assert "Only no fishing" in run("estimate", tmp_path / "x.toml", "--draws", 500).out


def test_a_stock_that_cannot_grow_has_a_limit_of_0_and_keeps_its_draws(tmp_path):
    result = with_uniform_r(tmp_path, -0.2, 0.05)
    assert combined(result)[["F_lim", "P(limit>F_crash)"]].tolist() == [0, 0]
    assert float(result.draws["F_lim"].min()) == pytest.approx(-0.1, abs=0.001)


@given(st.lists(st.sampled_from([-0.1, 0, 0.01, 0.02, 0.3]), min_size=1, max_size=30), st.floats(0.01, 0.99))
def test_the_precautionary_f_is_the_highest_within_the_risk(limits, risk):
    limits = np.array(limits, float)
    f = precautionary_f(limits, risk)
    assert f == 0 or np.mean(f >= limits) <= risk + 1e-9
    assert np.mean(f + 1e-9 >= limits) > risk
