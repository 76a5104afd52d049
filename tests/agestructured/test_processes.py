"""Each process against its closed form, or against SciPy."""

from dataclasses import replace

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats
from scipy.interpolate import CubicSpline

from refpoints.agestructured.engine import mortality, parameters, priors, selectivity
from refpoints.agestructured.engine.recruitment import Relation
from refpoints.agestructured.settings.parameter import ParameterSetting

LENGTHS = np.arange(45.0, 290, 10)
AGES = np.arange(11.0)


def biology(model, changes):
    return model.changed(changes).assembled[1].biology


def curves(model, changes, fleet=0):
    """By year and sex: selectivity at length, and at age."""
    _, data, ledger = model.changed(changes).assembled
    found = jax.jit(selectivity.selected)(data.selectivity, parameters.resolve(data.parameters, ledger.start))
    return (np.asarray(values)[data.selectivity.pattern[:, fleet]] for values in (found.length, found.age))


def test_von_bertalanffy_growth_with_a_male_offset(model):
    sizes = biology(model, {}).sizes
    for sex, limit in enumerate([220, 220 * np.exp(-0.1)]):
        for step, ages in enumerate([AGES, AGES + 0.5]):
            assert sizes.mean[step, sex] == pytest.approx(limit - (limit - 60) * np.exp(-0.25 * ages))
    mean = sizes.mean[0, 0, 3]
    assert sizes.key[0, 0, 3, 11] == pytest.approx(np.diff(stats.norm.cdf([150, 160], mean, 0.1 * mean))[0])


def test_richards_growth_passes_through_both_lengths(model):
    changes = {"growth.form": "richards", "growth.female.shape": -0.7, "growth.age_young": 2, "growth.age_old": 8}
    mean = biology(model, changes).sizes.mean[0, 0]
    assert mean[[0, 1, 2, 8]] == pytest.approx([40, 50, 60, 220])
    steps = np.diff(mean[2:] ** -0.7)
    assert steps[1:] / steps[:-1] == pytest.approx(np.exp(-0.25))


def test_the_plus_group_is_the_mean_of_its_ages(model):
    oldest = biology(model, {"growth.plus_group": "decay", "growth.plus_group_z": 0.3}).sizes.mean[0, 0, -1]
    ages = np.arange(10, 31)
    assert oldest == pytest.approx(np.average(220 - 160 * np.exp(-0.25 * ages), weights=np.exp(-0.3 * ages)))


@given(st.floats(0.02, 1), st.floats(0.01, 0.5), st.sampled_from(["cv_by_length", "cv_by_age", "log_sd_by_age"]))
def test_every_shark_is_in_some_length_bin(model, k, spread, kind):
    key = biology(model, {"growth.female.k": k, "growth.female.spread_old": spread, "growth.spread": kind}).sizes.key
    assert key.min() >= 0
    assert key.sum(axis=-1) == pytest.approx(1)


def test_spawning_output(model):
    found = biology(model, {})
    assert found.output[0] == pytest.approx(1000 * (AGES >= 1) / (1 + np.exp(-2 * (AGES - 4))))
    assert not found.output[1].any()
    by_weight = biology(model, {"fecundity": {}, "maturity": {"form": "at_age", "values": [0] * 5 + [1] * 6}})
    assert by_weight.output[0] == pytest.approx(by_weight.weight[0] * (AGES >= 5))


def test_lorenzen_mortality_is_inverse_length_integrated_over_a_year(model):
    _, data, ledger = model.changed({"mortality.form": "lorenzen", "mortality.reference_ages": [4, 6]}).assembled
    values = parameters.resolve(data.parameters, ledger.start)
    found = mortality.natural_mortality(data.mortality, data.biology.sizes, values)[0]
    shape = np.array([integrate.quad(lambda t: 1 / (220 - 160 * np.exp(-0.25 * t)), a, a + 1)[0] for a in AGES + 0.5])
    assert np.asarray(found) == pytest.approx(0.2 * shape / shape[4:7].mean())


def test_logistic_selectivity_with_a_sex_offset_and_a_mirror(model):
    own = {
        "form": "logistic",
        "inflection": 105,
        "width": 30,
        "offset": {"sex": "male", "inflection": 20, "scale": 0.5},
    }
    changes = {"fleets.longline.selectivity": own, "fleets.survey.selectivity.range": [100, 130]}
    length, _ = curves(model, changes)
    assert length[0, 0, [6, 9]] == pytest.approx([0.5, 0.95])
    assert length[0, 1, [8, 11]] == pytest.approx([0.25, 0.475])
    mirrored, _ = curves(model, changes, fleet=2)
    assert mirrored[0] == pytest.approx(length[0] * ((LENGTHS > 100) & (LENGTHS < 140)))


def test_double_normal_selectivity(model):
    own = {"form": "double_normal", "peak": 125, "top_logit": -30, "log_ascending": 7, "log_descending": 8}
    length, _ = curves(model, {"fleets.longline.selectivity": own})
    halves = np.where(LENGTHS <= 125, (LENGTHS - 125) ** 2 / np.e**7, (LENGTHS - 135) ** 2 / np.e**8)
    assert length[0, 0] == pytest.approx(np.exp(-halves), abs=1e-6)
    length, _ = curves(model, {"fleets.longline.selectivity": own | {"start_logit": 0, "end_logit": np.log(3)}})
    assert length[0, 0, [0, 8, -1]] == pytest.approx([0.5, 1, 0.75], abs=1e-6)


def test_spline_selectivity_with_a_dogleg(model):
    own = {"form": "spline", "knots": [45, 105, 195], "log_values": [-3, 0, -1], "slope_first": 0.1}
    dogleg = {"sex": "male", "bend": 145, "at_first": 0, "at_bend": -1, "at_last": -1}
    length, _ = curves(model, {"fleets.longline.selectivity": own | {"dogleg": dogleg}})
    logs = CubicSpline([45, 105, 195], [-3, 0, -1], bc_type=((1, 0.1), (1, 0)))(np.minimum(LENGTHS, 205))
    assert length[0, 0] == pytest.approx(np.exp(logs - logs.max()))
    assert np.log(length[0, 1] / length[0, 0]) == pytest.approx(np.interp(LENGTHS, [45, 145], [0, -1]))


BLOCKS = [{"first_year": 2003, "last_year": 2004, "value": 0.5}, {"first_year": 2007, "last_year": 2020, "value": 1}]
DEVIATIONS = {"first_year": 2002, "last_year": 2004, "sd": 0.5, "values": [1, -2, 2]}


@pytest.mark.parametrize(
    ("variation", "expected"),
    [
        ({"blocks": BLOCKS}, [3, 3, 0.5, 0.5, 3, 3, 1, 1]),
        ({"blocks": BLOCKS, "block_effect": "add"}, [3, 3, 3.5, 3.5, 3, 3, 4, 4]),
        ({"blocks": BLOCKS, "block_effect": "step"}, [3, 3, 3.5, 3.5, 3, 3, 4.5, 4.5]),
        ({"blocks": BLOCKS, "block_effect": "multiply"}, 3 * np.exp([0, 0, 0.5, 0.5, 0, 0, 1, 1])),
        ({"deviations": DEVIATIONS}, 3 * np.exp([0, 0.5, -1, 1, 0, 0, 0, 0])),
        ({"deviations": DEVIATIONS | {"effect": "add"}}, [3, 3.5, 2, 4, 3, 3, 3, 3]),
        ({"deviations": DEVIATIONS | {"effect": "random_walk", "persist": True}}, [3, 3.5, 2.5] + [3.5] * 5),
    ],
)
def test_blocks_and_deviations(model, variation, expected):
    own = {"form": "logistic", "inflection": {"value": 3, **variation}, "width": 2}
    _, age = curves(model, {"fleets.longline.age_selectivity": own})
    assert age[:, 0] == pytest.approx(1 / (1 + 19 ** ((np.array(expected)[:, None] - AGES) / 2)))


@given(
    st.sampled_from(["beverton_holt", "ricker", "survival"]),
    st.floats(0.25, 0.95),
    st.floats(0.3, 4),
    st.floats(0.05, 0.99),
)
def test_equilibria_lie_on_the_stock_recruit_curve(form, steepness, beta, depletion):
    relation = Relation(100.0, 900.0, steepness, beta, True, form)
    spr = float(relation.spr(depletion))
    assert relation.mean(900.0) == pytest.approx(100)
    assert relation.mean(900 * depletion) * 9 * spr == pytest.approx(900 * depletion)
    assert relation.depletion(spr) == pytest.approx(depletion)


def test_steepness_and_the_survival_relation():
    assert Relation(100.0, 900.0, 0.6, 0.0, True, "beverton_holt").mean(180.0) == pytest.approx(60)

    # Rice & Harley (2012), footnote 3: z_frac of 0.3, 0.4 and 0.5 stand for these steepnesses.
    def steepness(z_frac, pups, beta=1.0):
        return float(Relation(1.0, pups, z_frac, beta, True, "survival").mean(0.2 * pups))

    pups = optimize.brentq(lambda pups: steepness(0.4, pups) - 0.409, 2, 100)
    assert [steepness(0.3, pups), steepness(0.5, pups)] == pytest.approx([0.342, 0.489], abs=5e-4)


def test_stock_synthesis_equilibrium_is_exact_only_when_beta_is_one():
    exact = Relation(100.0, 900.0, 0.5, 1.0, True, "survival")
    assert replace(exact, exact=False).depletion(0.6) == pytest.approx(exact.depletion(0.6))
    assert replace(exact, beta=2.0, exact=False).depletion(0.6) < 0.8 * replace(exact, beta=2.0).depletion(0.6)


@pytest.mark.parametrize(
    ("prior", "peer"),
    [
        ({"dist": "normal", "mean": 0.4, "sd": 0.01}, stats.norm(0.4, 0.01)),
        ({"dist": "lognormal", "median": 0.3, "log_sd": 0.2}, stats.lognorm(0.2, scale=0.3)),
        ({"dist": "normal_on_log", "mean": -1, "sd": 0.2}, stats.lognorm(0.2, scale=np.exp(-1 + 0.04))),
        ({"dist": "gamma", "shape": 20, "rate": 50}, stats.gamma(20, scale=1 / 50)),
        ({"dist": "beta", "a": 3, "b": 5}, stats.beta(3, 5)),
        ({"dist": "loguniform", "low": 0.1, "high": 0.9}, stats.loguniform(0.1, 0.9)),
        ({"dist": "uniform", "low": 0.1, "high": 0.9}, stats.uniform(0.1, 0.8)),
        ({"dist": "scaled_beta", "mean": 1, "sd": 0.2**0.5}, stats.beta(2, 2, scale=2)),
        ({"dist": "symmetric_beta", "strength": 2}, stats.beta(3, 3, scale=2)),
    ],
)
def test_priors_and_their_quantiles(prior, peer):
    parameter = ParameterSetting.parse({"value": 0.4, "low": 1e-9, "high": 2, "prior": prior})
    row, points, shares = (
        np.array(priors.penalty_of(parameter).row()),
        np.array([0.38, 0.4, 0.45]),
        np.array([0.05, 0.5, 0.9]),
    )
    assert np.diff(priors.penalty(points, row)) == pytest.approx(-np.diff(peer.logpdf(points)), abs=1e-4)
    assert priors.quantile(shares, row, *parameter.bounds) == pytest.approx(peer.ppf(shares), abs=1e-3)
