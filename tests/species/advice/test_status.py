"""Whose status leads, and what must be said with it."""

import re

import numpy as np
import pytest

import refpoints
import species

ASSESSED = """\
code = "X"
[[study]]
max_age = 35
age_maturity = 10
litter_size = 8
reproductive_cycle = 2
"""


def advise(tmp_path, *assessments, analyses="", **options):
    blocks = (
        f'[[assessment]]\nmodel = "made up"\nsource = "Report {n}"\n{text}\n' for n, text in enumerate(assessments)
    )
    (tmp_path / "x.toml").write_text(ASSESSED + "".join(blocks) + f"[analyses]\n{analyses}\n")
    return species.report(tmp_path / "x.toml", draws=300, **options)


def page_text(folder):
    return re.sub(r"<[^>]+>", "", (folder / "report.html").read_text(encoding="utf-8").partition("<body>")[2])


def test_the_users_own_f_leads_and_the_published_status_stands_beside_it(tmp_path):
    result = advise(tmp_path, "year = 2019\nperiod = '2016'\nF = 0.1\nF_msy = 0.8", analyses="current_f = 0.7")
    row = result.rows.iloc[0]
    assert row[["current F", "risk", "source"]].tolist() == [0.7, "extreme", "Life history"]
    assert row["F/limit"] == pytest.approx(0.7 / row["estimate"], rel=0.02)
    assert re.match(r"low risk in 2016.*2019 assessment", row["published status"])
    assert "another verdict" in result.diagnostics["verdicts"]["X"]["cautions"][0]


def test_the_users_own_catch_curve_leads_too_and_is_judged_against_the_rows_gear(tmp_path):
    (tmp_path / "ages.csv").write_text(
        "age,count\n" + "".join(f"{a},{round(900 * np.exp(-0.6 * a))}\n" for a in range(14))
    )
    analyses = 'catch_curve = { file = "ages.csv", first_age = 2 }'
    cited = "year = 2019\nF = 0.1\nF_msy = 0.8"
    every, older = (advise(tmp_path, cited, analyses=analyses, age_first_capture=age).rows.iloc[0] for age in (0, 8))
    assert every["status source"].startswith("Catch curve")
    assert every["risk"] == "extreme"
    assert (older["current F"], older["ages"]) == (every["current F"], "fish from age 8 on (in part)")
    assert older["F/limit"] < every["F/limit"]


def test_a_limit_and_its_status_come_from_one_assessment(tmp_path):
    result = advise(tmp_path, "year = 2010\nF = 0.4\nF_msy = 0.08", "year = 2024\nF_over_F_crash = 0.2")
    row = result.rows.iloc[0]
    assert row[["tier", "year", "source", "risk", "F/F_crash"]].tolist() == [2, 2024, "Report 1", "low", 0.2]
    assert np.isnan(row["estimate"])
    assert result.tables["comparison"]["risk"].tolist() == ["low", "extreme"]


@pytest.mark.parametrize("flaw", ["accepted = false", "suspect = 'The ratios conflict.'"])
def test_an_assessment_that_is_rejected_or_suspect_gives_no_tier_and_no_status(tmp_path, flaw):
    row = advise(tmp_path, f"year = 2024\nF = 0.01\nF_msy = 0.5\n{flaw}").rows.iloc[0]
    assert row[["tier", "risk", "published status"]].tolist() == [3, "", ""]


@pytest.mark.parametrize(
    ("figures", "risk"),
    [
        ("F_over_F_msy = 1.2", "medium"),
        ("F_over_F_msy = 1.6", "high"),
        ("F_over_F_msy = 1.6\nF_over_F_lim = 0.9", "medium"),
        ("F_over_F_lim = 0.8", "medium"),
        ("F_over_F_crash = 0.6", "medium"),
        ("F_over_F_crash = 1.1", "extreme"),
        ("F = 0.9\nF_msy = 0.3\nF_unit = '1-SPR'", "medium or worse"),
    ],
)
def test_the_category_uses_what_the_assessment_gives(tmp_path, figures, risk):
    result = advise(tmp_path, f"year = 2024\n{figures}")
    assert result.rows.loc[0, "risk"] == risk
    assert "SPR" not in figures or "0.30 per year" not in result.diagnostics["verdicts"]["X"]["limit"]


@pytest.mark.parametrize("analyses", ["", "current_f = 0"])
def test_depletion_is_said_first_whoever_gives_the_f(tmp_path, analyses):
    result = advise(
        tmp_path, "year = 2024\nF_over_F_msy = 0.4\nSB_over_SB0 = 0.09", analyses=analyses, out=tmp_path / "o"
    )
    assert result.rows.loc[0, "status"].startswith("low risk; depleted, at 9% of its unfished size")
    text = page_text(tmp_path / "o")
    assert text.index("depleted, at 9%") < text.index("The risk is low") < text.index("What could overturn this")
    assert (tmp_path / "o" / "kobe.png").is_file()


def test_the_library_leads_with_the_latest_assessments_and_prints_few_warnings(run):
    outcome = run("table", "--draws", 1000, "--format", "json")
    rows = {row["stock"]: row for row in outcome.json()["results"]}
    assert [rows["FAL"][key] for key in ("year", "F/F_crash", "risk")] == [2024, 0.13, "low"]
    assert [rows["OCS"][key] for key in ("year", "F/limit", "depletion")] == [2025, 1.02, 0.06]
    assert (rows["POR"]["risk"], rows["SPZ"]["evidence"]) == ("", "poor")
    assert rows["SMA-N"]["basis"] == "exploitation rate"
    assert all(0.2 < row["P(limit>F_crash)"] < 0.5 and row["lower"] >= 0 for row in rows.values() if row["tier"] == 3)
    lines = outcome.err.splitlines()
    assert len(lines) <= 10
    assert f"{len(outcome.json()['warnings']) - len(lines) + 1} routine notes" in lines[-1]


def test_a_more_cautious_limit_has_less_chance_of_a_crash():
    lim, msm = (species.table("SPK", limit=name, draws=1000).rows.iloc[0] for name in ("F_lim", "F_msm"))
    crash = refpoints.estimate("SPK", draws=1000).draws["F_crash"].sel(approach="combined")
    assert msm["P(limit>F_crash)"] == float((crash <= msm["estimate"]).mean()) < lim["P(limit>F_crash)"]


def test_both_answers_open_the_report_where_the_older_formula_changes_the_verdict(tmp_path, reference_data):
    folder = reference_data / "ss3" / "whitetip_2025"
    refpoints.fit(folder, at=folder / "result" / "ss3.par").save(tmp_path / "age.nc")
    result = advise(tmp_path, analyses='age = "age.nc"')
    row = result.rows.iloc[0]
    # docs/departures.md: F_MSY is 0.116 by the older formula and 0.170 by the exact one.
    assert row["F/limit, exact equilibrium"] == pytest.approx(row["F/limit"] * 0.116 / 0.170, rel=0.01)
    assert re.search(r"The risk is medium.*With the exact one.*low", result.diagnostics["verdicts"]["X"]["status"])


def test_a_published_assessment_can_give_both_answers(tmp_path):
    same, flipped = (advise(tmp_path, f"year = 2020\nF_over_F_msy = 1.3\nF_over_F_msy_exact = {x}") for x in (1.1, 0.9))
    assert "exact" not in same.diagnostics["verdicts"]["X"]["status"]
    assert "about 0.90 times" in flipped.diagnostics["verdicts"]["X"]["status"]
    assert (same.rows.loc[0, "evidence"], flipped.rows.loc[0, "evidence"]) == ("fair", "poor")


@pytest.mark.parametrize("name", ["limits", "stock-report", "reference-points-format"])
def test_a_result_of_the_first_release_still_gets_its_page(fixtures, tmp_path, name):
    saved = refpoints.load(fixtures / "results" / f"{name}-1.nc")
    refpoints.write_report(saved, tmp_path)
    assert saved.rows["stock"].iloc[0] in page_text(tmp_path)


@pytest.mark.parametrize(
    "figures",
    [
        "year = 2024\nF = 0.4\nF_msy = 0.1\nF_over_F_msy = 0.4",
        "year = 2420\nF_over_F_msy = 0.4",
        "year = 2024\nF_over_F_msy = 0.4\nF_over_F_crash = 0.9",
    ],
)
def test_figures_that_contradict_themselves_give_no_status(tmp_path, figures):
    result = advise(tmp_path, figures)
    assert result.rows.loc[0, ["tier", "risk"]].tolist() == [3, ""]
    assert "suspect" in result.rows.loc[0, "reason"]


def test_what_other_assessments_found_is_not_lost(tmp_path):
    latest, rival = "year = 2024\nF_over_F_msy = 0.5", "year = 2024\nF_over_F_msy = 3"
    result = advise(tmp_path, latest, rival, "year = 2021\nSB_over_SB0 = 0.05")
    assert result.rows.loc[0, "status"] == "low risk; depleted, at 5% of its unfished size (2021 assessment)"
    assert "extreme risk" in " ".join(result.diagnostics["verdicts"]["X"]["cautions"])


def test_an_own_f_above_the_assessed_limit_is_pointed_out(tmp_path):
    result = advise(tmp_path, "year = 2024\nF_msy = 0.005", analyses="current_f = 0.015")
    assert "3 times that assessment's F_msy" in " ".join(result.diagnostics["verdicts"]["X"]["cautions"])


def test_estimate_uses_a_files_own_f_and_gear_and_gives_its_published_size(tmp_path):
    analyses = "current_f = 0.8\nlife_history = { age_first_capture = 4, first_year_survival = 0.4 }"
    row = advise(tmp_path, "year = 2024\nSB_over_SB0 = 0.07", analyses=analyses).rows.iloc[0]
    points = refpoints.estimate(tmp_path / "x.toml", draws=300)
    found = points.rows.query("method == 'combined'").set_index("quantity")["estimate"]
    assert found[["F_lim", "F/F_lim"]].tolist() == [row["estimate"], row["F/limit"]]
    for result in (points, refpoints.risk(0.01, points)):
        assert any("depleted, at 7%" in text for text in set(result.warnings) - set(result.notes))
