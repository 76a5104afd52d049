"""The whole model, against plain loops and SciPy's solvers, and through the model interface."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from refpoints import InputError
from refpoints.agestructured.age_loader import loader
from refpoints.inference.compiled import compilations
from refpoints.inference.model import Policy
from refpoints.inference.objective import Objective
from refpoints.inference.optimise import optimise
from refpoints.inference.sources import load_model

M, R0, H, SIGMA = 0.2, np.exp(4.5), 0.5, 0.2
DEVIATIONS = 0.2 * np.sin(np.arange(10.0))
THETA = np.array([M, 4.5, *DEVIATIONS, 100])
LENGTHS = np.arange(45.0, 290, 10)


def objective(model, theta=THETA):
    return Objective(model.problem())(theta)[0]


class ByHand:
    """The fixture's stock in textbook form, given only its age-length key."""

    def __init__(self, model):
        biology = model.assembled[1].biology
        self.output, self.key = biology.output, biology.sizes.key[1]
        self.at_length = 1 / (1 + 19 ** ((100 - LENGTHS) / 30))
        young, weight = np.arange(11) <= 3, 1e-5 * LENGTHS**3
        self.selected = np.array([self.key @ self.at_length, np.tile(young, (2, 1))])
        self.weight = np.array([self.key @ (self.at_length * weight), self.key @ weight * young])
        self.sb0 = R0 * (self.per_recruit([0, 0]) * self.output).sum()
        numbers = R0 * self.per_recruit([0.03, 0])
        numbers[:, [2, 1]] *= np.exp(DEVIATIONS[:2] - SIGMA**2 / 2)
        self.years = []
        for catch, deviation in zip(model.tables["catch"].catch.reshape(2, -1).T, DEVIATIONS[2:], strict=True):
            spawners = (numbers * self.output).sum()
            numbers[:, 0] = self.recruits(spawners + 0.1) * np.exp(deviation - SIGMA**2 / 2) / 2
            f = optimize.fsolve(lambda f, n=numbers, c=catch: self.catch(n, f, self.selected) - c, [0.1, 0.1])
            self.years.append((numbers, spawners, f))
            alive = numbers * np.exp(-self.z(f))
            numbers = np.hstack([np.zeros((2, 1)), alive[:, :-2], alive[:, -2:].sum(axis=1, keepdims=True)])

    def z(self, f):
        return M + np.tensordot(f, self.selected, 1)

    def catch(self, numbers, f, yields):
        return f * (yields * numbers * (1 - np.exp(-self.z(f))) / self.z(f)).sum(axis=(1, 2))

    def recruits(self, spawners):
        return 4 * H * R0 * spawners / (self.sb0 * (1 - H) + (5 * H - 1) * spawners)

    def per_recruit(self, f):
        numbers, survival = np.full((2, 11), 0.5), np.exp(-self.z(f))
        for age in range(10):
            numbers[:, age + 1] = numbers[:, age] * survival[:, age]
        numbers[:, -1] /= 1 - survival[:, -1]
        return numbers

    def equilibrium(self, level):
        shares = sum(year[2] for year in self.years[-3:])
        f = level * shares / shares.sum()
        each = (self.per_recruit(f) * self.output).sum()
        spawners = (4 * H * R0 * each - self.sb0 * (1 - H)) / (5 * H - 1)
        return spawners, spawners / each * self.catch(self.per_recruit(f), f, self.weight).sum(), each * R0 / self.sb0


@pytest.fixture(scope="module")
def by_hand(model):
    return ByHand(model)


@pytest.fixture(scope="module")
def quantities(model):
    return Objective(model.problem()).quantities(THETA)


def test_parameters_are_named_by_their_keys(model):
    names = model.problem().names
    assert names[:3] == ("mortality.female", "recruitment.log_r0", "recruitment.deviations[1999]")
    assert names[-1] == "fleets.longline.selectivity.inflection"


def test_the_population_follows_baranov(model, by_hand, quantities):
    numbers, spawners, f = map(np.array, zip(*by_hand.years, strict=True))
    assert model.evaluate(THETA)[0].past.numbers == pytest.approx(numbers, rel=1e-5)
    assert quantities["SB"] == pytest.approx(spawners, rel=1e-5)
    assert quantities["F"] == pytest.approx(f.sum(axis=1), rel=1e-5)
    assert quantities["catch"] == pytest.approx([10, 12, 17.5, 21, 22, 18, 14.5, 11], rel=1e-5)


def test_reference_points(by_hand, quantities):
    best = optimize.minimize_scalar(lambda f: -by_hand.equilibrium(f)[1], bounds=(0, 1), options={"xatol": 1e-9})
    sb_msy = by_hand.equilibrium(best.x)[0]

    def root(position, target):
        return optimize.brentq(lambda f: by_hand.equilibrium(f)[position] - target, 0, 3)

    expected = {"F_msy": best.x, "MSY": -best.fun, "SB_msy": sb_msy, "SB0": by_hand.sb0}
    expected |= {"F_lim": root(0, sb_msy / 2), "F_crash": root(0, 0), "F40%SPR": root(2, 0.4)}
    assert {name: float(quantities[name]) for name in expected} == pytest.approx(expected, rel=1e-5)
    spawners, f = np.array([(year[1], year[2].sum()) for year in by_hand.years]).T
    for point in ("F_msy", "F_lim", "F_crash"):
        assert quantities[f"F/{point}"] == pytest.approx(f / expected[point], rel=2e-5)
    for point in ("SB0", "SB_msy"):
        assert quantities[f"SB/{point}"] == pytest.approx(spawners / expected[point], rel=2e-5)


def test_the_other_reported_quantities(model, by_hand, quantities):
    weight, numbers = model.assembled[1].biology.weight, np.array([year[0] for year in by_hand.years])
    spr = [(by_hand.per_recruit(f) * by_hand.output).sum() * R0 / by_hand.sb0 for _, _, f in by_hand.years]
    sb_msy, _, spr_msy = by_hand.equilibrium(quantities["F_msy"])
    expected = {"M": M, "R0": R0, "SPR_msy": spr_msy, "SB_msy/SB0": sb_msy / by_hand.sb0, "SPR": spr}
    expected |= {"recruitment": numbers[..., 0].sum(axis=1), "biomass": (numbers * weight).sum(axis=(1, 2))}
    expected |= {"B0": R0 * (by_hand.per_recruit([0, 0]) * weight).sum()}
    expected |= {"SB/SB_unfished": quantities["SB"] / quantities["SB_unfished"]}
    for name, value in expected.items():
        assert quantities[name] == pytest.approx(value, rel=1e-5), name


def test_the_yield_and_stock_recruit_curves(model, by_hand, quantities):
    arrays = model.details(THETA)[0]
    curve, relation = arrays["yield_curve"], arrays["stock_recruit"]
    assert curve["F"].to_numpy() == pytest.approx(np.linspace(0, quantities["F_crash"], 101))
    point = curve.isel(point=30)
    found = [point["SB/SB0"].item() * by_hand.sb0, point["yield"].item(), point["SPR"].item()]
    assert found == pytest.approx(by_hand.equilibrium(point["F"].item()), rel=1e-5)
    assert relation["SB"].to_numpy() == pytest.approx(np.linspace(0, by_hand.sb0, 101))
    assert relation["recruitment"].to_numpy() == pytest.approx(by_hand.recruits(relation["SB"].to_numpy()))


def test_the_likelihoods(model, by_hand):
    found = Objective(model.problem()).components(THETA)
    rows = model.indices
    vulnerable = [(n * np.exp(-by_hand.z(f) / 2) * by_hand.weight[0]).sum() for n, _, f in by_hand.years]
    errors = np.log(rows.index / vulnerable)
    errors -= np.average(errors, weights=rows.se**-2)
    assert found["index"] == pytest.approx(
        -stats.norm.logpdf(errors, 0, rows.se).sum() - 4 * np.log(2 * np.pi), abs=1e-4
    )
    assert found["recruitment"] == pytest.approx(-stats.norm.logpdf(DEVIATIONS, 0, SIGMA).sum() - 5 * np.log(2 * np.pi))

    numbers, _, f = by_hand.years[2]
    caught = numbers * (1 - np.exp(-by_hand.z(f))) / by_hand.z(f)
    lengths = np.einsum("sa,sal->sl", caught, by_hand.key) * by_hand.at_length
    expected, observed = np.add.reduceat(lengths, [0, 6, 10, 14], axis=1).ravel(), np.array([1, 5, 7, 7, 1, 6, 8, 5])
    divergence = stats.entropy(observed / 40 + 1e-4, expected / expected.sum() + 1e-4)
    assert model.evaluate(THETA)[1].compositions["length"].penalty[0] == pytest.approx(40 * divergence, abs=1e-4)


def test_student_t_errors(model):
    robust = model.changed({"fleets.survey.index.degrees_of_freedom": 4, "fleets.survey.index.added_sd": 0.05})
    rows = robust.fitted(THETA).query("component == 'index'")
    assert rows["sd"].tolist() == pytest.approx(model.indices.se + 0.05)
    expected = (stats.t.logpdf(0, 4) - stats.t.logpdf(rows["residual"], 4) + np.log(rows["sd"])).sum()
    assert Objective(robust.problem()).components(THETA)["index"] == pytest.approx(expected)


def test_ages_with_error_and_compressed_tails(model, by_hand):
    row = {"year": 2002, "fleet": "survey", "sample_size": 30, "0": 1, "1": 9, "3": 12, "6": 8, "9": 0}
    own = {"file": pd.DataFrame([row]), "kind": "age", "compress_tails": 0.05, "added_constant": 0}
    aged = model.changed({"compositions": {"age": own | {"ageing_error": {"reader": {"sd": [0.8] * 11}}}}})
    numbers, _, f = by_hand.years[1]
    present = (numbers * np.exp(-by_hand.z(f) / 2) * by_hand.selected[0]).sum(axis=0)
    read = present @ np.diff(stats.norm.cdf([-np.inf, 3, 6, np.inf], np.arange(11)[:, None] + 0.5, 0.8))
    penalty = aged.evaluate(THETA)[1].compositions["age"].penalty
    assert penalty == pytest.approx([30 * stats.entropy([10, 12, 8], read)], abs=1e-4)


def test_the_gradient_is_exact(model):
    surface = Objective(model.problem())
    differences = [(surface(THETA + step)[0] - surface(THETA - step)[0]) / 2e-6 for step in 1e-6 * np.eye(THETA.size)]
    assert surface(THETA)[1] == pytest.approx(differences, abs=1e-6)


@given(st.floats(2, 10), st.floats(0.11, 0.36), st.floats(50, 200), st.floats(-3, 3))
def test_any_parameters_give_a_finite_objective_and_ordered_reference_points(model, log_r0, m, inflection, deviation):
    surface, theta = Objective(model.problem()), np.array([m, log_r0, *[deviation] * 10, inflection])
    value, gradient = surface(theta)
    found = surface.quantities(theta)
    assert np.isfinite([value, *gradient]).all()
    assert found["SB"].min() >= 0
    assert not found["F_msy"] >= found["F_lim"] and not found["F_lim"] >= found["F_crash"]


def test_changed_values_share_the_compiled_code(model):
    before = objective(model), compilations()
    changes = {
        "recruitment.steepness": 0.7,
        "mortality.female": {"dist": "gamma", "shape": 20, "rate": 100},
        "recruitment.log_r0.prior": {"dist": "normal", "mean": 5, "sd": 1},
        "growth.female.k": 0.2,
        "compositions.length.scale": 0.1,
        "compositions.length.fleets.seine.weight": 3,
        "fleets.*.index.weight": 0.5,
        "use_indices": [],
        "index": model.indices.frame().assign(se=0.3),
    }
    for key, value in changes.items():
        changed = model.changed({key: value})
        assert changed.problem().structure == model.problem().structure
        assert objective(changed) != pytest.approx(before[0]), key
    assert (objective(model), compilations()) == before


def test_released_sharks_that_survive_are_not_caught(model):
    changes = {"fleets.longline.released_alive": 0.6, "fleets.longline.release_mortality": 0.25}
    assert objective(model.changed(changes)) == pytest.approx(
        objective(model.changed({"fleets.longline.catch_multiplier": 0.55}))
    )
    with pytest.raises(InputError, match='needs a "release_mortality"'):
        model.changed({"fleets.longline.released_alive": 0.6})


def test_a_changed_file_is_read_from_the_folder_given(model, toml_folder, edit):
    edit(toml_folder / "catch.csv", "2008,9,2", "2008,19,2")
    assert model.changed({"catch": "catch.csv"}, toml_folder).tables["catch"].catch[7] == 19
    edit(toml_folder / "lengths.csv", "both,40", "both,70")
    changed = model.changed({"compositions.*.file": "lengths.csv"}, toml_folder)
    assert changed.frequencies["length"].sample_size[0] == 70
    assert model.changed({"stock": "Other"}, toml_folder).tables["catch"].catch[7] == 9
    with pytest.raises(InputError, match=r'unknown key "stepness"\. Did you mean "steepness"'):
        model.changed({"recruitment.stepness": 0.5})


def test_a_peel_is_the_same_as_leaving_the_rows_out(model):
    peeled = model.peeled(2)
    tables = {"index": model.indices, "compositions.length.file": model.frequencies["length"]}
    without = model.changed({key: rows.frame().query("year <= 2006") for key, rows in tables.items()})
    assert peeled.problem().structure == model.problem().structure
    assert objective(peeled) == pytest.approx(objective(without))
    assert peeled.fitted(THETA).eval("used == (year <= 2006)").all()


def test_every_saved_form_gives_the_same_model(model, tmp_path):
    drawn = model.simulated(THETA, np.random.default_rng(1)).peeled(1)
    for name, text in drawn.files().items():
        (tmp_path / name).write_text(text)
    restored = loader.restore(json.loads(json.dumps(drawn.record(), allow_nan=False)))
    for copy in (restored, pickle.loads(pickle.dumps(drawn)), load_model(tmp_path / "model.toml")):
        assert objective(copy) == pytest.approx(objective(drawn), abs=1e-10)


def test_prior_draws(model):
    draws = model.draw_prior(np.random.default_rng(1), 2000).T
    for column, peer in ((0, stats.lognorm(0.1, scale=0.2)), (1, stats.uniform(2, 8)), (5, stats.norm(0, SIGMA))):
        assert stats.kstest(draws[column], peer.cdf).pvalue > 0.01


def test_simulated_residuals_are_standard_and_the_truth_is_recovered(model):
    rng = np.random.default_rng(1)
    expected = model.fitted(THETA)
    observed = np.array([model.simulated(THETA, rng).fitted(THETA)["observed"] for _ in range(150)])
    index = np.log(observed[:, :8] / expected["expected"][:8].to_numpy()) / expected["sd"][:8].to_numpy()
    means = (observed[:, 8:] - expected["expected"][8:].to_numpy()) / expected["sd_of_mean"][8:].to_numpy()
    for residuals in (index, means):
        assert (residuals.mean(), residuals.std()) == pytest.approx((0, 1), abs=0.12)
    precise = model.changed({"index": model.indices.frame().assign(se=0.001), "compositions.length.scale": 1e5})
    best = optimise(precise.simulated(THETA, rng).problem(), starts=1)[0]
    assert best.theta[[0, 1, -1]] == pytest.approx(THETA[[0, 1, -1]], rel=0.03)


def test_projections_settle_at_the_reference_points(model, quantities):
    steady = model.changed({"recruitment.sigma": 1e-9})

    def last(kind, value):
        return steady.project(THETA, Policy(kind, value), 300, np.random.default_rng(1)).isel(draw=0, year=-1)

    points = Objective(steady.problem()).quantities(THETA)
    assert last("F_msy", 1)["SB/SB_msy"] == pytest.approx(1, abs=1e-4)
    assert last("F", points["F_lim"])["SB/SB_msy"] == pytest.approx(0.5, abs=1e-4)
    assert last("F", 0)["SB/SB0"] == pytest.approx(1, abs=1e-4)
    for point in ("F_msy", "F_lim", "F_crash"):
        assert last("F", 0.02)[f"F/{point}"] == pytest.approx(0.02 / points[point])
    assert last("catch", 5)["catch"] == pytest.approx(5)
    assert last("catch", 500)["catch"] < 1


def test_projected_recruitment_varies_about_the_curve(model, by_hand):
    first = model.project(np.tile(THETA, (400, 1)), Policy("F", 0.1), 300, np.random.default_rng(1)).isel(year=0)
    ratio = first["recruitment"] / by_hand.recruits(first["SB"])
    assert (first["year"], ratio.mean(), np.log(ratio).std()) == pytest.approx((2009, 1, SIGMA), abs=0.025)


def test_warnings_name_what_cannot_be_trusted(model):
    assert model.details(THETA)[2] == []
    assert 'misses the catch of "longline"' in model.details(np.array([M, 2, *DEVIATIONS, 100]))[2][0]
    assert any("no F_crash" in text for text in model.changed({"recruitment.steepness": 1}).details(THETA)[2])
