import pandas as pd
import pytest
from pytest import approx

import refpoints
import safe
import species
from refpoints import InputError
from safe.inputs import effort, ranges
from safe.overview import median_category

WEST, EAST = ({"west": west, "east": west + 5, "south": 30, "north": 35} for west in (175, 180))
BOTH = WEST | {"east": 185}
LINE = {
    "name": "line",
    "effort": pd.DataFrame({"year": [2020, 2020, 2021], "lat": 30, "lon": [175, -180, 175], "hooks": [1e4, 3e4, 2e4]}),
    "coordinates": "corners",
    "cell_size": 5,
    "area_per_effort_km2": 1,
    "survival": {"dist": "uniform", "low": 0.3, "high": 0.7},
}
NET = LINE | {"name": "net", "survival": 0}


def screen(*stocks, fishery=(LINE,), **more):
    listed = list(stocks or [{"stock": "OCS", "distribution": BOTH}])
    return species.screen({"fishery": list(fishery), "species": listed, "current_years": 2020} | more, draws=200)


def relative(scenario, *stocks, **more):
    """Each draw of F under a scenario over the base case's."""
    f = screen(*stocks, scenario=[{"name": "x", **scenario}], **more).draws["F"]
    return (f.sel(scenario="x") / f.sel(scenario="base")).to_numpy()


def test_a_species_gets_the_answers_of_safe():
    alone = safe.fishing_mortality({"stock": "OCS", "distribution": BOTH, "fishery": [LINE], "years": 2020}, draws=200)
    among = screen({"stock": "FAL", "distribution": EAST}, {"stock": "oceanic whitetip", "distribution": BOTH})
    rows = among.summary().query("stock == 'OCS' and quantity not in ('F_msm', 'F_lim', 'F_crash')")
    ours, its = (one.set_index(["method", "quantity"])["estimate"].to_dict() for one in (rows, alone.summary()))
    assert ours == approx(its)


def test_yearly_figures_are_those_of_the_draws_whether_one_fishery_fishes_or_two():
    fishery = [LINE, NET | {"effort": LINE["effort"].head(2).assign(year=[2019, 2020])}]
    draws = safe.fishing_mortality({"stock": "OCS", "distribution": BOTH, "fishery": fishery}, draws=200).draws
    total, table = draws["F"].sel(fishery="total").squeeze(), screen(fishery=fishery).tables["by year"]
    assert table["year"].tolist() == [2019, 2020, 2021]
    assert table["upper"].to_numpy() == approx(total.quantile(0.9, "draw").to_numpy())
    assert table["sd"].to_numpy() == approx(total.std("draw").to_numpy())
    assert (table["mean F line"] + table["mean F net"]).to_numpy() == approx(total.mean("draw").to_numpy())


def test_ranking_puts_species_without_reference_points_last():
    result = screen(*({"stock": stock, "distribution": BOTH} for stock in ("LMA", "BSH-N", "unheard of", "BTH")))
    ranking = result.tables["ranking"]
    assert ranking["stock"].tolist()[:2] == ["BTH", "BSH-N"]
    assert ranking["rank"].isna().tolist() == [False, False, True, True]
    assert ranking["F"].gt(0).all()
    assert sum(warning.startswith(("LMA", "unheard of")) for warning in result.warnings) == 2


def test_the_median_category():
    assert median_category([0.4, 0.2, 0.1, 0.3]) == "medium"
    assert median_category([0.1, 0.1, 0.1, 0.7]) == "extreme"


@pytest.mark.parametrize(
    ("scenario", "ratio"),
    [
        ({"effort_multiplier": 0.7}, 0.7),
        ({"closed_area": EAST}, 0.25),
        ({"closed_area": EAST | {"east": 181}}, 0.85),
        ({"closed_area": BOTH}, 0),
        ({"closed_area": EAST, "redistribute": True}, 1),
        ({"gear_efficiency": "low"}, 0.33),
    ],
)
def test_scenarios(scenario, ratio):
    assert relative(scenario) == approx(ratio)


def test_displaced_effort_raises_f_elsewhere():
    assert relative({"closed_area": EAST, "redistribute": True}, {"stock": "OCS", "distribution": WEST}) == approx(4)


def test_a_scenario_changes_only_its_fisheries():
    better = {"fisheries": ["net"], "at_vessel_mortality": 0.2, "post_release_survival": 0.5}
    assert relative(better, fishery=[NET, NET | {"name": "other"}]) == approx((0.6 + 1) / 2)


def test_species_assumptions_shares_and_mean_years():
    stock = {"stock": "OCS", "distribution": BOTH, "fishery": {"line": {"survival": 0.75}}}
    result = screen(stock, fishery=[LINE, NET], current_years=[2020, 2021])
    assert result.tables["fishery shares"]["share"].tolist() == approx([0.2, 0.8])
    assert result.tables["ranking"]["F"].item() == approx(1.25 * 3e4 / result.diagnostics["stocks"]["OCS"]["range_km2"])


def test_a_stock_may_have_its_own_region():
    f = screen(
        {"stock": "BSH-N", "distribution": BOTH, "region": EAST},
        {"stock": "BSH-S", "distribution": BOTH},
        fishery=[NET],
    )
    assert (f.draws["F"].sel(stock="BSH-N") / f.draws["F"].sel(stock="BSH-S")).to_numpy() == approx(3 / 2)


def test_own_life_history():
    history = pd.DataFrame({"species": ["slow", "fast"], "M": [0.05, 0.5]})
    result = screen(*({"stock": name, "life_history": history, "distribution": BOTH} for name in ("Fast", "slow")))
    assert result.tables["ranking"][["rank", "stock"]].to_numpy().tolist() == [[1, "slow"], [2, "Fast"]]


def test_each_file_is_read_once(monkeypatch):
    read, read_table = [], effort.read_table
    for module in (effort, ranges):
        monkeypatch.setattr(module, "read_table", lambda *a, **k: read.append(1) or read_table(*a, **k))
    grid = pd.DataFrame({"lat": [32.5], "lon": [177.5], "OCS": [1], "FAL": [1]})
    stocks = (
        {"stock": name, "distribution": {"file": grid, "column": name, "cell_size": 5}} for name in ("OCS", "FAL")
    )
    screen(*stocks, fishery=[LINE, NET], scenario=[{"name": "x", "closed_area": EAST}])
    assert len(read) == 2


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"scenario": [{"name": "x"}]}, "changes nothing"),
        ({"scenario": [{"name": "Base", "effort_multiplier": 2}]}, "its own name"),
        ({"scenario": [{"name": "x", "effort_multiplier": 2, "fisheries": ["lime"]}]}, 'mean "line"'),
        ({"scenario": [{"name": "x", "post_release_survival": 0.9}]}, 'scenario "x".*survival already includes'),
        ({"current_years": [2021, 2022]}, "no effort for 2022"),
        ({"species": [{"stock": name, "distribution": BOTH} for name in ("OCS", "ocs")]}, "two species"),
    ],
)
def test_refusals(more, message):
    with pytest.raises(InputError, match=message):
        screen(**more)


def test_the_example_and_its_page(run, examples, tmp_path):
    outcome = run("screen", examples / "safe" / "screen.toml", "--draws", 200, "--out", tmp_path)
    assert outcome.status == 0
    assert "F/F_lim: equatorial closure" in outcome.out
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<img") == 4
    assert refpoints.load(tmp_path).plot().axes[0].get_ylabel() == "Current F (per year)"


def test_a_page_with_nothing_to_rank(tmp_path):
    result = screen({"stock": "<b>$x^$", "distribution": BOTH}, scenario=[{"name": "stock", "effort_multiplier": 2}])
    page = refpoints.write_report(result, tmp_path).read_text(encoding="utf-8")
    assert "cannot be ranked (&lt;b&gt;" in page
    assert "<h2" in page and ">Scenarios</h2>" in page


def test_format_1_opens(run, fixtures):
    rows = run("screen", fixtures / "safe" / "screen-1.toml", "--format", "json").json()["results"]
    f = {row["scenario"]: row["estimate"] for row in rows if (row["method"], row["quantity"]) == ("total", "F")}
    assert f["half"] == approx(f["base"] / 2)
    assert f["base"] > 0


def test_a_species_with_no_fishing_ranks_last_however_doubtful_its_life_history():
    unfished = {"stock": "BTH", "distribution": BOTH, "fishery": {LINE["name"]: {"survival": 1}}}
    result = screen(unfished, {"stock": "BSH-S", "distribution": BOTH})
    last = result.tables["ranking"].iloc[-1]
    assert last[["stock", "F/F_lim", "P(low)", "risk"]].tolist() == ["BTH", 0, 1, "low"]
    assert last["P(no growth)"] > 0.2
    assert result.summary().query("quantity == 'F_lim'")["lower"].min() == 0


def test_a_faulty_species_need_not_stop_the_others(tmp_path):
    (tmp_path / "traits.csv").write_text("stock,max_age,age_maturity\nSound,30,9\nSwapped,9,30\n")
    listed = [
        {"stock": name, "distribution": BOTH, "life_history": tmp_path / "traits.csv"} for name in ("Sound", "Swapped")
    ]
    settings = {
        "fishery": [LINE],
        "species": [*listed, {"stock": "OCS", "distribution": str(tmp_path / "gone.geojson")}],
    }
    with pytest.raises(InputError, match=r"(?s)Swapped.*OCS.*keep-going"):
        species.screen(settings, draws=50)
    result = species.screen(settings, draws=50, keep_going=True)
    assert (result.tables["ranking"]["stock"].tolist(), list(result.diagnostics["left_out"])) == (
        ["Sound"],
        ["Swapped", "OCS"],
    )


def test_faults_in_species_own_settings_are_gathered_and_a_shared_one_is_not():
    entries = [
        {"stock": "FAL", "distribution": BOTH, "fishery": {"line": {"encounterability": 7}}},
        {"stock": "OCS", "distribution": BOTH},
        {"stock": "SPK", "distribution": BOTH, "fishery": {"lime": {"survival": 0.5}}},
    ]
    result = species.screen({"fishery": [LINE], "species": entries}, draws=50, keep_going=True)
    assert list(result.diagnostics["left_out"]) == ["FAL", "SPK"]
    assert result.tables["ranking"]["published size"].item().startswith("depleted, at 6%")
    with pytest.raises(InputError, match=r"^settings.*survival"):
        species.screen({"fishery": [LINE | {"survival": 9}], "species": entries[1:2] * 2}, keep_going=True)
