"""Each option that is read, against what Stock Synthesis 3.30.22.1 gave for the same invented model."""

import json

import pytest

from refpoints.agestructured.age_loader import loader
from refpoints.inference.objective import Objective
from tests.agestructured.ss3_options import MODELS, OPTIONS, RECORDED, write_model


def test_every_option_is_in_a_model():
    assert {option for options in MODELS.values() for option in options} == set(OPTIONS)


@pytest.mark.parametrize("name", MODELS)
def test_at_the_parameters_of_stock_synthesis(name, tmp_path):
    theirs = json.loads(RECORDED.read_text())[name]
    (write_model(tmp_path, MODELS[name]) / "ss3.par").write_text(theirs.pop("par"))
    problem = loader.folder(tmp_path, at=tmp_path / "ss3.par").problem()
    surface = Objective(problem)
    components, quantities = surface.components(problem.start), surface.quantities(problem.start)
    assert sum(components.values()) == pytest.approx(theirs.pop("objective"), abs=1e-5)
    for component, value in theirs.pop("components").items():
        assert components.get(component, 0) == pytest.approx(value, abs=1e-4), component
    for quantity, value in theirs.items():
        assert quantities[quantity] == pytest.approx(value, rel=2.5e-5), quantity


@pytest.mark.parametrize(
    ("header", "equilibrium"),
    [
        ("", "stock_synthesis"),
        ("#V3.30.22.1;_safe;_compile_date:_Jan 30 2024\n", "stock_synthesis"),
        ("#V3.30.24.1;_safe\n", "stock_synthesis"),
        ("#V3.30.24.2;_safe\n", "exact"),
        ("#V3.30.25;_fast(opt)\n", "exact"),
    ],
)
def test_the_survival_based_equilibrium_follows_the_version_that_wrote_the_files(tmp_path, header, equilibrium):
    control = write_model(tmp_path, ["survival"]) / "shark.ctl"
    control.write_text(header + control.read_text())
    model = loader.folder(tmp_path)
    assert model.settings.recruitment.equilibrium == equilibrium
    assert any("3.30.24.2" in note for note in model.notes) == (equilibrium == "exact")
