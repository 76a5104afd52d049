import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from refpoints.core.distribution_forms import FORMS, KEYS
from refpoints.core.distributions import as_distribution, distributions_by_year
from refpoints.core.errors import InputError

PEERS = {
    "normal": lambda own: stats.norm(own.mean, own.sd),
    "lognormal": lambda own: stats.lognorm(own.log_sd, scale=own.median),
    "beta": lambda own: stats.beta(own.a, own.b),
    "gamma": lambda own: stats.gamma(own.shape, scale=1 / own.rate),
}


@pytest.mark.parametrize("kind", PEERS)
@pytest.mark.parametrize(
    "form",
    [
        {"mean": 0.2, "cv": 0.3},
        {"mean": 0.01, "cv": 2},
        {"median": 0.2, "cv": 0.3},
        {"median": 0.95, "cv": 0.02},
        {"median": 0.05, "cv": 1.3},
        {"mean": 0.7, "sd": 0.1},
        {"range": [0.05, 0.5]},
        {"range": [0.001, 0.999]},
        {"range": [0.9, 0.901]},
    ],
    ids=str,
)
def test_each_form_has_the_figures_that_were_asked_for(kind, form):
    own = as_distribution({"dist": kind, **form}, "x")
    peer = PEERS[kind](own)
    has = {"mean": peer.mean(), "median": peer.median(), "sd": peer.std(), "cv": peer.std() / peer.mean()}
    has["range"] = peer.ppf([0.025, 0.975]).tolist()
    for key, value in form.items():
        assert has[key] == pytest.approx(value, rel=1e-7)
    assert set(own.spec()) == {"dist", *FORMS[kind][0]}
    assert as_distribution(own.spec(), "x") == own


@pytest.mark.parametrize("kind", ["uniform", "loguniform"])
def test_a_flat_range_is_the_whole_support(kind):
    assert as_distribution(f'{{ dist = "{kind}", range = [2, 8] }}', "x").support == pytest.approx((2, 8))


def test_bounds_truncate_any_form():
    own = as_distribution({"dist": "lognormal", "median": 0.9, "cv": 0.25, "high": 1}, "x")
    assert (own.median, own.support[1]) == (0.9, 1)
    assert own.log_sd == pytest.approx(0.2462, abs=5e-5)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ('dist = "lognormal", mean = 0.2, cv = 30', "write cv = 0.3."),
        ('dist = "lognormal", mean = 0.4', '{ dist = "lognormal", mean = 0.4, cv = 0.3 }'),
        ('dist = "gamma", mean = 4, cv = 0.5, sd = 2', '"sd" does not go with "mean" and "cv"'),
        ('dist = "beta", range = [0.2, 0.6], mean = 0.4', '{ dist = "beta", range = [0.2, 0.6] }'),
        ('dist = "lognormal", low = 1, high = 3', '{ dist = "lognormal", range = [1, 3] }'),
        ('dist = "lognormal", median = 2, sd = 0.5', '{ dist = "lognormal", median = 2, log_sd = 0.5 }'),
        ('dist = "lognormal", mean = 2, log_sd = 0.5', '"mean" does not go with "log_sd"'),
        ('dist = "lognormal", mean = -1.6, sd = 0.5', "not of its logarithm"),
        ('dist = "uniform", mean = 2, cv = 0.5', "Give low and high; or range."),
        ('dist = "normal", mean = 0, cv = 0.5', "Give mean and sd"),
        ('dist = "beta", mean = 0.8, cv = 0.6', "cv must be below 0.5"),
        ('dist = "beta", median = 0.05, cv = 1.5', "too wide"),
        ('dist = "beta", range = [0, 0.5]', "between 0 and 1"),
        ('dist = "gamma", range = [5, 2]', "from the lower value to the higher"),
        ('dist = "gamma", range = [5]', "needs at least 2"),
        ('dist = "gamma", maen = 5, cv = 1', 'Did you mean "mean"'),
        ("mean = 0.2, cv = 0.3", '{ dist = "lognormal", mean = 0.2, cv = 0.3 }'),
        ("low = 0.2, high = 0.3", '{ dist = "uniform", low = 0.2, high = 0.3 }'),
    ],
)
def test_a_mistake_is_shown_the_right_spelling(typed, message):
    with pytest.raises(InputError, match=f"^r: .*{re.escape(message)}"):
        as_distribution(f"{{ {typed} }}", "r")


def test_a_table_by_year_is_not_one_distribution():
    by_year = distributions_by_year('{ 2005 = { dist = "uniform", range = [1, 2] }, 2010 = 3 }', "x")
    assert {year: own.support for year, own in by_year.items()} == {2005: (1, 2), 2010: (3, 3)}
    assert distributions_by_year("3", "x")[None].centre == 3
    for given_, message in (({"mean": 1, "cv": 0.2}, '"dist" is missing'), ({"last": 1}, '"last" is not a year')):
        with pytest.raises(InputError, match=message):
            distributions_by_year(given_, "x")


NUMBERS = st.floats() | st.floats(0, 1)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.sampled_from(list(FORMS)), st.data())
def test_any_figures_give_a_distribution_or_a_message(kind, data):
    keys = data.draw(st.sampled_from(FORMS[kind]) | st.sets(st.sampled_from(sorted(KEYS)), max_size=3).map(sorted))
    form = {key: data.draw(st.tuples(NUMBERS, NUMBERS).map(sorted) if key == "range" else NUMBERS) for key in keys}
    try:
        own = as_distribution({"dist": kind, **form}, "x")
    except InputError as error:
        message = str(error)
    else:
        message = f"x: {own}"
    assert kind in message
