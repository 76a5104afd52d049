"""Reading Stock Synthesis folders: as people keep them, with features that we lack, and damaged."""

import re
import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from refpoints import InputError
from refpoints.agestructured.age_loader import loader
from refpoints.inference.sources import load_model

FILES = ["starter.ss", "forecast.ss", "shark.dat", "shark.ctl"]


def write_par(folder):
    sections = {
        "MGparm": [0.25, 60, 230, 0.25, 0.1, 0.1, 1e-5, 3, 160, -0.1, 10, 0, 0, 0, -0.1, 0, 0, 0, 1e-5, 3, 1, 0.5],
        "SR_parm": [5, 0.6, 0.2, 0, 0],
        "recdev2": ["0.1 0.2 -0.1 0 0.3"],
        "Fcast_recruitments": ["0.05 0"],
        "init_F": [0.04],
        "Q_parm": [-5],
        "selparm": [110, 30, 80, -5, 6, 7.5, -999, -999, 4],
    }
    lines = [f"# {name}[{at}]:\n{value}\n" for name, values in sections.items() for at, value in enumerate(values, 1)]
    (folder / "ss3.par").write_text("# Number of parameters = 12\n# dummy_parm:\n1.0\n" + "".join(lines))
    return folder / "ss3.par"


def form(model):
    return model.changed({"stock": ""}).files()


def test_the_fixture_is_read_into_names(ss3_folder):
    model = loader.folder(ss3_folder)
    content, fleets = model.content, model.content["fleets"]
    assert content["mortality"]["female"]["prior"] == {"dist": "normal_on_log", "mean": -1.6, "sd": 0.1}
    assert content["growth"]["male"] == {"length_old": {"value": -0.1, "offset_from": "female"}}
    assert content["recruitment"]["late_deviations"] == {"first_year": 2006, "last_year": 2006, "limit": 5, "phase": 4}
    assert content["reference"]["fleet_share_years"] == [2004, 2006]
    assert content["compositions"]["length"]["fleets"] == {"longline": {"scale": 0.5}, "seine": {"weight": 0.25}}
    assert (fleets["longline"]["equilibrium_catch"], fleets["seine"]["catch_unit"]) == (8, "weight")
    assert fleets["longline"]["selectivity"]["inflection"]["block_effect"] == "add"
    assert fleets["survey"]["selectivity"] == {"form": "mirror", "fleet": "longline"}
    assert model.indices.use.tolist() == [True, True, True, False, True, True]
    assert model.assembled[1].fishing.catch[1:, 1].tolist() == [0, 0, 0, 20, 30, 25]
    assert model.notes == ()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_windows_folder_with_a_newer_starter_file(ss3_folder, edit, encoding):
    clean = form(loader.folder(ss3_folder))
    edit(ss3_folder / "starter.ss", "3.30", "1 # a setting of a newer version, année 2025\n3.30")
    for name in FILES:
        text = (ss3_folder / name).read_text().replace(" ", "\t").replace("\n", "\r\n")
        (ss3_folder / name).unlink()
        (ss3_folder / name.upper()).write_bytes(text.encode(encoding))
    assert form(loader.folder(ss3_folder)) == clean


def test_a_par_file_sets_fixed_parameters_too(ss3_folder):
    model = loader.folder(ss3_folder, at=write_par(ss3_folder))
    assert (model.content["growth"]["female"]["length_old"], model.content["recruitment"]["steepness"]) == (230, 0.6)
    assert model.problem().start.tolist() == [0.25, 5, 0.1, 0.2, -0.1, 0, 0.3, 0.05, 110, 4, 0.04]


@pytest.mark.parametrize(("new", "message"), [("", "too few values under selparm"), ("4 5", "too many"), ("x", '"x"')])
def test_a_par_file_of_another_model_is_refused(ss3_folder, edit, new, message):
    edit(write_par(ss3_folder), "selparm[9]:\n4", f"selparm[9]:\n{new}")
    with pytest.raises(InputError, match=rf"ss3\.par, line \d+: .*{message}"):
        loader.folder(ss3_folder, at=ss3_folder / "ss3.par")


@pytest.mark.parametrize(
    ("file", "old", "new", "feature"),
    [
        ("shark.dat", "1 # seasons", "4", "4 seasons"),
        ("shark.dat", "1 # areas", "2", "2 areas"),
        ("shark.dat", "1 # spawning month", "7", "spawning month"),
        ("shark.dat", "1 -1 1 1 0 seine", "2 -1 1 1 0 seine", "bycatch fleet"),
        ("shark.dat", "3 0 0 0\n", "3 33 0 0\n", "recruitment"),
        ("shark.dat", "2002 7 3", "2002 -7 3", "super-periods"),
        ("shark.dat", "0 # tags", "1", "tag data"),
        ("shark.ctl", "0 # wtatage", "1", "wtatage"),
        ("shark.ctl", "1 # platoons", "3", "3 platoons"),
        ("shark.ctl", "0 0 0 0 0 0 0 # K", "0 0 0 0 0 1 2", "time-varying growth"),
        ("shark.ctl", "0 0 0 0 0 0 0 # peak", "-201 0 0 0 0 0 0", "density"),
        ("shark.ctl", "3 # stock-recruit option", "8", "Shepherd"),
        ("shark.ctl", "3 # F method", "2", "F as parameters"),
        ("shark.ctl", "3 1 0 0 0 1", "3 3 0 0 0 1", "power in q"),
        ("shark.ctl", "24 0 0 0", "6 0 0 0", "size selectivity pattern 6"),
        ("shark.ctl", "0 # 2D", "1 #", "two-dimensional"),
    ],
)
def test_features_that_we_lack_are_refused_at_their_line(ss3_folder, edit, file, old, new, feature):
    line = edit(ss3_folder / file, old, new)
    with pytest.raises(InputError, match=rf"{file}, line {line}: .*{feature}"):
        loader.folder(ss3_folder)


def test_one_refusal_names_every_such_feature(run, ss3_folder, edit):
    lines = {
        "spawning month": ("shark.dat", edit(ss3_folder / "shark.dat", "1 # spawning month", "7")),
        "super-periods": ("shark.dat", edit(ss3_folder / "shark.dat", "2002 7 3", "2002 -7 3")),
        "wtatage": ("shark.ctl", edit(ss3_folder / "shark.ctl", "0 # wtatage", "1")),
        "Shepherd": ("shark.ctl", edit(ss3_folder / "shark.ctl", "3 # stock-recruit option", "8")),
    }
    outcome = run("fit", ss3_folder)
    assert outcome.status == 2
    for feature, (file, line) in lines.items():
        assert re.search(rf"{file}, line {line}: .*{feature}", outcome.err)


def test_a_thousands_separator_is_refused(ss3_folder, edit):
    line = edit(ss3_folder / "shark.dat", "2003 1 1 15", "2003 1 1 15,891")
    with pytest.raises(InputError, match=f'line {line}: .*"15,891"'):
        loader.folder(ss3_folder)


@pytest.mark.parametrize(
    ("file", "old", "new", "note"),
    [
        ("shark.dat", "2006 1 2 25", "2007 1 2 25", "the catch for 2007 is outside"),
        ("shark.dat", "2006 1 2 25", "2005 1 2 25", "The two are added"),
        ("shark.dat", "2006 7 3", "2016 7 3", "1 of the indices are outside"),
        ("shark.dat", "12 6 2 0 0", "12 6 2 0 5", "those sharks are not counted"),
        ("shark.ctl", "2 10 4.5", "2 10 14.5", "is moved to 10"),
    ],
)
def test_whatever_is_dropped_or_moved_is_noted(ss3_folder, edit, file, old, new, note):
    line = edit(ss3_folder / file, old, new)
    (found,) = loader.folder(ss3_folder).notes
    assert re.search(rf"{file}, line {line}: .*{note}", found)


@settings(max_examples=400)
@given(
    layout=st.sampled_from(["ss3", "ss3-324"]),
    file=st.sampled_from([*FILES, "shark.dat", "shark.ctl", "shark.ctl"]),
    where=st.integers(0, 10**6),
    damage=st.sampled_from(["cut", "drop", "drop line", "repeat"])
    | st.sampled_from(
        ["0", "-1", "1", "2", "3", "27", "0.5", "-999", "-9999", "1e30", "1e-300", "nan", "1,5", "x", "\0"]
    ),
)
def test_a_damaged_file_gives_a_model_or_a_located_error(fixtures, tmp_path_factory, layout, file, where, damage):
    folder = shutil.copytree(fixtures / "age" / layout, tmp_path_factory.mktemp("damaged"), dirs_exist_ok=True)
    text = re.sub("#.*", "", (folder / file).read_text())
    words = list(re.finditer(r"\S+", text))
    start, end = words[where % len(words)].span()
    middle = {"cut": "", "drop": "", "drop line": "#", "repeat": f"{text[start:end]} " * 2}.get(damage, damage)
    (folder / file).write_text(text[:start] + middle + ("" if damage == "cut" else text[end:]))
    try:
        model = loader.folder(folder)
    except InputError as error:
        located = rf"^{re.escape(str(folder))}.\w+\.\w+(, line \d+|: this is not a text file)"
        assert re.search(located, str(error), re.MULTILINE)
    else:
        assert (model.problem().lower <= model.problem().start).all()


def test_convert_writes_the_same_model_and_touches_no_input(run, ss3_folder, tmp_path):
    before = {path: path.read_bytes() for path in ss3_folder.iterdir()}
    assert run("convert", ss3_folder, "--out", tmp_path / "out").status == 0
    assert load_model(tmp_path / "out" / "model.toml").files() == loader.folder(ss3_folder).files()
    assert {path: path.read_bytes() for path in ss3_folder.iterdir()} == before

    (tmp_path / "out" / "model.toml").write_text("edited")
    again = run("convert", ss3_folder, "--out", tmp_path / "out")
    assert (again.status, (tmp_path / "out" / "model.toml").read_text()) == (2, "edited")
    assert "no starter.ss" in run("convert", tmp_path / "out").err
