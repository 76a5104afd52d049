import numpy as np
import pytest
from scipy import integrate, stats

from refpoints.core.distributions import as_distribution
from refpoints.inference.evaluation import evaluate
from refpoints.production import densities

CATCH, INDEX = np.array([50, 80, 0, 120, 60]), np.array([2.1, 1.7, np.nan, 1.9, 1.4])
R, K, X = 0.35, 600.0, np.array([0.85, 0.75, 0.7, 0.8, 0.6])
THETA = np.array([np.log(R), np.log(K), 0.4, *np.log(X)])


def components(model, theta=THETA):
    problem = model.problem()
    found = problem.components(problem.structure, theta, problem.data)
    return {name: float(value) for name, value in found.items()}


@pytest.mark.parametrize(
    ("spec", "peer"),
    [
        ({"dist": "lognormal", "median": 0.3, "log_sd": 0.5}, stats.lognorm(0.5, scale=0.3)),
        ({"dist": "uniform", "low": 0, "high": 0.8}, stats.uniform(0, 0.8)),
        ({"dist": "loguniform", "low": 0.01, "high": 2}, stats.loguniform(0.01, 2)),
        ({"dist": "beta", "a": 3, "b": 2}, stats.beta(3, 2)),
        ({"dist": "gamma", "shape": 4, "rate": 10}, stats.gamma(4, scale=0.1)),
        ({"dist": "triangular", "low": 0.1, "mode": 0.3, "high": 0.9}, stats.triang(0.25, 0.1, 0.8)),
        ({"dist": "triangular", "low": 0.1, "mode": 0.9, "high": 0.9}, stats.triang(1, 0.1, 0.8)),
        ({"dist": "normal", "mean": 0.3, "sd": 0.2, "low": 0.1, "high": 0.7}, stats.truncnorm(-1, 2, 0.3, 0.2)),
        ({"dist": "normal", "mean": 0.3, "sd": 0.2}, stats.truncnorm(-1.5, np.inf, 0.3, 0.2)),
    ],
)
def test_prior_densities_match_scipy(spec, peer):
    values = np.array([0.15, 0.3, 0.65])
    found = densities.log_density(np, np.log(values), densities.coefficients("r", as_distribution(spec, "r")))
    assert found == pytest.approx(peer.logpdf(values) + np.log(values), abs=5e-4)


@pytest.mark.parametrize("bias", [False, True])
@pytest.mark.parametrize("q_prior", ["uniform", "loguniform"])
def test_the_objective_is_the_model_written_out(tiny, bias, q_prior):
    found = components(tiny({"q": {"dist": q_prior}}, bias_correction=bias))
    predicted = np.append(0.8, (X + R * X * (1 - X) - CATCH / K)[:-1])
    assert found["process"] == pytest.approx(-stats.norm.logpdf(np.log(X / predicted), -bias * 0.005, 0.1).sum())

    def likelihood(log_q):
        density = stats.norm.logpdf(np.log(INDEX / (K * X)), log_q - bias * 0.02, 0.2)
        return np.exp(np.nansum(density) + log_q * (q_prior == "uniform"))

    assert found["index"] == pytest.approx(-np.log(integrate.quad(likelihood, -7, -4)[0]))
    priors = stats.norm.logpdf(THETA[:3], [np.log(0.3), np.log(500), 0], [0.4, 0.6, 1])
    assert found["priors"] == pytest.approx(-priors.sum())
    assert found["unsupplied catch"] == 0


def test_a_proper_prior_on_q_makes_it_a_parameter(tiny):
    model = tiny({"q": {"dist": "lognormal", "median": 0.004, "log_sd": 0.3}})
    theta = np.array([*THETA[:2], np.log(0.005), *THETA[3:]])
    assert model.problem().names[2] == "log_q[cpue]"
    expected = -np.nansum(stats.norm.logpdf(np.log(INDEX), np.log(0.005 * K * X), 0.2))
    assert components(model, theta)["index"] == pytest.approx(expected)


def test_both_parameterisations_are_one_density(tiny):
    errors = np.log(X / np.append(0.8, (X + R * X * (1 - X) - CATCH / K)[:-1])) / 0.1
    other = components(tiny(parameterisation="non-centred"), np.append(THETA[:3], errors))
    assert sum(other.values()) + 5 * np.log(0.1) == pytest.approx(sum(components(tiny()).values()))


def test_a_peel_is_the_model_that_ends_earlier(tiny):
    peeled = components(tiny().peeled(1), np.append(THETA[:-1], 0.0))
    shorter = components(tiny(last_year=2004), THETA[:-1])
    assert sum(peeled.values()) + stats.norm.logpdf(0) == pytest.approx(sum(shorter.values()))


def test_early_catch_and_catch_error_enter_the_dynamics(tiny):
    early = {"early_catch": {"dist": "uniform", "low": 0, "high": 100}}
    model = tiny(early, first_year=1999, catch_sd=0.1, process_sd=0, bias_correction=True)
    errors = np.linspace(-1, 1, 7)
    found = model.states(np.array([[np.log(R), np.log(K), np.log(30), 0, *errors]]))
    catch, x = np.array([30, 30, *CATCH]) * np.exp(0.1 * errors - 0.005), [0.8]
    for taken in catch[:-1]:
        x.append(x[-1] + R * x[-1] * (1 - x[-1]) - taken / K)
    assert found["catch"][0] == pytest.approx(catch)
    assert found["depletion"][0] == pytest.approx(x)


def test_a_catch_that_is_not_there_to_take_is_ruled_out(tiny):
    assert components(tiny(), np.append(THETA[:-1], np.log(0.05)))["unsupplied catch"] > 1000


def test_the_straightened_k_begins_where_the_catch_can_just_be_supplied(tiny):
    model = tiny(process_sd=0)
    easier = model.problem().for_sampling
    thetas = evaluate(easier.quantities, easier, np.array([[np.log(R), 0.0, 0.0], [np.log(R), 1e-4, 0.0]]))["theta"]
    depletion = model.states(thetas)["depletion"][:, -1]
    left = 1 + R * (1 - depletion) - CATCH[-1] / (np.exp(thetas[:, 1]) * depletion)
    assert left[0] == pytest.approx(0.02, abs=1e-6)
    assert left[1] > 0.02
