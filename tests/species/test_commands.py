import io
import py_compile
import re
import subprocess
import sys

import pandas as pd
import pytest

import cli
import refpoints


def test_help_loads_no_numerical_library():
    code = "import sys, cli\ntry: cli.main(['--help'])\nfinally: print(*sys.modules, file=sys.stderr)"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=cli.__file__[:-6], capture_output=True, text=True, check=True
    )
    assert "estimate" in done.stdout
    assert not {"numpy", "pandas", "jax", "matplotlib", "scipy", "pydantic"} & set(done.stderr.split())


def test_json_and_csv_print_the_same_rows(run):
    printed = run("estimate", "OCS", "--format", "json", "--draws", 200).json()
    rows = pd.read_csv(io.StringIO(run("estimate", "OCS", "--format", "csv", "--draws", 200).out))
    assert list(printed) == ["results", "diagnostics", "warnings"]
    assert list(rows) == ["stock", "method", "quantity", "year", "estimate", "mean", "sd", "lower", "upper"]
    assert [row["estimate"] for row in printed["results"]] == pytest.approx(rows["estimate"].tolist())


@pytest.mark.parametrize(
    "arguments",
    [
        ["nonesuch"],
        ["missing.csv"],
        ["OCS", "ocs"],
        ["OCS", "--draws", 0],
        ["OCS", "--interval", 80],
        ["OCS", "--seed", -1],
        ["OCS", "--estimators", "then3"],
        ["OCS", "--current-f", "lots"],
        ["OCS", "--spr", 0.4],
    ],
)
def test_bad_input_exits_2_with_one_line(run, arguments):
    outcome = run("estimate", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert re.fullmatch(r"Error: [^\n]+\n", outcome.err)


def test_longfin_mako_gets_an_explanation(run, tmp_path):
    outcome = run("estimate", "LMA")
    assert outcome.status == 0
    assert "then1 (needs max_age)" in outcome.err
    assert run("report", "LMA", "--out", tmp_path).status == 0
    assert "No limit can be set" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["mine.toml", "mine.csv"])
def test_a_template_runs_and_is_never_overwritten(run, tmp_path, name):
    assert run("species", "new", tmp_path / name).status == 0
    assert "euler_lotka" in run("estimate", tmp_path / name, "--draws", 100).out
    assert "already exists" in run("species", "new", tmp_path / name).err


def test_list_and_show(run):
    assert len(run("species", "list", "--format", "json").json()["results"]) == 16
    assert "Seki et al. 1998" in run("species", "show", "whitetip").out


def test_an_example_is_never_copied_over_other_work(run, tmp_path):
    assert "life-history" in run("example").out
    assert run("example", "life-history", tmp_path).status == 0
    (tmp_path / "wide.csv").write_text("mine")
    assert run("example", "life-history", tmp_path).status == 2
    assert (tmp_path / "wide.csv").read_text() == "mine"


def test_an_installed_example_is_copied_without_its_compiled_scripts(tmp_path, monkeypatch):
    installed = tmp_path / "installed" / "bay"
    installed.mkdir(parents=True)
    (installed / "README.md").write_text("# A bay")
    (installed / "simulate.py").write_text("pass")
    py_compile.compile(installed / "simulate.py")
    monkeypatch.setattr("refpoints.core.examples._FOLDER", installed.parent)
    assert [file.name for file in refpoints.copy_example("bay", tmp_path / "mine")] == ["README.md", "simulate.py"]


def test_the_page_is_self_contained_and_escapes_users_text(run, tmp_path):
    name = "=<script>$x^$</script>"
    (tmp_path / "mine.csv").write_text(f"stock,tmax,tmat,study\n{name},30,8-10,<b>\n")
    assert run("report", tmp_path / "mine.csv", "--out", tmp_path, "--current-f", 0.5, "--draws", 300).status == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "The recommended limit is F<sub>lim</sub>" in page
    assert "The risk is extreme" in page
    assert not re.search(r'<script|<b>|(src|href)="(?!data:|#)', page)
    assert f"'{name}" in (tmp_path / "life-history" / "summary.csv").read_text(encoding="utf-8")
    assert (tmp_path / "life-history" / "natural-mortality.png").is_file()
    assert refpoints.load(tmp_path).rows["stock"].item() == name


def test_the_table_follows_the_tiers(run, tmp_path):
    rows = pd.DataFrame(run("table", "--format", "json", "--draws", 500, "--out", tmp_path).json()["results"])
    rows = rows.set_index("stock")
    assert rows["tier"].fillna(0).value_counts().to_dict() == {3: 10, 2: 5, 0: 1}
    assert rows.loc["BSH-N", ["quantity", "estimate", "current F", "risk"]].tolist() == ["F_msy", 0.76, 0.33, "low"]
    assert rows.loc[["BSH-N", "FAL", "OCS"], "F60%SPR"].notna().all()
    assert "not accepted for advice" in rows.loc["SMA-S", "reason"]
    assert pd.read_excel(tmp_path / "limits.xlsx", engine="calamine")["stock"].tolist() == rows.index.tolist()
    assert len((tmp_path / "limits.md").read_text(encoding="utf-8").splitlines()) == 18
    cautious = run("table", "EUB", "--limit", "F_msm", "--format", "json", "--draws", 500).json()["results"][0]
    assert (cautious["quantity"], cautious["estimate"]) == ("F_msm", pytest.approx(rows.loc["EUB", "estimate"] / 1.5))
