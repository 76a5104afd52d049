from dataclasses import replace

import pandas as pd
import pytest

import refpoints
import species

# Zhou et al. (2019), Table 4: the mean combined F_lim.
PUBLISHED = {
    "BSH-N": 0.21,
    "BSH-S": 0.19,
    "SMA-N": 0.06,
    "SMA-S": 0.05,
    "FAL": 0.09,
    "OCS": 0.12,
    "BTH": 0.04,
    "PTH": 0.06,
    "ALV": 0.10,
    "POR": 0.06,
    "SPZ": 0.07,
    "SPL": 0.07,
    "SPK": 0.11,
    "EUB": 0.14,
    "RHN": 0.11,
}


@pytest.fixture(scope="module")
def library():
    return refpoints.estimate(species.stocks(), as_published=True)


def mean_limits(result):
    return result.summary().query("method == 'combined' and quantity == 'F_lim'").set_index("stock")["mean"]


def test_only_the_stocks_that_the_docs_explain_are_far_from_the_paper(library):
    ours = mean_limits(library)
    assert {code for code, mean in PUBLISHED.items() if not abs(ours[code] - mean) <= 0.03} == {
        "OCS",
        "SPZ",
        "SPL",
        "RHN",
    }


def test_unscreened_studies_give_what_an_independent_calculation_gave(reference_data):
    studies = pd.read_csv(reference_data / "life-history" / "studies.csv").query("stock != 'LMA'")
    is_interval = studies["note"].str.contains("Confidence|CI", na=False)
    studies.loc[studies["low"].notna() & studies["high"].notna() & ~is_interval, "value"] = None
    studies = studies.assign(value=studies["value"].fillna(studies["low"][studies["high"].isna()]))
    studies = studies.assign(value=studies["value"].fillna(studies["high"][studies["low"].isna()]))
    studies.loc[studies["value"].notna(), ["low", "high"]] = None
    per_year = studies["parameter"] == "litters_per_year"
    studies.loc[per_year, "value"] = 1 / studies["value"]
    studies.loc[per_year, "parameter"] = "repro_cycle"
    used = ["Linf", "K", "t0", "length_birth", "age_maturity", "litter_size", "repro_cycle", "M", "lambda"]
    studies = studies[studies["parameter"].isin(used)].query("not (parameter == 'lambda' and stock == 'POR')")
    # The paper's own maximum ages (§2.5) or, where it prints none, the longest in the file; and its assumed cycles.
    ages = [29, 29, 30.6, 29, 28, 36, 22, 28.5, 25, 75, 21, 35, 39.1, 20.9, 80.4]
    added = [{"stock": code, "parameter": "max_age", "value": age} for code, age in zip(PUBLISHED, ages, strict=True)]
    added += [{"stock": code, "parameter": "repro_cycle", "value": 1} for code in ("SPZ", "RHN")]
    columns = ["stock", "parameter", "value", "low", "high", "sex", "study"]
    result = refpoints.estimate(
        pd.concat([studies[columns], pd.DataFrame(added)]), independent_growth=True, as_published=True
    )
    assert mean_limits(result)[["BSH-N", "SPL", "SPZ"]].tolist() == pytest.approx([0.26, 0.26, 0.18], abs=0.01)


def test_a_result_outside_the_published_range_is_flagged(library):
    flagged = {text.split(":")[0] for text in library.warnings if "F_lim by the combined method" in text}
    assert flagged == {"SPZ"}


def test_spr_runs_where_selectivity_is_known(library):
    assert set(library.rows.query("method == 'spr'")["stock"]) == {"BSH-N", "FAL", "OCS"}


def test_every_value_names_its_study_and_no_stock_raises_a_doubt():
    assert len(species.stocks()) == 16
    for stock in species.stocks():
        assert all(value.source.study for value in stock.values)
        assert stock.notes == ()


@pytest.mark.parametrize(
    "name", ["ocs", "OWT", "Oceanic Whitetip", "oceanic whitetip shark", "CARCHARHINUS LONGIMANUS"]
)
def test_a_stock_is_found_by_any_name(name):
    assert species.load(name).code == "OCS"


@pytest.mark.parametrize(
    ("name", "hint"),
    [("silkey shark", "Silky shark"), ("blue shark", "BSH-N.*BSH-S"), ("Prionace glauca", "BSH-N.*BSH-S")],
)
def test_a_slip_or_a_shared_name_gets_a_suggestion(name, hint):
    with pytest.raises(refpoints.InputError, match=f"Did you mean.*{hint}"):
        species.load(name)


def test_a_stock_file_in_format_1_still_opens(fixtures):
    stock = species.load(fixtures / "stocks" / "format-1.toml")
    assert [str(value) for value in stock.of("age_maturity")] == ["6 to 8", "lognormal(median 7, log_sd 0.1)"]
    assert (stock.code, stock.assessments[0].F_msy, stock.published[0].mean) == ("MADE-UP", 0.1, 0.08)
    assessed = species.table(replace(stock, analyses={}), draws=100).rows
    assert assessed.loc[0, ["tier", "estimate", "risk"]].tolist() == [1, 0.1, "low"]
    assert species.table(stock, draws=100).rows.loc[0, "current F"] == pytest.approx(0.03, abs=0.004)


def test_a_file_adds_to_the_library_stock_that_it_starts_from(tmp_path):
    (tmp_path / "more.csv").write_text("linf,k,t0\n300,0.08,-3\n")
    (tmp_path / "mine.toml").write_text('stock = "OCS"\nlife_history = "more.csv"\n[[study]]\ntmax = 50\n')
    stock = species.load(tmp_path / "mine.toml")
    assert len(stock.values) == len(species.load("OCS").values) + 4
    assert len({value.record for value in stock.of("linf")}) == 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[study]]\nmax_agee = 3", 'study 1: unknown key "max_agee". Did you mean "max_age"'),
        ("[[study]]\nt0 = 2.0", 'study 1, key "t0".*minus sign'),
        ("[[study]]\nk = '0,1'", "not a number, a range"),
        ("[[study]]\nk = { dist = 'normal', mean = 0.1, sd = 0.1 }", "Narrow the distribution"),
        ("study = [1]", "should be a table"),
        ("[[assessment]]\nyear = 2020", '"model" is missing'),
        ("nmae = 'x'", 'Did you mean "name"'),
    ],
)
def test_mistakes_in_a_stock_file_are_located(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(refpoints.InputError, match=f"mine.toml.*{message}"):
        species.load(tmp_path / "mine.toml")


def test_the_assessments_are_the_latest_that_were_found(reference_data):
    cited = pd.read_csv(reference_data / "traits" / "assessments.csv").dropna(subset="year")
    for row in cited.query("accepted_for_advice != 'other stock'").to_dict("records"):
        assessments = species.load(row["stock"]).assessments
        own = next(one for one in assessments if one.year == row["year"])
        assert (own is assessments[0]) == bool(row["latest"])
        assert own.accepted == {"no": False, "unconfirmed": "unconfirmed"}.get(row["accepted_for_advice"], True)
        assert own.F_unit == (row["F_unit"] if pd.notna(row["F_unit"]) else "")
        for name in ("F", "F_msy", "F_over_F_lim", "F_over_F_crash", "SB_over_SB0", "SB_over_SB_msy"):
            assert getattr(own, name) == (row[name] if pd.notna(row[name]) else None)
        if pd.notna(row["F_over_F_msy"]):
            assert (own.F_over_F_msy or own.F / own.F_msy) == pytest.approx(row["F_over_F_msy"], abs=0.001)
