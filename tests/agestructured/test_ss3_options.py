"""Each option that is read, against what Stock Synthesis gave for the same invented model."""

import json

import pytest

from refpoints.agestructured.age_loader import convert, loader
from refpoints.inference.objective import Objective
from refpoints.inference.optimise import optimise
from refpoints.inference.sources import load_model
from tests.agestructured import ss3_extra_options, ss3_options
from tests.agestructured.ss3_options import write_model

SETS = (ss3_options, ss3_extra_options)


@pytest.mark.parametrize("recorded", SETS)
def test_every_option_is_in_a_model(recorded):
    assert {option for options in recorded.MODELS.values() for option in options} == set(recorded.OPTIONS)


@pytest.mark.parametrize(
    ("recorded", "name"), [pytest.param(one, name, id=name) for one in SETS for name in one.MODELS]
)
def test_at_the_parameters_of_stock_synthesis_after_conversion(recorded, name, tmp_path):
    theirs, folder = json.loads(recorded.RECORDED.read_text())[name], tmp_path / "ss3"
    (recorded.write_model(folder, recorded.MODELS[name]) / "ss3.par").write_text(theirs.pop("par"))
    model = load_model(convert(folder, tmp_path / "toml", at=folder / "ss3.par")[0])
    assert model.files() == loader.folder(folder, at=folder / "ss3.par").files()
    surface, theta, constants = Objective(model.problem()), model.problem().start, model.settings.left_out
    components, quantities = surface.components_alone(theta), surface.quantities(theta)
    assert sum(components.values()) + sum(constants.values()) == pytest.approx(theirs.pop("objective"), abs=1e-5)
    for component, value in theirs.pop("components").items():
        assert components.get(component, 0) + constants.get(component, 0) == pytest.approx(value, abs=1e-4), component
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


def test_a_model_in_the_format_of_3_24(fixtures):
    """The figures are of Stock Synthesis 3.30.22.1, on these files as its own converter rewrote them."""
    model = loader.folder(fixtures / "age" / "ss3-324")
    assert model.settings.fleets["longline"].equilibrium_catch_counts == "dead"
    problem = model.changed({"fleets.longline.equilibrium_catch_counts": "landed"}).problem()
    best = optimise(problem, starts=1)[0]
    found = Objective(problem).quantities(best.theta)
    assert best.objective + sum(model.settings.left_out.values()) == pytest.approx(12.39438, abs=1e-4)
    ours = [found["SB0"], found["SB"][0], found["SB"][-1], found["SB_msy"], found["F_msy"]]
    assert ours == pytest.approx([281.738, 102.276, 61.3555, 131.933, 0.135762], rel=1e-4)
