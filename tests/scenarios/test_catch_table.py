"""Tables of future catches, and what each kind of model makes of them."""

import numpy as np
import pytest
from scipy import optimize

from refpoints import InputError
from refpoints.inference.management import ALL_FLEETS, HarvestRule, Management, ManagementErrors, SetCatch
from refpoints.inference.model import CatchHandling, Policy
from refpoints.inference.sources import load_model
from refpoints.scenarios.catch_table import read_catches
from refpoints.scenarios.projection import project
from refpoints.scenarios.timeline import generation_of
from tests.agestructured.test_model import THETA, ByHand, M


@pytest.fixture
def written(tmp_path):
    def written(text, name="plan.csv"):
        (tmp_path / name).write_text(text.replace("|", "\n"))
        return tmp_path / name

    return written


@pytest.mark.parametrize(
    "text",
    [
        "year,longline,seine|2024,100,100|2025,999,0",
        "Year;longline;seine;Total;remarks|2025;999;0;999;closed|2024;100;100;200;agreed",
        "fleet,2024,2025|longline,100,999|seine,100,0",
        "year,fleet,TAC|2024,longline,100|2024,seine,100|2025,longline,999|2025,seine,0",
        "year,longline,seine,effort|2024,100,100,5|2025,999,0,6",
    ],
)
def test_layouts_give_the_same_catches(written, text):
    found = read_catches(written(text), "plan").by_year
    assert {year: {fleet: own.amount for fleet, own in fleets.items()} for year, fleets in found.items()} == {
        2024: {"longline": 100, "seine": 100},
        2025: {"longline": 999, "seine": 0},
    }


def test_a_production_model_adds_up_the_fleets_in_its_own_unit(production_fit, written):
    table = written("year,longline (kg),purse_seine (t)|2023,1,1|2024,300000,20|2025,200000,10|2026,100000,0")
    result = project(production_fit, catch=50, catch_table=table, start_year=2025, years=3, draws=10)
    assert result.draws["catch"].median("draw").to_numpy() == pytest.approx(
        np.array([[320, 50, 50, 50], [320, 210, 100, 100]])
    )
    assert result.tables["policies"]["policy"].tolist() == ["catch 50", "plan"]
    assert all(any(words in own for own in result.warnings) for words in ("to 2023 are in the fit", "ends in 2026"))


def test_a_fleet_that_a_table_lacks_is_named(production_fit, written):
    result = project(production_fit, catch_table=written("year,longline,seine|2024,5,"), years=1, draws=10)
    assert any('"seine" has no figures' in warning for warning in result.warnings)
    assert "the fit has longline, purse_seine" in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("year,catch|2024,1|2026,1", {}, "no catch for 2025"),
        ("year,a,b|2024,1,|2025,1,2", {}, 'row 2, column "b": there is no catch'),
        ("year,catch|2024,-1", {}, "Give 0 or more"),
        ("year,longline,seine,total|2024,1,2,5", {}, "add up to 3"),
        ("year,catch (fish)|2024,1", {}, "counts it by weight"),
        ("year,scenario,catch|2024,low,1|2024,high,2", {}, "several policies"),
        ("year,catch|2020,1", {}, "Give later years"),
        ("year,catch|2026,1", {}, "--start-year 2026"),
        ("year,catch|2024,1|2025,1", {"interim_catch": 7}, "give them once"),
        ("year,catch|2025,1|2026,1", {"start_year": 2026}, "only some of 2024 to 2025"),
    ],
)
def test_a_faulty_table_is_refused(production_fit, written, text, options, message):
    with pytest.raises(InputError, match=message):
        project(production_fit, catch_table=written(text), draws=10, **options)


@pytest.fixture(scope="module")
def aged(fixtures):
    """Two fleets, one of which takes only the young. It releases none, so that handling needs no other compilation."""
    model = load_model(fixtures / "age" / "toml" / "model.toml")
    return model.changed({"fleets.seine.release_mortality": 0.3, "fleets.seine.released_alive": 0})


def future(model, management, kind="catch", value=np.nan, handling=None):
    policy = Policy(kind, value, handling, management)
    return model.project(THETA, policy, 12, np.random.default_rng(1)).isel(draw=0)


def by_fleet(**catches):
    return {fleet: SetCatch(amount) for fleet, amount in catches.items()}


def older(numbers, z):
    alive = numbers * np.exp(-z)
    return np.hstack([np.zeros((2, 1)), alive[:, :-2], alive[:, -2:].sum(axis=1, keepdims=True)])


def test_each_fleets_catch_meets_its_own_selectivity(aged):
    catches = [(9, 2), (8, 0), (0, 12), *[(3, 7)] * 9]
    plan = [by_fleet(seine=seine, longline=longline) for longline, seine in catches[:4]]
    found, stock = future(aged, Management(interim=tuple(plan[:1]), table=tuple(plan[1:]))), ByHand(aged)
    numbers, _, f = stock.years[-1]
    for year, catch in enumerate(catches):
        numbers = older(numbers, stock.z(f))
        numbers[:, 0] = float(found["recruitment"][year]) / 2
        f = optimize.fsolve(lambda f, n=numbers, c=catch: stock.catch(n, f, stock.selected) - c, [0.1, 0.1])
        assert float(found["SB"][year]) == pytest.approx((numbers * stock.output).sum(), rel=1e-3)
        assert float(found["F"][year]) == pytest.approx(f.sum(), rel=1e-3)
    assert found["catch"].to_numpy() == pytest.approx(np.sum(catches, axis=1))
    assert "mix of fleets" in found.attrs["warnings"][0]


def test_a_fleet_that_runs_out_of_sharks_stops_at_the_highest_f(aged):
    found = future(aged, Management(table=(by_fleet(longline=1, seine=1e6),))).isel(year=0)
    assert found["policy_met"] < 0.001
    assert aged.settings.fishing.max_f < found["F"] < aged.settings.fishing.max_f + 0.1


def test_a_rule_follows_its_stick_from_the_last_fitted_catch(aged):
    rule = HarvestRule(trigger=4, limit=0.1)
    found = future(aged, Management(rule=rule), "F_msy", 0.9)
    assert found["F/F_msy"].to_numpy() == pytest.approx(0.9 * np.interp(found["SB/SB_msy"], [0.1, 4], [0, 1]))
    capped = future(aged, Management(rule=HarvestRule(max_decrease=0.1), errors=ManagementErrors(overrun=0.5)), "F", 0)
    assert capped["catch"].to_numpy() == pytest.approx(1.5 * 11 * 0.9 ** np.arange(1, 13), rel=1e-3)


def test_a_ban_on_keeping_sharks_begins_with_the_policy(aged):
    found = future(aged, Management(interim=({ALL_FLEETS: SetCatch(8)},)), "catch", 5, CatchHandling(0, 0.25))
    assert found["landed"].to_numpy()[:2] == pytest.approx([8, 0])
    assert found["catch"].to_numpy()[:2] == pytest.approx([8, 1.25], rel=0.03)


@pytest.mark.parametrize(
    ("catches", "message"),
    [
        (by_fleet(longline=1), 'no catch for "seine", which fished in 2008'),
        (by_fleet(longline=1, siene=1), 'Did you mean "seine"'),
        ({"longline (t)": SetCatch(1, "t"), "seine": SetCatch(1)}, "counts it by number"),
    ],
)
def test_fleets_must_be_the_models(aged, catches, message):
    with pytest.raises(InputError, match=message):
        future(aged, Management(table=(catches,)))


def test_a_generation_is_the_mean_age_of_mothers(aged):
    ages = np.arange(400)
    pups = np.exp(-M * ages) * aged.assembled[1].biology.output[0][np.minimum(ages, 10)]
    assert generation_of([(aged, THETA[None])], None, True) == pytest.approx(np.average(ages, weights=pups))
