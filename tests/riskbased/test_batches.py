"""Many stocks in one run, some of them faulty."""

import pandas as pd
import pytest

import refpoints
import species

WIDE = """\
stock,k,max_age,age_maturity,sex
Sound one,0.1,30,9,f
Swapped,0.1,7,21,f
Typed,O.1,20,6,f
Sound two,0.2,15,5,f
Sexed,0.2,15,5,x
"""
FAULTY = ["Swapped", "Typed", "Sexed"]


@pytest.fixture
def table(tmp_path):
    (tmp_path / "stocks.csv").write_text(WIDE)
    return tmp_path / "stocks.csv"


@pytest.mark.parametrize("command", ["estimate", "table"])
def test_one_run_names_every_faulty_stock(run, table, command):
    outcome = run(command, table, "nonesuch", "SPK", "--draws", 50)
    assert (outcome.status, outcome.out) == (2, "")
    causes = dict(line.strip().split(": ", 1) for line in outcome.err.splitlines()[1:-1])
    assert set(causes) == {*FAULTY, "nonesuch"}
    assert "row 3" in causes["Swapped"]
    assert "--keep-going" in outcome.err


@pytest.mark.parametrize("command", ["estimate", "table"])
def test_keep_going_answers_for_the_sound_stocks_and_lists_the_others(run, table, command, tmp_path):
    outcome = run(command, table, "--keep-going", "--draws", 50, "--format", "json", "--out", tmp_path / "out")
    assert outcome.status == 4
    assert {row["stock"] for row in outcome.json()["results"]} == {"Sound one", "Sound two"}
    assert set(outcome.json()["diagnostics"]["left_out"]) == set(FAULTY)
    assert "Are they swapped?" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "Left out: Swapped" in run(command, table, "--keep-going", "--draws", 50).out
    assert "Left out: Swapped" in run(command, table, "--keep-going", "--draws", 50, "--format", "csv").err
    assert run(command, "SPK", "--keep-going", "--draws", 50).status == 0


def test_the_sound_stocks_get_the_answers_that_they_get_alone(table):
    rows = pd.read_csv(table, dtype=str)
    long = rows.melt(["stock", "sex"], var_name="parameter")
    alone = refpoints.estimate(rows[~rows["stock"].isin(FAULTY)], draws=50).rows
    for source in (table, long):
        pd.testing.assert_frame_equal(refpoints.estimate(source, keep_going=True, draws=50).rows, alone)


def test_a_fault_found_only_in_running_is_gathered_too(tmp_path):
    result = refpoints.estimate(["BSH-N", "SPK"], length_first_capture=120, keep_going=True, draws=50)
    assert (list(result.diagnostics["left_out"]), result.draws["stock"].to_numpy().tolist()) == (["BSH-N"], ["SPK"])
    for code in ("OCS", "FAL"):
        (tmp_path / f"{code}.toml").write_text(f'stock = "{code}"\n[analyses]\nsafe = "gone.toml"\n')
    with pytest.raises(refpoints.InputError, match=r"(?s)2 of 3 stocks.*OCS.*FAL"):
        species.table([tmp_path / "OCS.toml", "SPK", tmp_path / "FAL.toml"], draws=50)


def test_with_no_sound_stock_there_is_nothing_to_go_on_with(run):
    assert run("estimate", "nonesuch", "neither", "--keep-going").status == 2


def test_a_stock_file_is_not_stopped_by_another_stocks_fault(table):
    path = table.with_name("mine.toml")
    path.write_text('code = "Sound two"\nlife_history = "stocks.csv"\n')
    assert str(species.load(path).of("max_age")[0]) == "15"
    path.write_text('code = "Swapped"\nlife_history = "stocks.csv"\n')
    with pytest.raises(refpoints.InputError, match="swapped"):
        species.load(path)
