"""The engine's F_crash and the Euler-Lotka equation's, which share no code."""

import pytest

import refpoints
import species
from refpoints.riskbased.demography import f_crash
from tests.agestructured.life_tables import life_table


def on_summed_f(model):
    exact = {"recruitment.equilibrium": "exact"} if model.settings.recruitment.z_frac else {}
    return model.changed({"reference.f_basis": "summed_apical", **exact})


def quantity(model, name):
    problem = model.problem()
    return float(problem.quantities(problem.structure, problem.start, problem.data)[name])


def published(reference_data, name):
    folder = reference_data / "ss3" / name
    return refpoints.load_model(folder, at=folder / "result" / "ss3.par")


def test_an_invented_model(model):
    model = on_summed_f(model)
    assert f_crash(**life_table(model)) == pytest.approx(quantity(model, "F_crash"), rel=1e-4)


@pytest.mark.parametrize("name", ["whitetip_2025", "blue_indian", "mako_natl", "blue_npac_2022"])
def test_the_shark_assessments(reference_data, name):
    model = on_summed_f(published(reference_data, name))
    assert f_crash(**life_table(model)) == pytest.approx(quantity(model, "F_crash"), rel=1e-4)


def test_the_librarys_exact_whitetip_ratio_follows_from_the_public_model(reference_data):
    older, cited = published(reference_data, "whitetip_2025"), species.load("OCS").assessments[0]
    scale = quantity(older, "F_msy") / quantity(older.changed({"recruitment.equilibrium": "exact"}), "F_msy")
    assert cited.F_over_F_msy_exact == pytest.approx(cited.F_over_F_msy * scale, abs=0.005)
