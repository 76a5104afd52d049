"""Missing and uncertain catches, and those that come from effort."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import refpoints
from refpoints.core.errors import InputError
from refpoints.ensembles import discards

YEARS = range(2001, 2011)
PRIORS = {"r": {"dist": "lognormal", "median": 0.3, "log_sd": 0.4}, "K": {"dist": "lognormal", "median": 5000, "cv": 1}}
F_PRIOR = {"dist": "lognormal", "median": 0.05, "log_sd": 0.5}


def table(**columns):
    return pd.DataFrame({"year": YEARS, **columns})


def load(catch, priors=(), **others):
    index = table(cpue=np.linspace(2, 1, 10))
    content = {"model": "production", "catch": catch, "index": index, "priors": PRIORS | dict(priors)}
    return refpoints.load_model(content | others)


STEADY = [100.0] * 10
GAP = [100, 100, 100, 100, None, None, 160, 160, 160, 160]


@pytest.mark.parametrize("catch", [table(catch=GAP), table(catch=GAP).dropna()], ids=["empty cells", "no rows"])
def test_a_missing_year_is_centred_between_its_neighbours(catch):
    model = load(catch)
    assert model.layout.removals.centre[4:6] == pytest.approx([120, 140])
    assert [name for name in model.problem().names if "catch" in name] == ["catch_error[2005]", "catch_error[2006]"]
    assert any("2005 to 2006" in note and "estimated" in note for note in model.notes)


@pytest.mark.parametrize(
    ("other", "rule", "expected"),
    [
        (GAP, "auto", [100] * 4 + [120, 140] + [160] * 4),
        (GAP, "zero", [100] * 4 + [0, 0] + [160] * 4),
        ([None] * 4 + [50] * 6, "auto", [0] * 4 + [50] * 6),
        ([None] * 4 + [50] * 6, "unknown", [50] * 10),
        ([50] * 9 + [None], "auto", [50] * 10),
        ([50] * 5 + [None] * 5, "auto", [50] * 5 + [0] * 5),
        ([9, None, None, None, 9, None, None, None, None, 9], "auto", [9, 0, 0, 0, 9, 0, 0, 0, 0, 9]),
    ],
    ids=["a gap", "told 0", "a new fleet", "told unknown", "a late report", "a fleet that stopped", "occasional"],
)
def test_which_of_a_fleets_empty_cells_are_estimated(other, rule, expected):
    wide = table(longline=STEADY, gillnet=other)
    long = wide.melt("year", var_name="fleet", value_name="catch").dropna()
    for catch in (wide, long):
        model = load(catch, empty_catch=rule)
        assert model.layout.removals.centre - 100 == pytest.approx(expected)
        assert any("taken as 0" in note for note in model.notes) == (0 in expected)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.sets(st.integers(1, 8), min_size=1))
def test_no_missing_year_is_ever_0_and_no_record_moves(missing):
    known = np.arange(10.0) + 5
    catch = np.where(np.isin(range(10), list(missing)), np.nan, known)
    removed = load(table(catch=catch)).layout.removals
    assert removed.centre == pytest.approx(known)
    assert set(removed.uncertain_years - 2001) == missing


def test_the_total_has_the_mean_and_covariance_of_its_fleets():
    cvs = table(longline=[0.4] * 5 + [0.1] * 5, gillnet=[0.2] * 10)
    removed = load(table(longline=STEADY, gillnet=GAP), catch_cv=cvs).layout.removals
    rng, size = np.random.default_rng(1), 200_000
    fleets = 100 * np.exp(np.sqrt(np.log1p(cvs["longline"].to_numpy() ** 2)) * rng.standard_normal((size, 10)))
    gillnet = np.array(GAP, float) * np.exp(np.sqrt(np.log1p(0.04)) * rng.standard_normal((size, 10)))
    gillnet[:, 4:6] = [120, 140] * np.exp(rng.multivariate_normal([0, 0], [[0.25, 0.175], [0.175, 0.25]], size))
    total = removed.centre * np.exp(removed.shift + rng.standard_normal((size, 10)) @ removed.loading.T)
    assert total.mean(axis=0) == pytest.approx((fleets + gillnet).mean(axis=0), rel=0.005)
    assert total.std(axis=0) == pytest.approx((fleets + gillnet).std(axis=0), rel=0.02)
    assert np.corrcoef(total.T)[4, 5] == pytest.approx(np.corrcoef((fleets + gillnet).T)[4, 5], abs=0.02)


def test_cvs_read_alike_by_fleet_in_a_wide_table_and_in_a_long_one():
    catch, wide = table(longline=STEADY, gillnet=STEADY), table(Longline_cv=[0.3] * 10, Gillnet_cv=[0.1] * 10)
    long = table(longline=[30] * 10, gillnet=[10] * 10).melt("year", var_name="fleet", value_name="CV (%)")
    found = [load(catch, catch_cv=cv).layout.removals.loading for cv in ({"longline": 0.3, "gillnet": 0.1}, wide, long)]
    assert found[1] == pytest.approx(found[0])
    assert found[2] == pytest.approx(found[0])
    one = load(catch, catch_cv=table(cv=[0.3] * 10)).layout.removals.loading
    assert np.diag(one) == pytest.approx(np.full(10, np.sqrt(np.log(1.09))))


def test_effort_stands_for_a_fleet_with_no_catch_at_all():
    effort = table(**{"Gillnet (days)": np.arange(1, 11) * 30})
    fixed = {"effort_f": {"gillnet": 0.1}, "r": 0.3, "K": 5000}
    model = load(table(longline=STEADY), fixed, effort=effort, effort_sd=0.2, process_sd=0, observation_sd=0.2)
    state, biomass = model.states(np.zeros((1, len(model.problem().names)))), 5000
    for year in range(10):
        catch = 100 + biomass * (1 - np.exp(-0.01 * (year + 1)))
        assert (state["catch"][0, year], 5000 * state["depletion"][0, year]) == pytest.approx((catch, biomass))
        biomass += 0.3 * biomass * (1 - biomass / 5000) - catch


def test_one_table_may_hold_catch_and_effort_which_begins_earlier():
    both = table(catch=[None] * 4 + [100] * 6, effort=np.arange(1, 11) * 30)
    model = load(both, effort=both)
    assert model.years[0] == 2001
    assert model.layout.effort.driven[0].tolist() == [True] * 4 + [False] * 6


@pytest.mark.parametrize(
    ("catch", "others", "message"),
    [
        (pd.DataFrame({"year": [1902, *YEARS], "catch": 5}), {}, "no catch in 1903 to 2000.*slip"),
        (table(catch=[0, 0, None, 0, 0, 5, 5, 5, 5, 5]), {}, "no catch in 2003, and none in the years beside"),
        (table(catch=STEADY), {"catch_cv": 20}, "Write 20% as 0.2"),
        (table(catch=STEADY), {"catch_cv": table(cv=[20] * 10)}, "too large for a CV"),
        (table(catch=STEADY), {"catch_cv": table(cv=[0.2] * 9 + [None])}, "no CV for .* in 2010"),
        (table(catch=STEADY), {"catch_cv": 0.2, "catch_sd": 0.2}, "Keep one"),
        (table(a=STEADY, b=GAP), {"catch_cv": {"c": 0.2}}, 'no series "c"'),
        (table(longline=STEADY, gillnet=GAP), {"effort": table(trawl=STEADY)}, "belongs to no fleet"),
        (table(longline=STEADY), {"effort": table(gillnet=STEADY)}, "belongs to no fleet"),
        (table(catch=[None] * 8 + [5, 5]), {"effort": table(effort=STEADY)}, "Give effort_f"),
        (table(catch=GAP), {"effort": table(effort=[-1, *STEADY[1:]])}, "effort is -1"),
        (table(catch=GAP), {"effort": table(effort=STEADY), "effort_sd": 0}, "effort_sd is 0"),
        (table(catch=STEADY), {"priors": {"effort_f": F_PRIOR}}, "need an effort table"),
    ],
)
def test_what_cannot_be_meant_is_refused(catch, others, message):
    with pytest.raises(InputError, match=message):
        load(catch, **others)


def test_catch_only_still_needs_every_catch():
    with pytest.raises(InputError, match="catch of 2005 is empty"):
        refpoints.catch_only(table(catch=GAP), r=0.2, depletion=0.5)


@pytest.mark.parametrize("long", [False, True])
def test_a_spreadsheets_sum_does_not_turn_a_missing_year_into_0(long):
    catch = table(longline=GAP, gillnet=[30, 41, 25, 50, None, None, 20, 33, 47, None])
    catch.loc[9, "longline"] = None
    catch["Total"] = catch[["longline", "gillnet"]].sum(axis=1)
    catch = catch.melt("year", var_name="fleet", value_name="catch") if long else catch
    model = load(catch)
    assert model.layout.removals.centre == pytest.approx([130, 141, 125, 150, 160, 170, 180, 193, 207])
    assert any('"Total" counts empty cells as 0 in 2005 to 2006, 2010' in note for note in model.notes)
    assert load(catch, use_catches="Total").layout.removals.centre[4:6].tolist() == [0, 0]


def test_a_total_that_must_be_used_names_the_years_that_it_undercounts():
    catch = table(longline=[None, *GAP[1:]], gillnet=[None, 41, 25, 50, 31, 38, 20, 33, 47, 29])
    catch["Total"] = [90, *catch[["longline", "gillnet"]].sum(axis=1)[1:]]
    assert any("as 0 in 2005 to 2006. If those" in note for note in load(catch).notes)


@pytest.mark.parametrize(("years", "expected"), [({"last_year": 2006}, slice(6)), ({"first_year": 2005}, slice(4, 10))])
def test_a_gap_is_still_one_where_the_models_years_cut_through_it(years, expected):
    centre = load(table(longline=STEADY, gillnet=GAP), **years).layout.removals.centre
    assert centre - 100 == pytest.approx(([100] * 4 + [120, 140] + [160] * 4)[expected])


def test_last_year_may_reach_a_catch_that_is_not_yet_reported():
    removed = load(table(catch=[*STEADY[:8], None, None]), last_year=2010).layout.removals
    assert (removed.centre.tolist(), removed.uncertain_years.tolist()) == (STEADY, [2009, 2010])


LATE = table(longline=STEADY, gillnet=[None] * 5 + [40, 52, 47, 61, 58])
DAYS = [10, 20, 30, 40, 50, 60, 70, 80, 90, 100]


@pytest.mark.parametrize(
    "gillnet", ["gillnet", "gillnet (km)", "Gillnet days", "Gillnet days at sea", "Number of gillnet vessels"]
)
def test_fleets_may_measure_effort_in_different_ways(gillnet):
    effort = table(**{"longline (1000 hooks)": STEADY, "longline sets": GAP, gillnet: DAYS})
    assert load(LATE, effort=effort).layout.effort.effort.tolist() == [DAYS]


def test_effort_may_have_a_total_and_fleets_that_are_not_chosen():
    effort = table(longline=STEADY, gillnet=DAYS, Total=np.add(STEADY, DAYS))
    effort = effort.melt("year", var_name="fleet", value_name="effort")
    assert load(LATE, effort=effort, use_catches="gillnet").layout.effort.effort.tolist() == [DAYS]


def test_a_year_with_neither_catch_nor_effort_is_not_0():
    effort = table(gillnet=[10, 20, None, *DAYS[3:9], None])
    model = load(table(longline=STEADY), {"effort_f": {"gillnet": F_PRIOR}}, effort=effort)
    assert model.layout.effort.effort.tolist() == [[*DAYS[:9], 90]]
    assert load(LATE, effort=effort).layout.effort.effort[0, :5].tolist() == DAYS[:5]


@pytest.mark.parametrize(
    ("change", "message"),
    [({"catch_sd": 0.5}, "both give"), ({"catch_cv.a": 0.5}, "is a table"), ({"sheets.catch": "High"}, "again")],
)
def test_a_change_that_a_table_would_override_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        load(table(catch=STEADY), catch_cv=table(cv=[0.2] * 10)).changed(change)


def test_years_as_numbers_and_short_names_can_be_keys():
    model = load(table(catch=STEADY), {"F": {2005: F_PRIOR}}, index=table(a=DAYS), q_break={"a": 2006})
    assert "[priors.F.2005]" in model.files()["model.toml"]
    assert list(model.flat_q) == ["a", "a from 2006"]


def test_simulated_effort_keeps_its_scale():
    model = load(LATE, effort=table(gillnet=DAYS), process_sd=0, effort_sd=0.05)
    effort = refpoints.simulate(model).tables["fitted"].query("component == 'effort'")
    assert np.median(effort["observed"] / DAYS[5:]) == pytest.approx(1, abs=0.3)


def test_a_fleet_known_only_by_effort_is_missed_by_discards_and_catch_tables():
    model = load(table(longline=STEADY), {"effort_f": {"gillnet": 0.02}}, effort=table(gillnet=DAYS), process_sd=0)
    shares = {"discards.released_alive": 0.5, "discards.post_release_mortality": 0.1}
    assert "recorded catches only" in discards.changed(model, shares, Path())[1][-1]
    future = pd.DataFrame({"year": [2011, 2012], "longline": 100})
    warnings = refpoints.project(refpoints.fit(model, mcmc=False), catch_table=future, draws=100).warnings
    assert any("the fit has longline, gillnet" in text for text in warnings)
