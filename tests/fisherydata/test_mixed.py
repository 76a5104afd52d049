"""Formulas, and the mixed model's likelihood against integrals and densities from SciPy."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from refpoints import InputError
from refpoints.core.tables import Reading, read_table
from refpoints.fisherydata.mixed.families import FAMILIES, Response
from refpoints.fisherydata.mixed.formula import Formula
from refpoints.fisherydata.mixed.maximum import Maximum
from refpoints.fisherydata.mixed.model import Glmm, ModelForm
from refpoints.fisherydata.records import RecordTable

RNG = np.random.default_rng(1)
TABLE = pd.DataFrame(
    {"a": RNG.choice(list("pqrstu"), 90), "b": RNG.choice(list("wxyz"), 90), "x": RNG.random(90).round(3)}
)
TABLE["y"] = RNG.poisson(RNG.gamma(3, np.exp(TABLE["x"] + TABLE["a"].map(ord) % 3 + TABLE["b"].map(ord) % 2) / 3))
TABLE["y"] *= RNG.random(90) < 0.8
RECORDS = RecordTable(Reading(read_table(TABLE)), np.arange(90))


def fit(text, family):
    return Glmm.fit(ModelForm(Formula.read(text, response=True), family), RECORDS)


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("a*b - b", "a a:b"),
        ("(a + b + x)^2", "a b x a:b a:x b:x"),
        ("x + (1|a/b) + offset(x)", "x (1|a) (1|a:b)"),
        ("a:b + x + b:a", "x a:b"),
    ],
)
def test_terms_expand_as_in_r(text, terms):
    assert [term.label for term in Formula.read(f"y ~ {text}", response=True).terms] == terms.split()


@pytest.mark.parametrize("text", ["__import__('os')", "x.real", "eval(x)", "x[0]", "(x|a)", "x; x", "(" * 500])
def test_nothing_but_columns_and_listed_functions_is_taken(text):
    with pytest.raises(InputError):
        fit(f"y ~ {text}", "poisson")


@pytest.mark.parametrize(
    ("in_r", "plain"),
    [
        ("splines::ns(x, df=3)", "spline(x, df=3)"),
        ("poly(x, 2, raw=TRUE)", "x + I(x^2)"),
        ("scale(x)", "x"),
        ('s(a, bs="re")', "(1|a)"),
        ("(1|interaction(a, b))", "(1|a:b)"),
        ("sin(2*pi*x)", "sin(6.283185307*x)"),
        ("ifelse('p' == a || x > 0.5 && x < 0.7, 1, 0)", "I(a == 'p' | (x > 0.5 & x < 0.7))"),
        ("I(floor(10*x) %in% 2:4)", "I(x >= 0.2 & x < 0.5)"),
        ("cut(floor(10*x), breaks=c(-Inf, 4, Inf), right=TRUE)", "I(x >= 0.5)"),
        ("cut(x, seq(0, 1, by=0.25))", "factor(floor(4*x))"),
    ],
)
def test_what_an_r_user_writes_is_the_same_model(in_r, plain):
    assert fit(f"y ~ {in_r}", "poisson").log_likelihood == pytest.approx(fit(f"y ~ {plain}", "poisson").log_likelihood)


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        ("I(0 < x < 1)", "Join them"),
        ("te(x, y)", "For a surface"),
        ('s(x, bs="cc")', "For a cycle"),
        ("I(x and y)", '"&"'),
    ],
)
def test_what_is_not_taken_gets_its_mend(text, mend):
    with pytest.raises(InputError, match=mend):
        fit(f"y ~ {text}", "poisson")


WORDS = "x a b y 1 0 2 + - * : / ^ ( ) | , ~ = > [ ] log( I( s( spline( offset( factor( cut( poly( knots 'p' == %in% c("


@settings(max_examples=300)
@given(st.lists(st.sampled_from(WORDS.split()), min_size=1, max_size=7))
def test_any_formula_gives_a_fit_or_a_plain_error(words):
    try:
        assert fit("y ~ " + " ".join(words), "poisson").log_likelihood < 0
    except InputError as error:
        assert str(error)


@pytest.mark.parametrize("family", [name for name in FAMILIES if "lognormal" not in name])
def test_the_gradient_is_that_of_the_likelihood(family):
    response = "y > 3" if family == "binomial" else "y"
    part = fit(f"{response} ~ s(x, k=4) + (1|a) + (1|b)", family).parts[0]
    values = np.clip(part.best.values, -1.5, 1.5) + 0.1
    slopes = [
        (part.laplace(values + step)[0] - part.laplace(values - step)[0]) / 2e-3 for step in 1e-3 * np.eye(values.size)
    ]
    assert part.laplace(values)[1] == pytest.approx(slopes, rel=1e-4, abs=1e-4)


def test_a_lognormal_mixed_model_is_a_multivariate_normal():
    model = fit("y + 1 ~ x + (1|a) + (1|b)", "lognormal")
    intercept, slope, sigma, *sds = model.parameters()["estimate"]
    shared = [sd**2 * np.equal.outer(*[TABLE[name].to_numpy()] * 2) for name, sd in zip("ab", sds, strict=True)]
    logs, covariance = np.log(TABLE["y"] + 1), sigma**2 * np.eye(90) + sum(shared)
    expected = stats.multivariate_normal(intercept + slope * TABLE["x"], covariance).logpdf(logs) - logs.sum()
    assert model.log_likelihood == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("extras", [[0.5, 0.0], [-3.0, 1.5]])
def test_the_tweedie_density_adds_up_to_1_with_the_right_mean(extras):
    def density(y):
        data, family = Response(np.array([y]), np.ones(1)), FAMILIES["tweedie"]
        return np.exp(family.kernel(data, np.log([3.0]), extras).value + family.constant(data, extras)).item()

    assert density(0.0) + integrate.quad(density, 0, 80, points=[3])[0] == pytest.approx(1)
    assert integrate.quad(lambda y: y * density(y), 0, 80, points=[3])[0] == pytest.approx(3)


def test_rounding_in_a_covariance_does_not_change_the_draws():
    # Equal correlations give equal eigenvalues, whose eigenvectors turn at the least change.
    covariance = (np.eye(6) + 0.5) * np.outer(np.arange(1, 7), np.arange(1, 7))
    noise = np.random.default_rng(2).normal(0, 1e-13, (6, 6))
    exact, rounded = (
        Maximum(np.zeros(6), 0.0, own, np.zeros(6, bool), True) for own in (covariance, covariance + noise + noise.T)
    )
    assert exact.root @ exact.root.T == pytest.approx(covariance)
    assert rounded.draw(np.random.default_rng(1), 5) == pytest.approx(exact.draw(np.random.default_rng(1), 5))
