"""Records and settings that could give a wrong number without a word. The truths are simulated, or closed forms."""

import numpy as np
import pandas as pd
import pytest

import refpoints
from refpoints import InputError

OFFSET = " + offset(log(hooks))"
RNG = np.random.default_rng(1)
SETS = pd.DataFrame({"year": RNG.integers(2001, 2005, 3000), "area": RNG.choice(list("ABC"), 3000)})
SETS = SETS.assign(month=RNG.integers(1, 13, 3000), hooks=RNG.integers(800, 2000, 3000))
SETS["catch"] = RNG.poisson(SETS["hooks"] / 1000 * SETS["area"].map({"A": 1, "B": 2, "C": 0.5}))
SEEN, STRATA = SETS[:600], SETS.groupby(["year", "area"], as_index=False)["hooks"].sum()
SHARKS = pd.DataFrame({"year": RNG.integers(2001, 2004, 1500), "fleet": RNG.choice(["LL", "PS"], 1500)})
SHARKS["species"] = RNG.choice(["blue", "silky"], 1500)
LIVED = RNG.random(1500) < 0.2 + 0.3 * (SHARKS["fleet"] == "LL") + 0.4 * (SHARKS["species"] == "blue")
SHARKS["fate"] = np.where(LIVED, "released", "dead")


def cpue(records, terms, **more):
    settings = {"records": records, "formula": f"catch ~ {terms}{OFFSET}", "family": "poisson", "steps": False}
    return refpoints.cpue(settings | more, draws=10)


def reconstruct(records, effort, terms, **more):
    settings = {"records": records, "effort": effort, "formula": f"catch ~ {terms}{OFFSET}", "family": "poisson"}
    return refpoints.reconstruct(settings | {"folds": 0} | more, draws=100)


def total(result):
    return result.rows.query("quantity == 'total_catch'").iloc[0]


def said(result):
    return " ".join(result.warnings)


@pytest.mark.parametrize("terms", ["factor(year)", "year:area"])
def test_a_year_with_no_catch_is_left_out_however_the_year_is_written(terms):
    result = cpue(SEEN.assign(catch=SEEN["catch"] * (SEEN["year"] != 2003)), terms)
    assert result.tables["index"]["year"].tolist() == [2001, 2002, 2004]
    assert result.tables["index"]["index"].tolist() == pytest.approx([1] * 3, rel=0.2)


def test_a_compared_model_gives_no_index_for_a_year_with_no_catch():
    compare = {"fixed": {"formula": f"catch ~ year + area{OFFSET}", "family": "poisson"}}
    result = cpue(SEEN.assign(catch=SEEN["catch"] * (SEEN["year"] != 2003)), "(1|year)", compare=compare)
    found = result.tables["compared indices"].query("model == 'fixed'")["index"]
    assert found.tolist() == pytest.approx([1, 1, np.nan, 1], rel=0.2, nan_ok=True)


@pytest.mark.parametrize("area", "AB")
def test_an_interaction_refuses_an_unfished_cell_and_takes_one_with_no_catch(area):
    cell = (SEEN["year"] == 2002) & (SEEN["area"] == area)
    with pytest.raises(InputError, match=f"year:area 2002:{area}"):
        cpue(SEEN[~cell], "year*area")
    table = SEEN.assign(catch=SEEN["catch"] * ~cell)
    sums = table.groupby(["year", "area"])[["catch", "hooks"]].sum()
    rates = (sums["catch"] / sums["hooks"]).unstack() @ table["area"].value_counts()
    expected = rates / np.exp(np.log(rates).mean())
    assert cpue(table, "year*area").tables["index"]["index"].tolist() == pytest.approx(expected.tolist(), rel=1e-4)


def test_dates_give_the_year_and_the_month_unless_they_could_be_read_two_ways():
    def dated(day):
        dates = [f"{day}/{month}/{year}" for month, year in zip(SEEN["month"], SEEN["year"], strict=True)]
        return SEEN.drop(columns=["year", "month"]).assign(date=dates)

    assert (
        cpue(dated(25), "year + factor(month)")
        .tables["index"]
        .equals(cpue(SEEN, "year + factor(month)").tables["index"])
    )
    with pytest.raises(InputError, match="does not show the month"):
        cpue(dated(5), "year + factor(month)")
    assert (
        total(reconstruct(dated(5), STRATA, "year", year="date"))["estimate"]
        == total(reconstruct(SEEN, STRATA, "year"))["estimate"]
    )


def test_slips_in_the_settings_and_the_records_are_named():
    assert "natural log" in said(cpue(SEEN, "year + offset(hooks/1000)"))
    assert "were pooled" in cpue(SEEN.assign(species=SEEN["area"]), "year").warnings[0]
    assert 'code for "unknown"' in said(cpue(SEEN.assign(catch=SEEN["catch"].where(SEEN.index > 1, 999)), "year"))
    for reference, problem in (({"area": 1}, 'no area is "1"'), ({"month": 1}, "not a covariate")):
        with pytest.raises(InputError, match=problem):
            cpue(SEEN, "year + area", reference=reference)


def test_many_unobserved_vessels_catch_their_mean():
    rng = np.random.default_rng(2)
    table = SETS.assign(vessel=SETS.index % 600, year=2001)
    table["catch"] = rng.poisson(table["hooks"] / 300 * rng.lognormal(0, 0.9, 600)[table["vessel"]])
    found = total(reconstruct(table[table["vessel"] < 150], table, "(1|vessel)"))
    assert found["estimate"] == pytest.approx(table["catch"].sum(), rel=0.1)
    assert found["lower"] < found["estimate"] < found["upper"]


def test_rows_that_pool_sets_are_found_among_single_sets_or_named():
    table = SETS.assign(catch=np.random.default_rng(3).poisson(SETS["hooks"] ** 0.5 / 5))
    mixed = pd.concat([table.query("area == 'A'"), STRATA.query("area != 'A'")])
    pairs = table.groupby(["year", table.index // 8])["hooks"].agg(hooks="sum", sets="size").reset_index("year")
    for effort, more in ((mixed, {}), (pairs, {"effort_sets": "sets"})):
        found = total(reconstruct(table[:600], effort, "year + log(hooks)", **more))
        assert found["estimate"] == pytest.approx(table["catch"].sum(), rel=0.03)
    assert "effort_sets" in said(reconstruct(table[:600], pairs, "year + log(hooks)"))


def test_totals_in_the_effort_are_not_counted_again_and_gaps_in_it_are_named():
    totals = STRATA.groupby("year", as_index=False)["hooks"].sum().assign(area="All areas")
    found = total(reconstruct(SEEN, pd.concat([STRATA, totals]), "year"))
    assert found["estimate"] == pytest.approx(total(reconstruct(SEEN, STRATA, "year"))["estimate"])
    result = reconstruct(SEEN.rename(columns={"catch": "catch (kg)"}), STRATA[1:], "year", fleet="area")
    assert "observed for A in 2001" in said(result)
    assert "has no area" in said(result)
    assert result.tables["catch"].iloc[0].to_dict() == {"year": 2001, "fleet": "A", "catch (kg)": 0}
    assert "outside the observed" in said(reconstruct(SEEN, SETS.assign(month=SETS["month"] * 2), "month"))


def test_needless_zero_inflation_leaves_the_interval_as_it_was():
    table = SEEN.assign(catch=np.random.default_rng(4).binomial(4, SEEN["hooks"] / 4000))
    plain, inflated = (total(reconstruct(table, STRATA, "year", family=family)) for family in ("poisson", "zip"))
    assert inflated[["lower", "upper"]].tolist() == pytest.approx(plain[["lower", "upper"]].tolist(), rel=0.03)


def test_a_delta_model_counts_both_parts_in_the_power_of_effort():
    result = reconstruct(SETS, STRATA, "area", family="delta-lognormal")
    assert result.diagnostics["power_of_effort"] == pytest.approx(1, abs=0.15)
    assert "not proportional" not in said(result)


def test_each_fleet_and_species_gets_its_own_fate():
    settings = {"records": SHARKS, "fate": "fate", "fleet": "fleet", "species": "species", "report_species": "silky"}
    catch = pd.DataFrame({"year": [2000, 2001, 2001], "fleet": ["LL", "ll", "PS"], "catch (t)": 100})
    tables = refpoints.fate(settings | {"post_release_mortality": {"LL": 0, "PS": 1}, "catch": catch}, draws=20).tables
    shares = tables["released alive"]
    assert shares.query("year > 2000").groupby("fleet")["share"].mean().tolist() == pytest.approx([0.5, 0.2], abs=0.06)
    assert shares["share"][0] == 0
    assert tables["dead catch"]["catch (t)"].tolist() == pytest.approx([100, 100 - 100 * shares["share"][1], 100])
    assert "has no species" in said(refpoints.fate(settings | {"terms": "~ fleet"}, draws=20))
    assert "were pooled" in said(refpoints.fate({"records": SHARKS, "fate": "fate"}, draws=20))


def test_rows_of_several_sharks_and_years_when_all_died():
    table = pd.DataFrame({"year": [2001, 2002, 2002], "fate": ["dead", "dead", "released"], "number": [4, 30, 10]})
    assert '"captures"' in said(refpoints.fate({"records": table, "fate": "fate"}, draws=20))
    for records, shares in ((table, [0, 0.25]), (table[:1], [0])):
        result = refpoints.fate({"records": records, "fate": "fate", "captures": "number"})
        assert result.tables["released alive"].to_dict("list") == {
            "year": [2001, 2002][: len(shares)],
            "share": pytest.approx(shares, abs=1e-4),
        }
        # The 90% point of Jeffreys' posterior for 0 of 4.
        assert result.tables["by species"]["upper"][0] == pytest.approx(0.272, abs=0.04)


def lengths_of(year, fleet, mean):
    lengths = np.random.default_rng([year, mean]).normal(mean, 15, 600).round()
    return pd.DataFrame({"year": year, "fleet": fleet, "set": np.arange(600) // 20, "FL (cm)": lengths})


def test_lengths_keep_their_type_and_their_open_last_class():
    settings = {"records": lengths_of(2001, "LL", 150), "length": "FL", "sample": "set"}
    table = refpoints.compositions(settings | {"bins": [0, *range(120, 170, 10)]}).tables["lengths"]
    assert table["length from (cm, FL)"].tolist() == ["110", "120", "130", "140", "150", "160+"]
    assert "lengths" not in refpoints.compositions(settings | {"bins": [0, 100, 150, 160]}).tables
    mixed = settings["records"].assign(measure=["TL", "FL"] * 300)
    with pytest.raises(InputError, match="several types"):
        refpoints.compositions(settings | {"bins": [100, 150], "records": mixed})


def test_standardising_keeps_each_fleets_own_change_in_lengths():
    means = {(2001, "LL"): 160, (2001, "PS"): 140, (2002, "LL"): 140, (2002, "PS"): 160}
    settings = {"records": pd.concat(lengths_of(*key, mean) for key, mean in means.items()), "standardise": []}
    settings |= {"length": "FL", "sample": "set", "fleet": "fleet", "bins": list(range(90, 220, 10))}
    shares = refpoints.compositions(settings, draws=10).tables["shares"]
    found = ((shares["length"] + 5) * shares["standardised"]).groupby([shares["year"], shares["fleet"]]).sum()
    assert found.to_dict() == pytest.approx(means, abs=2.5)


def test_gear_trials_with_uneven_cells_reused_cell_names_or_an_idle_gear():
    rng = np.random.default_rng(5)
    table = pd.DataFrame(
        {"cell": np.arange(400) // 4, "catch": rng.binomial(np.repeat(rng.poisson(rng.gamma(1, 6, 100)), 4), 0.3)}
    )
    result = refpoints.gear_efficiency({"records": table}, draws=20)
    assert "negative-binomial" in result.warnings[0]
    yearly = table.assign(year=2001 + table["cell"] // 10, cell=table["cell"] % 10)
    assert refpoints.gear_efficiency({"records": yearly}, draws=20).rows["estimate"].tolist() == pytest.approx(
        result.rows["estimate"].tolist()
    )
    with pytest.raises(InputError, match="net caught nothing"):
        refpoints.gear_efficiency(
            {"records": table.assign(gear=np.where(table["catch"], "line", "net")), "gear": "gear"}
        )
