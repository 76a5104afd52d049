"""Figures for print."""

import re
import shutil
from xml.etree import ElementTree

import pytest
from matplotlib.text import Text

import refpoints
from refpoints.reporting.figures import fit_to_print


@pytest.fixture(scope="module")
def result():
    return refpoints.steepness(draws=200)


def test_the_files_have_the_width_asked_for_and_are_the_same_each_time(result, tmp_path):
    svg, pdf, captions = refpoints.write_figures(result, tmp_path / "one", width=12.7)
    assert ElementTree.parse(svg).getroot().get("width") == "360pt"
    assert re.search(rb"/MediaBox \[ 0 0 360 ", pdf.read_bytes())
    assert b"/Type3" not in pdf.read_bytes()
    assert captions.read_text(encoding="utf-8").startswith(f"{svg.stem}: ")
    again = refpoints.write_figures(result, tmp_path / "two", width=12.7)
    assert [file.read_bytes() for file in again[:2]] == [svg.read_bytes(), pdf.read_bytes()]


def test_text_is_of_a_size_for_print_and_within_the_figure(report_folder):
    fit_to_print(figure := refpoints.load(report_folder / "life-history").plot(), 17)
    figure.draw_without_rendering()
    assert all(7 <= text.get_fontsize() <= 10 for text in figure.findobj(Text) if text.get_text())
    box = figure.get_tightbbox()
    assert 0 <= box.x0 < box.x1 <= 17 / 2.54


def test_a_report_gives_each_figure_of_its_page(run, report_folder, tmp_path):
    folder = shutil.copytree(report_folder, tmp_path / "report")
    assert run("figures", folder, "--as", "svg").status == 0
    assert {file.with_suffix(".png") for file in folder.rglob("*.svg")} == set(folder.rglob("*.png"))
    assert not list(folder.rglob("*.pdf"))


def test_a_new_result_removes_the_old_figures_but_never_an_edited_one(result, tmp_path):
    refpoints.write_report(result, tmp_path)
    svg, pdf, _ = refpoints.write_figures(tmp_path)
    svg.write_text("edited")
    with pytest.raises(refpoints.InputError, match="would be lost"):
        refpoints.write_figures(tmp_path)
    refpoints.write_report(result, tmp_path)
    assert (svg.read_text(), pdf.exists()) == ("edited", False)


@pytest.mark.parametrize(("options", "message"), [({"formats": "eps"}, "svg"), ({"width": 170}, "between 12 and 30")])
def test_a_slip_is_refused(result, tmp_path, options, message):
    with pytest.raises(refpoints.InputError, match=message):
        refpoints.write_figures(result, tmp_path, **options)
    assert not list(tmp_path.iterdir())
