"""Places where Stock Synthesis does not do what its files seem to say, or where its releases differ."""

import re
import shutil

import pytest

from refpoints import InputError
from refpoints.agestructured.age_loader import loader
from refpoints.inference.objective import Objective
from tests.agestructured.ss3_options import ages, write_model


@pytest.fixture
def edited(reference_data, tmp_path):
    """A copy of a public model with some lines replaced, at its par file."""

    def edited(name, file, lines, par=lambda text: text):
        folder = shutil.copytree(reference_data / "ss3" / name, tmp_path / name, copy_function=shutil.copyfile)
        text = (folder / file).read_text().split("\n")
        for number, line in lines.items():
            text[number - 1] = line(text[number - 1]) if callable(line) else line
        (folder / file).write_text("\n".join(text))
        (folder / "result" / "ss3.par").write_text(par((folder / "result" / "ss3.par").read_text()))
        return loader.folder(folder, at=folder / "result" / "ss3.par")

    return edited


def objective(model):
    return sum(Objective(model.problem()).components_alone(model.problem().start).values())


def renamed(par):
    return par.replace("SR_parm", "SRparm")


def with_unused_f(par):
    return par.replace("# Q_parm[1]", "".join(f"# F_rate[{at}]:\n0.05\n" for at in range(1, 88)) + "# Q_parm[1]")


@pytest.mark.parametrize(
    ("lines", "par", "right"),
    [
        ({}, renamed, 37.323),
        ({123: "4", 124: "4 -9999 0 0"}, str, 37.323),
        ({123: "4", 124: "4  1 0.05 99  2 0.05 99  3 0.05 99  -9999 0 0"}, with_unused_f, 37.323),
        ({38: "0"}, renamed, 37.32527),
        ({1: "#V3.30.23", 38: "0"}, str, 37.60759),
    ],
)
def test_whitetip_as_later_releases_write_it(edited, lines, par, right):
    assert objective(edited("whitetip_2025", "OCS.ctl", lines, par)) == pytest.approx(right, abs=1e-4)


def test_a_protection_level_changes_no_fit(edited):
    assert objective(edited("mako_natl", "forecast.ss", {51: "-0.1 0.05"})) == pytest.approx(515.25427, abs=1e-4)


def test_a_catch_of_season_0_does_not_set_its_se(edited):
    model = edited("blue_npac_2022", "data.ss", {196: "-999 0 4 40000 0.05"})
    assert objective(model) == pytest.approx(32.299152, abs=1e-4)


def test_every_spline_code_from_10_is_zero_below_the_first_knot(edited):
    model = edited("blue_npac_2022", "control.ss", {312: lambda line: re.sub(r"^(\s*\S+\s+\S+\s+)2", r"\g<1>12", line)})
    assert objective(model) == pytest.approx(32.3266, abs=1e-3)


def test_an_index_unit_of_30_beside_lengths_is_refused(ss3_folder, edit):
    edit(ss3_folder / "shark.dat", "1 0 0 0 # index units", "1 30 0 0")
    with pytest.raises(InputError, match="index unit of 30 or more"):
        loader.folder(ss3_folder)


def test_each_bound_on_recruitment_deviations_is_kept(ss3_folder, edit):
    edit(ss3_folder / "shark.ctl", "2001 2005 2 0", "2001 2005 2 1\n0 -3 0 1 1998 2001 2004 2007 0.7 0 -0.1 4 0")
    problem = loader.folder(ss3_folder).problem()
    at = problem.names.index("recruitment.deviations[2003]")
    assert (problem.lower[at], problem.upper[at]) == (-0.1, 4)


@pytest.mark.parametrize("stamp", ["#V3.30.22.1", "#V3.30.25", "# no release is named"])
def test_mean_forecast_recruitment_moves_the_last_deviation_only_where_stock_synthesis_does(ss3_folder, edit, stamp):
    forecast = "2 1 1\n0 0 0 0 0 0 0\n1 0.4 0.1 1\n3 3 4 1 0\n2010 0 0 0 0 1 2\n" + "-9999 -1\n" * 3 + "2\n-9999 0 0 0"
    edit(ss3_folder / "forecast.ss", "0 # one forecast year", forecast)
    edit(ss3_folder / "shark.ctl", "0 # wtatage", f"{stamp}\n0")
    if "25" not in stamp:
        model = loader.folder(ss3_folder)
        assert model.settings.recruitment.deviations.last_year == 2006
        assert any("2006" in note for note in model.notes)
    else:
        with pytest.raises(InputError, match="the forecast's recruitment option"):
            loader.folder(ss3_folder)


def test_bins_of_minus_one_under_method_2_are_the_first_and_last_of_the_data(tmp_path):
    def lengths(method, bins):
        options = {"own": ages(method, f"2004 7 1 3 0 1 {bins} 30 3 7 4 2 2 8 3 1")}
        return loader.folder(write_model(tmp_path / str(method), ["own"], options)).files()["age.csv"]

    assert lengths(2, "-1 -1") == lengths(3, "60 180") != lengths(1, "-1 -1")
