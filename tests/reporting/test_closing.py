"""The methods, references and command that end a page."""

import ast
import html
import re
import shlex
from pathlib import Path

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

import refpoints
from refpoints.core import registry
from refpoints.core.calls import reproducible
from refpoints.reporting.closing import close, methods_of
from refpoints.reporting.page import Page
from refpoints.reporting.references import REFERENCES, cited_in


def code_of(result):
    close(result, {}, page := Page())
    return html.unescape(re.search(r"<pre>(.*)</pre>", page.render(), re.DOTALL)[1])


def test_every_kind_of_page_has_methods():
    assert [name for name in registry.offered("view") if not hasattr(registry.view(name), "methods")] == []


def test_every_work_that_methods_cite_has_a_reference_and_no_other_does():
    texts = []
    for path in registry.source_files("_view.py") + registry.source_files("_text.py"):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        texts += [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    cited = re.findall(r"([A-Z]\w+(?: et al\.| & \w+)?) \(?((?:19|20)\d\d)\b", "\n".join(texts))
    assert {" ".join(pair) for pair in cited} == set(REFERENCES)


def test_the_report_ends_with_methods_references_and_its_call(report_folder):
    page = (report_folder / "report.html").read_text(encoding="utf-8")
    assert re.findall(r"<h2.*?>(.*?)</h2>", page)[-3:] == ["Methods", "References", "To reproduce this"]
    assert "WCPFC-SC15-2019/MI-IP-04" in page
    assert f"species.report('OCS', {str(report_folder)!r}, current_f=0.1, draws=200)" in html.unescape(page)


def test_methods_and_references_follow_the_settings():
    usual = methods_of(refpoints.estimate("OCS", draws=50))
    chosen = {"estimators": "then1=2,hisano", "include_spr": True, "as_published": True, "age_first_capture": 3}
    other = methods_of(refpoints.estimate("OCS", draws=60, interval=0.95, **chosen))
    for words in ("60 draws", "95% intervals", "then1 = 2", "spawning potential", "as in that paper", "selectivity"):
        assert words in other
        assert words not in usual
    assert REFERENCES["Frisk et al. 2001"] in cited_in(usual)
    assert [reference.partition(",")[0] for reference in cited_in(other)] == ["Hisano", "Then", "Zhou", "Zhou"]


def test_the_command_on_a_page_gives_the_same_files(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    m = '{ dist = "uniform", low = 0.1, high = 0.3 }'
    assert run("steepness", "--out=first", "--m", m, "--seed", 7, "--format", "csv", "--draws", 200).status == 0
    program, *words = shlex.split(code_of(refpoints.load("first")))
    assert (program, run(*words).status) == ("refpoints", 0)
    for name in ("summary.csv", "report.html"):
        assert Path("reproduced", name).read_bytes() == Path("first", name).read_bytes()


def test_the_call_on_a_page_gives_the_same_result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    points = refpoints.estimate(["SPK"], draws=50, seed=3)
    result = refpoints.risk({"dist": "uniform", "low": 0.01, "high": 0.2}, points)
    exec(code_of(result), {})
    pd.testing.assert_frame_equal(refpoints.load("reproduced").rows, result.rows, check_dtype=False)


def test_what_was_in_memory_or_saved_earlier_is_named(run, examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = refpoints.catch_curve(pd.read_csv(examples / "catch-curve" / "ages.csv", comment="#"), draws=50)
    assert result.call == "# table is the DataFrame that was given in memory.\nrefpoints.catch_curve(table, draws=50)"
    refpoints.steepness(draws=50).save("earlier.nc")
    assert reloaded("earlier.nc").call.splitlines()[:2] == [
        "# earlier.nc was made by:",
        "#   refpoints.steepness(draws=50)",
    ]


def test_a_result_from_the_first_release_says_that_it_has_no_command(fixtures):
    close(refpoints.load(fixtures / "results" / "reference-points-format-1.nc"), {}, page := Page())
    assert "does not record its command" in page.render()


@reproducible
def reloaded(path):
    return refpoints.load(path)


@reproducible
def nothing(value):
    return refpoints.Result(analysis="none", rows=None, draws=None)


@given(
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text("a'\"\\\né鮫"),
        lambda inner: st.lists(inner) | st.tuples(inner) | st.dictionaries(st.text("a'") | st.integers(), inner),
        max_leaves=5,
    )
)
def test_a_plain_value_is_written_as_the_python_that_gives_it(value):
    assert eval(nothing(value).call.partition("nothing")[2]) == value
