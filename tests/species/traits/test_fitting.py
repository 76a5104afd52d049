"""The fit of the model of traits, against dense algebra and simulated truths."""

import json
import runpy

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal

import species
from refpoints import InputError
from refpoints.riskbased.relatives.model import TRAITS, load_trait_model
from species.traits.compilation import read_compilation
from species.traits.fitting import COVARIATES, fit_model
from species.traits.mixed_model import MixedModel, OrderData


@pytest.fixture(scope="module")
def simulation(examples):
    return runpy.run_path(str(examples / "traits" / "simulate.py"))


def small_model():
    rng, orders = np.random.default_rng(3), {}
    for order in "AB":
        lineages = np.array([[order, f"{order}{n // 6}", f"{order}g{n // 4}", f"{order}s{n // 2}"] for n in range(12)])
        covariates = np.c_[np.ones(12), np.repeat(rng.normal(size=6), 2)]
        orders[order] = OrderData(
            rng.normal(size=12), np.eye(2)[np.arange(12) % 2], covariates, lineages, 0.1 * np.eye(12)
        )
    model = MixedModel(orders)
    return model, model.start + rng.normal(0, 0.4, model.start.size)


def dense(model, lineages, loadings, covariates):
    """The covariance of any observations, written out in full, with coefficients of SD 2."""
    total = 4 * (loadings @ loadings.T) * (covariates @ covariates.T)
    for level, covariance in enumerate(model.covariances):
        total += (lineages[:, None, level] == lineages[None, :, level]) * (loadings @ covariance @ loadings.T)
    return total


def stacked(model):
    fields = ("values", "lineages", "loadings", "covariates")
    return [np.concatenate([getattr(own, name) for own in model.orders.values()]) for name in fields]


def test_the_likelihood_is_that_of_one_large_normal_and_its_gradient_is_right():
    model, theta = small_model()
    values, *design = stacked(model)
    gaps = []
    for point in (model.start, theta):
        model.objective(point)
        exact = multivariate_normal(cov=dense(model, *design) + 0.1 * np.eye(24)).logpdf(values)
        gaps.append(model._likelihood()[0] + exact)
    assert gaps[0] == pytest.approx(gaps[1], abs=1e-9)
    steps = 1e-6 * np.eye(theta.size)
    slopes = [(model.objective(theta + step)[0] - model.objective(theta - step)[0]) / 2e-6 for step in steps]
    assert model.objective(theta)[1] == pytest.approx(slopes, abs=1e-6)


@pytest.mark.parametrize("lineage", [("A", "A0", "Ag1"), ("B", "B1"), ("A",), ("C", "C0")])
def test_a_new_species_is_the_conditional_of_that_normal(lineage):
    model, theta = small_model()
    model.objective(theta)
    values, lineages, loadings, covariates = stacked(model)
    new = [[*lineage, "x", "y", "z"][:4]] * 2
    joint = dense(model, np.r_[lineages, new], np.r_[loadings, np.eye(2)], np.r_[covariates, [[1, 0.7]] * 2])
    gain = joint[24:, :24] @ np.linalg.inv(joint[:24, :24] + 0.1 * np.eye(24))
    mean, covariance = model.new_species(lineage, np.array([1, 0.7]))
    assert mean == pytest.approx(gain @ values)
    assert covariance == pytest.approx(joint[24:, 24:] - gain @ joint[:24, 24:])


def test_a_fit_recovers_the_truth_and_predicts_species_that_it_never_saw(simulation):
    rows = simulation["simulate"](seed=2, species_per_genus=16, studies=1.5)
    unseen = rows["species"].str.extract(r"(\d+)")[0].astype(int) > 8
    fit = fit_model(read_compilation(rows[~unseen]))
    assert fit.converged
    spread = fit.traits.covariances[-1]
    for name in ("k", "max_age", "age_maturity"):
        at, (_, power, sd) = TRAITS.index(name) - 1, simulation["TRUTH"][name]
        assert fit.traits.coefficients[at, COVARIATES.index("max_length")] == pytest.approx(power, abs=0.15)
        assert spread[at, at] ** 0.5 == pytest.approx(sd, rel=0.25)
        assert fit.model.study_sd[name] == pytest.approx(simulation["STUDY_SD"], rel=0.2)
    assert spread[1, 2] / np.sqrt(spread[1, 1] * spread[2, 2]) == pytest.approx(-0.64, abs=0.2)
    test = rows[unseen].query("parameter != 'reproductive_mode'").astype({"value": float})
    sizes = test.query("parameter == 'max_length'")
    found = species.predict_traits(sizes, trait_model=fit.model, draws=1000).rows.query("method == 'predicted'")
    truth = np.exp(np.log(test["value"]).groupby([test["species"], test["parameter"]]).mean())
    both = found.join(truth, ["stock", "quantity"], how="inner").query("quantity in ('k', 'max_age', 'age_maturity')")
    assert 0.72 < both["value"].between(both["lower"], both["upper"]).mean() < 0.88


def test_the_command_writes_a_model_that_the_others_use(run, examples, tmp_path):
    rows = pd.read_csv(examples / "traits" / "compilation.csv", dtype=str).assign(suspect=0, flag="")
    ages = rows["parameter"] == "max_age"
    rows.loc[ages, "value"] = (3 * rows.loc[ages, "value"].astype(float)).astype(str)
    wild = rows[ages].assign(value="1.1")
    pd.concat([rows, wild.assign(suspect=1), wild.assign(flag="not_fitted")]).to_csv(tmp_path / "own.csv", index=False)
    assert run("traits", "--fit", tmp_path / "own.csv", "--out", tmp_path / "mine", "--credit", "By us.").status == 0
    found = run(
        "traits", "Mustelus asterias", "--max-length", 100, "--trait-model", tmp_path / "mine", "--format", "json"
    )
    [age] = (row["estimate"] for row in found.json()["results"] if row["quantity"] == "max_age")
    assert age == pytest.approx(60, rel=0.35)
    options = ("Mustelus asterias", "--fill-from-relatives", "--draws", 300, "--out", tmp_path / "page")
    assert run("estimate", *options, "--trait-model", tmp_path / "mine" / "model.json").status == 0
    assert "By us." in (tmp_path / "page" / "report.html").read_text("utf-8")
    # The table has no catshark and no chimaera, and their eggs must still not count as pups.
    taxa = load_trait_model(tmp_path / "mine").taxa
    assert [taxa[name].lays_eggs for name in ("Scyliorhinus", "Chimaera", "Sphyrna")] == [True, True, False]
    assert "sp1" not in (tmp_path / "mine" / "model.json").read_text("utf-8")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows.query("parameter != 'k'"), "fewer for k"),
        (lambda rows: rows.assign(value=rows["value"].mask(rows["parameter"] == "k", "-1")), "k cannot be -1"),
        (lambda rows: rows.assign(species="Gadus morhua"), "no species has a known genus"),
        (lambda rows: rows.drop(columns="value"), 'no column "value"'),
    ],
)
def test_a_compilation_that_cannot_be_fitted_is_refused(simulation, change, message):
    with pytest.raises(InputError, match=message):
        species.fit_traits(change(simulation["simulate"]()))


def test_with_a_taxonomy_of_its_own_a_compilation_must_say_which_species_lay_eggs(simulation):
    rows = simulation["simulate"]()
    genera = [("Order", family, genus) for family, own in simulation["FAMILIES"].items() for genus in own]
    taxonomy = pd.DataFrame([*genera, ("Other", "Chimaeridae", "Chimaera")], columns=["order", "family", "genus"])
    assert "no reproductive_mode: Chimaeridae" in " ".join(species.fit_traits(rows, taxonomy=taxonomy).warnings)
    with pytest.raises(InputError, match="eggs cannot be told from pups"):
        species.fit_traits(rows.query("parameter != 'reproductive_mode'"), taxonomy=taxonomy)


@pytest.mark.parametrize("text", ["", "[]", '{"format": 1}', "species,value"])
def test_another_file_is_not_taken_for_a_model(tmp_path, text):
    (tmp_path / "model.json").write_text(text)
    with pytest.raises(InputError, match="not a model of traits"):
        load_trait_model(tmp_path)


def test_the_shipped_model_is_the_fit_to_the_reference_data_and_names_no_species(reference_data):
    shipped = json.loads(load_trait_model().to_json())
    fitted = species.fit_traits(reference_data / "traits" / "traits.csv").diagnostics["model"]
    assert fitted["former_genera"] == shipped["former_genera"]
    assert {taxon["rank"] for taxon in shipped["taxa"]} == {"order", "family", "genus"}
    for part in ("mean", "root"):
        ours, theirs = (np.array([taxon[part] for taxon in model["taxa"]]) for model in (fitted, shipped))
        assert np.abs(ours - theirs).max() < 0.01
