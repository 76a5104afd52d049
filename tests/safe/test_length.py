"""F by length, and reference points for the same selectivity."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import brentq

import refpoints
import species
from refpoints import InputError
from refpoints.core.toml import to_toml
from refpoints.riskbased.gear import GearSelectivity
from refpoints.riskbased.selected_points import StockGear, gear_factor
from safe.overview import remarks

PUPS, ADULTS = {"length_peak": 70, "sd_below": 20, "sd_above": 15}, {"length_50": 200, "length_95": 220}
SHARK = {"stock": "OCS", "length_type": "TL", "draws": 400}


@pytest.fixture(scope="module")
def taking(fishery, box_area):
    """A fishery whose F on fully selected animals is `f` in each year from 2020."""
    size = box_area(170, 190, 0, 10)
    return lambda *f, **more: fishery([(2020 + at, 0, 175, own * size) for at, own in enumerate(f)], **more)


def figure(result, quantity, year=2020):
    rows = result.rows
    return rows[(rows["quantity"] == quantity) & (rows["year"] == year)]["estimate"].iloc[-1]


def test_flat_selectivity_and_full_depth_change_nothing(assess, taking):
    survival = {"dist": "uniform", "low": 0.2, "high": 0.6}
    plain = assess(taking(0.1, survival=survival), **SHARK)
    for selectivity in (pd.DataFrame({"length": [0, 400], "selectivity": 1}), {"length_first_capture": 0}):
        own = taking(0.1, survival=survival, selectivity=selectivity, depth_range_m=[0, 500])
        pd.testing.assert_frame_equal(assess(own, depth_range_m=[0, 400], **SHARK).rows, plain.rows)
    below_birth = assess(taking(0.1, survival=survival, selectivity={"length_first_capture": 5}), **SHARK)
    assert figure(below_birth, "F/F_lim") == approx(figure(plain, "F/F_lim"), rel=1e-4)


@pytest.mark.parametrize("curve", [PUPS, ADULTS, {"length_first_capture": 150}])
def test_the_points_are_those_of_estimate_for_the_same_gear(assess, taking, curve):
    result = assess(taking(0.1, selectivity=curve), **SHARK)
    gear = curve if "length_first_capture" in curve else {"selectivity": curve}
    points = refpoints.estimate("OCS", **gear, length_type="TL", rescale=True, draws=400)
    expected = points.draws["F_lim"].sel(approach="combined").median().item()
    assert [figure(result, "F"), figure(result, "F_lim")] == approx([0.1, expected], rel=3e-3)


def test_the_gear_factor_against_the_euler_lotka_equation():
    m, maturity, fecundity, first_capture = 0.15, 7.0, 2.0, 9.5
    ages = maturity + np.arange(500)

    def rate(f):
        lost = m * ages + f * np.maximum(ages - first_capture, 0)
        return brentq(lambda r: np.sum(fecundity * np.exp(-lost - r * ages)) - 1, -0.1, 1, xtol=1e-14)

    gear = StockGear(GearSelectivity("age", first_capture), {})
    found = gear_factor(gear, np.array([m]), np.array([maturity]), np.array([rate(0)]))
    assert found == approx(1e-6 / (rate(0) - rate(1e-6)), rel=1e-4)


def test_pups_and_adults_do_not_look_alike_and_each_year_has_its_own_points(assess, taking):
    both = assess(taking(0.1, 0, 0.1, name="pups", selectivity=PUPS), taking(0, 0.1, 0.1, selectivity=ADULTS), **SHARK)
    pups, adults, flat = (
        figure(assess(taking(0.1, selectivity=own), **SHARK), "F/F_lim") for own in (PUPS, ADULTS, None)
    )
    assert 2 * pups < adults < flat
    ratios = [figure(both, "F/F_lim", year) for year in (2020, 2021, 2022)]
    assert ratios[:2] == approx([pups, adults])
    assert ratios[2] == approx(pups + adults, rel=0.15)
    assert figure(both, "F", 2022) == approx(0.1)
    again = refpoints.risk(both, refpoints.estimate("OCS", draws=400))
    assert figure(again, "F/F_lim", 2021) == approx(adults)
    assert any("SAFE's own reference points" in note for note in again.warnings)


def test_f_by_length_and_age(assess, taking):
    history = pd.DataFrame({"linf": [300], "k": [0.1], "t0": [-2], "max_age": [20]})
    limited = taking(0.2, name="net", minimum_size_cm=100, maximum_size_cm=200, released_survival=0.75)
    result = assess(taking(0.1, selectivity={"length_first_capture": 150}), limited, life_history=history)
    by_length = result.tables["F by length"].set_index("length (cm)")["F total"]
    assert by_length[[60.5, 120.5, 170.5, 250.5]].tolist() == approx([0.05, 0.2, 0.3, 0.15])
    assert figure(result, "F") == approx(0.3)
    # It reaches 150 cm at the age of 10 ln 2 − 2.
    assert result.tables["F by age"]["F line"][3:6].tolist() == approx([0, 0.1 * (7 - 10 * np.log(2)), 0.1], abs=5e-4)
    assert any("risk is overstated" in note for note in result.warnings)


@pytest.mark.parametrize(
    "table",
    [
        {"Length (cm)": [100, 200], "Selectivity": [0, 0.8]},
        {"TL (mm)": [2000, 1000], "sel (%)": [80, 0]},
        {"length": ["90-110", "190-210"], "line": [0, 0.8], "other": [1, 1]},
        {"species": ["test", "test", "x"], "length_mid": [100, 200, 100], "value": [0, 0.8, 1]},
    ],
)
def test_a_table(assess, taking, table):
    by_length = assess(taking(1, selectivity=pd.DataFrame(table))).tables["F by length"].set_index("length (cm)")
    assert by_length["F total"][[50.5, 150.5, 220.5]].tolist() == approx([0, 0.404, 0.8])


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"selectivity": {"length_50": 1200, "length_95": 1500}}, "are in cm"),
        ({"selectivity": {"length_50": 120}}, "Write it as"),
        ({"selectivity": {"length_50": 120, "length_95": 100}}, "must be above"),
        ({"selectivity": pd.DataFrame({"length": [1, 2], "selectivity": [0, 50]})}, "from 0 to 1"),
        ({"minimum_size_cm": 100}, "released_survival"),
        ({"minimum_size_cm": 100, "maximum_size_cm": 90, "released_survival": 1}, "must be below"),
    ],
)
def test_refusals(assess, taking, own, message):
    with pytest.raises(InputError, match=message):
        assess(taking(0.1, **own), **SHARK)


@pytest.mark.parametrize(
    ("limit", "own", "gear"),
    [("F_lim", {}, {}), ("F_msm", {"first_year_survival": 0.4}, {"age_first_capture": 1})],
)
def test_a_report_has_its_limit_and_status_on_one_basis(tmp_path, limit, own, gear):
    (tmp_path / "effort.csv").write_text("year,lat,lon,hooks\n2020,1,175,1e5\n")
    line = {"name": "line", "effort": "effort.csv", "coordinates": "positions", "area_per_effort_km2": 1}
    settings = {"stock": "OCS", "length_type": "TL", "distribution": {"west": 170, "east": 180, "south": 0, "north": 9}}
    (tmp_path / "safe.toml").write_text(to_toml(settings | {"fishery": [line | {"selectivity": ADULTS}]}))
    (tmp_path / "stock.toml").write_text('stock = "OCS"\n[analyses]\nsafe = "safe.toml"\n')
    report = species.report(tmp_path / "stock.toml", limit=limit, draws=401, **own, **gear)
    row, verdict = report.rows.iloc[0], report.diagnostics["verdicts"]["OCS"]
    assert row["F/limit"] == approx(row["current F"] / row["estimate"])
    points = refpoints.estimate("OCS", selectivity=ADULTS, length_type="TL", rescale=True, draws=401, **own)
    assert row["estimate"] == approx(points.draws[limit].sel(approach="combined").median().item(), rel=3e-3)
    for text in (row["ages"], row["status source"], verdict["status"], verdict["limit"]):
        assert "the lengths fished hardest" in text
    assert "do not compare SAFE's F with that" in verdict["limit"]
    assert "probably low" not in verdict["limit"]


def test_estimate_and_safe_each_say_why_their_limits_differ(assess, taking):
    assert "--rescale" in " ".join(remarks(assess(taking(0.1, selectivity=ADULTS), **SHARK)))
    assert not remarks(assess(taking(0.1), **SHARK))
    points = refpoints.estimate("OCS", selectivity=ADULTS, length_type="TL", draws=400)
    assert any("--rescale" in text and "SAFE" in text for text in points.warnings if text not in points.notes)


@pytest.mark.parametrize(
    "lengths", [{"FL": [50, 200]}, {"Fork length (cm)": [50, 200]}, {"length": [50, 200], "length_type": "FL"}]
)
def test_a_table_in_another_type_of_length_is_refused(assess, taking, lengths):
    own = taking(0.1, selectivity=pd.DataFrame(lengths | {"selectivity": [0, 1]}))
    history = pd.DataFrame({"linf": [300], "k": [0.1], "t0": [-2], "max_age": [20], "length_type": "TL"})
    for stock in (SHARK, {"life_history": history}):
        with pytest.raises(InputError, match="its lengths are FL, but those of the stock are TL"):
            assess(own, **stock)
    assert figure(assess(own, life_history=history.assign(length_type="FL")), "F") == approx(0.1)


@pytest.mark.parametrize("cm", [1, 100])
def test_lengths_in_metres_are_questioned(assess, taking, cm):
    curve = {"length_50": 1.2 * cm, "length_95": 1.5 * cm}
    for own in ({"selectivity": curve}, {"minimum_size_cm": 1.8 * cm, "released_survival": 0.8}):
        assert any("not in metres" in text for text in assess(taking(0.1, **own)).warnings) == (cm == 1)
