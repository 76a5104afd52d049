"""Pages in a real browser."""

import pandas as pd
import pytest

from refpoints.reporting.page import Page
from tests.reporting.browser import chromium, find_chromium

DESKTOP, PHONE, A4_TEXT = 1280, 390, 665


@pytest.fixture(scope="module")
def tab():
    if not (program := find_chromium()):
        pytest.skip("Chromium is not on PATH: install it, or name it in REFPOINTS_CHROMIUM")
    with chromium(program) as tab:
        yield tab


@pytest.mark.parametrize(("media", "width"), [("screen", DESKTOP), ("screen", PHONE), ("print", A4_TEXT)])
def test_the_report_has_no_error_no_request_and_no_overflow(tab, report_folder, media, width):
    page = report_folder / "report.html"
    tab.send("Emulation.setEmulatedMedia", media=media)
    tab.open(page, width)
    assert tab.evaluate("document.images.length > 3 && [...document.images].every(image => image.naturalWidth)")
    assert tab.errors() == []
    assert tab.requests() == [page.as_uri()]
    assert tab.overflow() == 0


@pytest.mark.parametrize(("media", "width"), [("screen", PHONE), ("print", A4_TEXT)])
def test_a_wide_searchable_table_stays_on_the_page(tab, tmp_path, media, width):
    page = Page()
    page.title("x" * 200)
    figures = {f"quantity{number}": [1234.5, 0.25] for number in range(11)}
    page.table(pd.DataFrame({"stock": ["mako", "a" * 200], **figures}), searchable=True)
    (tmp_path / "page.html").write_text(page.render(), encoding="utf-8")
    tab.send("Emulation.setEmulatedMedia", media=media)
    tab.open(tmp_path / "page.html", width)
    assert tab.evaluate("document.querySelectorAll('input[type=search]').length") == 1
    assert (tab.errors(), tab.overflow()) == ([], 0)


def test_the_browser_notices_each_kind_of_fault(tab, tmp_path):
    (tmp_path / "bad.html").write_text('<img src="absent.png"><div style="width:900px">x</div><script>slip()</script>')
    tab.open(tmp_path / "bad.html", PHONE)
    assert "slip is not defined" in str(tab.errors())
    assert (tmp_path / "absent.png").as_uri() in tab.requests()
    assert tab.overflow() > 500
