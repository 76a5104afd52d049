from dataclasses import replace

import numpy as np
import pytest

import refpoints
from refpoints import InputError, catch_only
from tests.datalimited import simulate

TRUTH = simulate.developing_fishery().set_index("year", drop=False)
CATCH = TRUTH[["year", "catch"]].reset_index(drop=True)
STATE = {
    "depletion": TRUTH["biomass"] / simulate.CAPACITY,
    "b_over_bmsy": 2 * TRUTH["biomass"] / simulate.CAPACITY,
    "f_over_fmsy": TRUTH["f"] / (simulate.R / 2),
}


def uniform(low, high):
    return {"dist": "uniform", "range": [low, high]}


SEVERAL = {
    "r": uniform(0.05, 0.2),
    "depletion": {1995: uniform(0.75, 0.82), 2020: uniform(0.2, 0.6)},
    "b_over_bmsy": {"2010": uniform(0.8, 1.1)},
    "f_over_fmsy": uniform(1, 1.6),
    "initial_depletion": 1,
    "draws": 2000,
}


@pytest.fixture(scope="module")
def several():
    return catch_only(CATCH, **SEVERAL)


@pytest.mark.parametrize("year", [2000, 2020])
@pytest.mark.parametrize("name", STATE)
def test_the_true_state_in_any_year_gives_the_true_stock(row, name, year):
    result = catch_only(CATCH, r=simulate.R, draws=10, **{name: {year: STATE[name][year]}})
    assert row(result, "ocom", "K").estimate == pytest.approx(simulate.CAPACITY, rel=1e-5)
    assert not any("No depletion was given" in warning for warning in result.warnings)
    assert any("No prior is for a year after 2000" in warning for warning in result.warnings) == (year == 2000)


def test_every_kept_draw_meets_every_prior(several, row):
    ranges = [
        ("B/K", 1995, 0.75, 0.82),
        ("B/K", 2020, 0.2, 0.6),
        ("B/B_msy", 2010, 0.8, 1.1),
        ("F/F_msy", 2020, 1, 1.6),
    ]
    for method in ("catch_msy", "ocom"):
        assert row(several, method, "MSY").estimate == pytest.approx(250, rel=0.15)
        for quantity, year, low, high in ranges:
            drawn = several.draws[quantity].sel(approach=method, year=year)
            assert low - 1e-4 <= drawn.min() < drawn.max() <= high + 1e-4


def test_the_counts_are_those_of_filtering_by_hand(several):
    alone = catch_only(CATCH, r=SEVERAL["r"], depletion=uniform(0.2, 0.6), methods="ocom", draws=2000)
    drawn = alone.draws.squeeze("approach")
    outside = [
        ((own < low) | (own > high)).to_numpy()
        for own, low, high in (
            (drawn["B/K"].sel(year=1995), 0.75, 0.82),
            (drawn["B/B_msy"].sel(year=2010), 0.8, 1.1),
            (drawn["F/F_msy"].sel(year=2020), 1, 1.6),
        )
    ]
    counted = several.tables["priors"].query("method == 'ocom'").iloc[[0, 2, 3]]
    assert counted["removed"].tolist() == [own.sum() for own in outside]
    assert counted["by it alone"].tolist() == [(own & (sum(outside) == 1)).sum() for own in outside]
    assert several.diagnostics["methods"]["ocom"]["kept"] == (sum(outside) == 0).sum()


def test_two_smooth_priors_act_as_their_product(row):
    depletion, ratio = ({"dist": "normal", "mean": mean, "sd": sd} for mean, sd in ((0.35, 0.04), (0.9, 0.08)))
    result = catch_only(CATCH, r=0.1, depletion=depletion, b_over_bmsy=ratio, methods="ocom")
    found = row(result, "ocom", "B/K")
    assert [found["mean"], found["sd"]] == pytest.approx([0.4, 0.04 / 2**0.5], abs=0.002)


def test_the_intervals_hold_a_truth_drawn_from_the_priors():
    rng, held = np.random.default_rng(3), []
    catch = CATCH["catch"].to_numpy()
    r, k = rng.uniform(0.05, 0.2, 50_000), catch.max() * (10 * catch.sum() / catch.max()) ** rng.random(50_000)
    biomass, possible = k.copy(), np.ones(k.size, bool)
    for year, taken in zip(CATCH["year"], catch, strict=True):
        possible &= biomass > taken
        possible &= (biomass / k > 0.5) & (biomass / k < 0.75) | (year != 2000)
        status = taken / biomass / (r / 2)
        biomass = np.maximum(biomass + r * biomass * (1 - biomass / k) - taken, 1e-9)
    possible &= (status > 0.8) & (status < 2.5)
    priors = {"depletion": {2000: uniform(0.5, 0.75)}, "f_over_fmsy": uniform(0.8, 2.5), "initial_depletion": 1}
    rows = catch_only(CATCH, r=uniform(0.05, 0.2), methods="catch_msy", **priors).rows.groupby("quantity").last()
    for quantity, true in (("K", k), ("MSY", r * k / 4), ("F/F_msy", status)):
        held.append(np.mean((true[possible] > rows["lower"][quantity]) & (true[possible] < rows["upper"][quantity])))
    assert held == pytest.approx([0.8] * 3, abs=0.035)


@pytest.mark.parametrize("first", [{"depletion": {1981: 0.8, 2020: 0.4}}, {"b_over_bmsy": {1981: 1.6}}])
def test_a_prior_in_the_first_year_is_the_initial_depletion(first):
    shared = {"r": 0.1, "depletion": 0.4, "draws": 10}
    expected = catch_only(CATCH, initial_depletion=0.8, **shared)
    assert catch_only(CATCH, **shared | first).rows.equals(expected.rows)


def test_the_plot_shows_each_prior_in_its_year(several, tmp_path):
    _, biomass, fishing = refpoints.load(several.save(tmp_path / "saved.nc")).plot().axes
    marks = [
        {line.get_xdata()[0]: np.mean(line.get_ydata()) for line in axes.lines if line.get_label() == "Prior"}
        for axes in (biomass, fishing)
    ]
    assert marks[0] == pytest.approx({1981: 1, 1995: 0.785, 2010: 0.475, 2020: 0.4})
    assert marks[1] == pytest.approx({2020: 1.3})


def test_a_result_saved_with_one_depletion_prior_still_has_a_page(tmp_path):
    result = catch_only(CATCH, r=0.1, depletion=0.4, draws=10)
    older = replace(result, tables={"catch": CATCH}, diagnostics=dict(result.diagnostics))
    del older.diagnostics["priors"], older.diagnostics["leading_prior"]
    assert "B/K in the last year has" in refpoints.write_report(older, tmp_path).read_text(encoding="utf-8")


def test_the_settings_give_the_result_again(several):
    again = catch_only(CATCH, **{name: several.settings[name] for name in SEVERAL})
    assert again.rows.equals(several.rows)


def test_the_flags_take_a_table_by_year(run, examples):
    flags = ("--r", 0.1, "--f-over-fmsy", "{ 2005 = 1.5 }", "--draws", 20, "--format", "json")
    rows = run("catch-only", examples / "catch-only/catch.csv", *flags).json()["results"]
    found = [own["estimate"] for own in rows if (own["quantity"], own["year"]) == ("F/F_msy", 2005)]
    assert found == pytest.approx([1.5], rel=1e-4)


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"depletion": {2025: 0.4}}, "runs from 1981 to 2020"),
        ({"depletion": {2000: 40}}, "depletion in 2000 is 40. It is B/K"),
        ({"b_over_bmsy": 3}, "An unfished stock has only 2"),
        ({"f_over_fmsy": {"dist": "normal", "mean": 1, "sd": 1}}, "Keep it above 0"),
        ({"f_over_fmsy": {1990: 1}}, "The catch of 1990 is 0"),
        ({"depletion": 0.4, "f_over_fmsy": 1}, "each one number"),
        ({"depletion": {1981: 0.9}, "initial_depletion": 1}, "both give the first year's biomass"),
        ({"depletion": {2005: uniform(0.1, 0.2), 2006: uniform(0.8, 0.9)}}, "100 by the prior on B/K in 2005"),
    ],
)
def test_priors_that_no_stock_could_meet_get_a_message(priors, message):
    with pytest.raises(InputError, match=message):
        catch_only(CATCH.assign(catch=CATCH["catch"].where(CATCH["year"] != 1990, 0)), r=0.1, draws=100, **priors)
