import pytest

import refpoints
from refpoints import InputError
from refpoints.inference.objective import Objective
from refpoints.inference.sources import load_model


@pytest.mark.parametrize(
    ("name", "log_r0", "sb0", "ratios"),
    [("whitetip-2012", 6.13005, 3537, [0.445, 0.424, 0.400]), ("silky-2013", 6.65596, 2257, [0.417, 0.386, 0.352])],
)
def test_the_examples_give_the_values_in_table_7_of_their_papers(examples, name, log_r0, sb0, ratios):
    model = load_model(examples / name / "model.toml").changed({"recruitment.log_r0.value": log_r0})
    for steepness, ratio in zip([0.342, 0.409, 0.489], ratios, strict=True):
        problem = model.changed({"recruitment.steepness": steepness}).problem()
        found = Objective(problem).quantities(problem.start)
        assert found["SB_msy/SB0"] == pytest.approx(ratio, abs=0.01)
        assert found["SB0"] == pytest.approx(sb0, abs=0.5)
    for file in (examples / name).glob("catch-*.csv"):
        assert model.changed({"catch": file}).problem().structure == problem.structure


def test_a_fit_writes_its_report(run, toml_folder, tmp_path):
    for file in ("model.toml", "catch.csv", "lengths.csv"):
        path = toml_folder / file
        path.write_text(path.read_text().replace("fleets.seine", 'fleets."$<b>_"').replace("seine", "$<b>_"))
    outcome = run("fit", toml_folder / "model.toml", "--format", "json", "--out", tmp_path / "out")
    assert outcome.status == 0
    assert outcome.json()["diagnostics"]["max_gradient"] < 1e-3
    wanted = {"objective", "SB0", "SB_msy", "MSY", "F_msy", "F_lim", "F_crash", "SB", "SB/SB0", "F/F_msy"}
    assert wanted <= {row["quantity"] for row in outcome.json()["results"]}
    figures = {
        "biology",
        "selectivity",
        "indices",
        "length",
        "length-residuals",
        "recruitment",
        "yield",
        "kobe",
        "majuro",
    }
    assert figures <= {path.stem for path in (tmp_path / "out").glob("*.png")}
    assert "$&lt;b&gt;_" in (tmp_path / "out" / "report.html").read_text()

    saved = refpoints.load(tmp_path / "out")
    assert [axes.get_title("left") for axes in saved.plot(kind="length").axes] == ["longline", r"\$<b>_", "survey"]
    with pytest.raises(InputError, match='Did you mean "yield"'):
        saved.plot(kind="yeild")
