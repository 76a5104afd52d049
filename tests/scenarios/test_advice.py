"""The Kobe II matrix, goals and rules, against closed forms and a simulation written apart from the product's."""

import dataclasses
import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook
from scipy import optimize, stats

import refpoints
from refpoints import InputError
from refpoints.inference.management import HarvestRule
from refpoints.inference.quantities import BIOMASS
from refpoints.inference.sources import load_model
from refpoints.reporting import shading
from refpoints.scenarios import kobe
from refpoints.scenarios.goal import CatchSearch, Goal
from refpoints.scenarios.projection import project

STICK = {"name": "stick", "f_msy": 0.8, "trigger": 1.0, "limit": 0.3}


def last(fit, *quantities):
    return [fit.rows.loc[fit.rows["quantity"] == own, "estimate"].iloc[-1] for own in quantities]


def series(result, quantity, policy):
    rows = result.rows[(result.rows["quantity"] == quantity) & (result.rows["method"] == policy)]
    return rows.set_index("year")["estimate"]


@pytest.fixture(scope="module")
def exact(production_file):
    """One set of parameters, and no process error."""
    return refpoints.fit(load_model(production_file).changed({"process_sd": 0}), mcmc=False, hessian=False)


def path(fit, catches):
    """Biomass at the start of each year after the fit's last, and so before that year's catch."""
    r, k, biomass, taken = last(fit, "r", "K", "B", "catch")
    found = []
    for catch in (taken, *catches[:-1]):
        found.append(biomass := max(biomass + r * biomass * (1 - biomass / k) - catch, 1e-9))
    return np.array(found)


def simulated(fit, limit_of, years, taken_sd=0.0):
    """Schaefer futures of every posterior draw, as (B/B_msy, F/F_msy, catch) by year and draw."""
    rng, now = np.random.default_rng(7), fit.draws.isel(year=-1)
    r, k, biomass, catch = (np.tile(now[own].to_numpy().ravel(), 3) for own in ("r", "K", "B", "catch"))
    found, limit = [], catch
    for year in range(years):
        biomass = np.maximum(biomass * (1 + r * (1 - biomass / k)) - catch, 1e-6) * rng.lognormal(0, 0.05, r.size)
        limit = limit_of(year, biomass, r, k, limit, rng)
        catch = np.minimum(limit * rng.lognormal(-(taken_sd**2) / 2, taken_sd, r.size), 0.9 * biomass)
        found.append((2 * biomass / k, 2 * catch / biomass / r, catch))
    return np.transpose(found, (1, 0, 2))


def test_the_matrix_is_that_of_an_independent_simulation(production_fit):
    result = project(production_fit, catch_range=(0, 400, 200), interim_catch=[600, 500], draws=4000)
    for level in (0, 200, 400):
        b, f, _ = simulated(production_fit, lambda year, *_, level=level: (600, 500, level)[min(year, 2)], 22)
        for quantity, event in {"P(B>=B_msy)": b >= 1, "P(F<=F_msy)": f <= 1, "P(green)": (b >= 1) & (f <= 1)}.items():
            assert series(result, quantity, f"catch {level}").to_numpy() == pytest.approx(event.mean(1), abs=0.025)
    green = result.tables["kobe green"].set_index("policy")
    assert green.columns.tolist() == [str(year) for year in range(2026, 2046)]
    assert green.loc["catch 200"].tolist() == series(result, "P(green)", "catch 200").loc[2026:].tolist()


def test_a_rule_with_errors_is_that_of_an_independent_simulation(production_fit):
    sd = np.sqrt(np.log(1 + 0.3**2))

    def limit_of(_, biomass, r, k, before, rng):
        seen = biomass * rng.lognormal(0, sd, r.size)
        wanted = np.interp(2 * seen / k, [0.3, 1], [0, 0.8]) * r / 2 * seen * np.exp(sd * stats.norm.ppf(0.4))
        return np.where((2 * seen / k >= 0.6) & (before > 0), np.clip(wanted, 0.8 * before, 1.2 * before), wanted)

    b, f, catch = simulated(production_fit, limit_of, 25, taken_sd=np.sqrt(np.log(1 + 0.2**2)))
    rule = STICK | {"max_change": 0.2, "cap_above": 0.6, "fractile": 0.4}
    result = project(production_fit, rules=rule, assessment_cv=0.3, implementation_cv=0.2, years=25, draws=4000)
    found = result.tables["risk and yield"].iloc[0]
    assert found["mean catch"] == pytest.approx(catch.mean(), rel=0.02)
    assert found["yearly change"] == pytest.approx(
        np.median(abs(np.diff(catch.T)).sum(1) / catch[:-1].sum(0)), rel=0.03
    )
    shares = [(catch == 0).mean(), (f > 1).mean(), (b[1:] < 0.5).mean(), ((b >= 1) & (f <= 1))[-1].mean()]
    columns = ["years closed", "years above F_msy", "years below B_lim", "P(green) at the end"]
    assert found[columns].tolist() == pytest.approx(shares, abs=0.025)


def test_a_fractile_is_the_chance_of_fishing_above_the_target(exact):
    rule = {"name": "P*", "f_msy": 1, "fractile": 0.25}
    result = project(exact, rules=rule, assessment_cv=0.4, assessment_autocorrelation=0.6, years=10, draws=4000)
    assert series(result, "P(F<=F_msy)", "P*").to_numpy() == pytest.approx(0.75, abs=0.025)
    errors = np.log(result.draws["F/F_msy"].to_numpy()[0])
    assert errors.std() == pytest.approx(np.sqrt(np.log(1.16)), rel=0.02)
    assert np.corrcoef(errors[:, 3], errors[:, 4])[0, 1] == pytest.approx(0.6, abs=0.03)


def test_catches_miss_their_limit_only_once_the_policy_begins(exact):
    result = project(exact, catch=100, interim_catch=300, implementation_cv=0.3, overrun=0.2, years=5, draws=4000)
    catch = result.draws["catch"].to_numpy()[0]
    assert catch[:, 0] == pytest.approx(300)
    assert (catch[:, 1:].mean(), catch[:, 1:].std()) == pytest.approx((120, 36), rel=0.02)


def test_errors_and_interim_years_leave_the_stocks_own_luck_as_it_was(production_fit):
    plain = project(production_fit, catch=300, years=6, draws=50)
    managed = project(production_fit, catch=300, interim_catch=300, implementation_cv=1e-9, years=5, draws=50)
    assert managed.draws["B"].to_numpy() == pytest.approx(plain.draws["B"].to_numpy())


def test_rules_settle_where_their_line_meets_production(exact):
    # Schaefer balances at F/F_msy = 2 - B/B_msy. So 1.5 (b - 0.2) = 2 - b, and 1.5 (b / 2 - 0.1) / 0.5 = 2 - b.
    rules = [STICK | {"f_msy": 1.5, "trigger": 1.2, "limit": 0.2}, {"name": "flat", "f_msy": 0.5, "trigger": 0.5}]
    rules += [{"name": "of K", "f_msy": 1.5, "trigger": 0.6, "limit": 0.1, "relative_to": "unfished"}]
    result = project(exact, rules=rules, years=200, draws=10)
    assert result.draws["B/B_msy"].isel(year=-1, draw=0).to_numpy() == pytest.approx([0.92, 1.5, 0.92], abs=1e-4)
    assert any("perfect knowledge" in warning for warning in result.warnings)


def test_a_cap_starts_from_the_interim_catch_and_a_limit_lasts_its_years(exact):
    rule = {"name": "down", "f": 0, "max_decrease": 0.25, "every": 2}
    result = project(exact, rules=rule, interim_catch=400, years=5, draws=10)
    assert series(result, "catch", "down").tolist() == pytest.approx([400, 300, 300, 225, 225, 168.75])


@given(st.floats(0, 3), st.floats(0, 1e4), st.floats(0, 1e4))
def test_a_capped_rule_closes_below_its_limit_and_can_open_again(seen, wanted, before):
    rule = HarvestRule(trigger=1, limit=0.4, max_increase=0.1, max_decrease=0.2, cap_above=0.4)
    advised = wanted * rule.share(np, seen)
    limit = rule.capped(np, advised, before, seen)
    if seen < 0.4:
        assert limit == 0
    elif before:
        assert 0.8 * before <= limit <= 1.1 * before
    else:
        assert limit == advised


def test_the_highest_catch_is_the_root_of_the_schaefer_path(exact):
    (b_msy,) = last(exact, "B_msy")
    root = optimize.brentq(lambda catch: path(exact, [500, 500] + [catch] * 30)[-1] - b_msy, 0, 1000)
    result = project(exact, catch=[0, 900], interim_catch=500, start_year=2026, goal=0.6, goal_year=2055, draws=10)
    assert series(result, "highest catch", "goal").to_dict() == {2055: np.floor(root)}
    table = result.tables["goal"].set_index("policy")
    assert table.index.tolist() == ["catch 0", f"catch {root // 1:.0f}", "catch 900"]
    assert table["kept from"].iloc[0] == 2024 + np.argmax(path(exact, [500, 500] + [0] * 30) >= b_msy)
    assert table["meets the goal"].tolist() == ["yes", "yes", "no"]
    assert f"by 2055 is {root // 1:.0f} t a year" in result.diagnostics["answer"]
    assert "was not sampled" in result.diagnostics["answer"]
    assert result.tables["decision table"]["year"].tolist()[:5] == [2023, 2030, 2035, 2045, 2055]


def test_overfishing_on_the_way_to_a_distant_goal_is_flagged(exact):
    result = project(exact, catch=0, goal=0.6, years=100, draws=10)
    catch = result.diagnostics["goal"]["catch"]
    over = (catch / path(exact, [catch] * 100) > last(exact, "F_msy")[0]).sum()
    assert any(f"more likely than not in {over} of the 100 years, from 2024" in own for own in result.warnings)


def test_a_goal_that_no_catch_meets_is_said_in_words(exact):
    result = project(exact, catch=300, goal=0.6, goal_year=2028, draws=10)
    rebuilt = 2024 + np.argmax(path(exact, [0] * 20) >= last(exact, "B_msy")[0])
    assert re.match(f"There is no catch .* A closure would reach the goal in {rebuilt}", result.diagnostics["answer"])
    assert series(result, "highest catch", "goal").isna().all()
    assert result.tables["goal"]["policy"].tolist() == ["catch 0", "catch 300"]


def test_a_goal_met_once_and_then_lost_is_not_met(exact):
    plan = pd.DataFrame({"year": range(2024, 2055), "catch": [0] * 30 + [3000]})
    result = project(exact, catch_table=plan, goal=0.6, goal_year=2050, goal_for="f", draws=10)
    row = result.tables["goal"].set_index("policy").loc["table 1"]
    assert row[["chance", "meets the goal", "first reached", "lost again"]].tolist() == [1, "no", 2024, 2054]
    assert pd.isna(row["kept from"])


def test_interim_years_do_not_reach_a_goal(exact):
    result = project(exact, catch=2000, interim_catch=[0, 0], goal=0.6, goal_for="f", years=3, draws=10)
    assert series(result, "P(F<=F_msy)", "catch 2000").tolist() == [1, 1, 0, 0, 0]
    assert pd.isna(result.tables["goal"].set_index("policy").loc["catch 2000", "first reached"])


def test_the_noise_range_holds_the_true_catch_19_times_in_20():
    # Each draw is green below a catch of its own, so the true answer is a quantile of those.
    rng, truth, held = np.random.default_rng(1), 500 * np.exp(0.4 * stats.norm.ppf(0.4)), 0
    goal = Goal.of(0.6, None, None, (2030, 2030), 500)
    for _ in range(200):
        own = 500 * rng.lognormal(0, 0.4, 500)
        found = CatchSearch(goal, lambda catch, own=own: pd.Series({2030: (own >= catch).mean()}), 30).run()
        assert 0 <= np.sort(own)[200] - found["catch"] < 1
        held += found["noise_range"][0] <= truth <= found["noise_range"][1]
    assert 0.91 <= held / 200 <= 0.99


def test_a_short_chain_widens_the_noise_and_a_falling_chance_is_flagged(production_fit):
    short = dataclasses.replace(production_fit, diagnostics={"min_ess": 100})
    result = project(short, catch=0, interim_catch=[0] * 20, goal=0.5, years=6, draws=400)
    assert result.diagnostics["goal"]["noise"] == pytest.approx(1.96 * 0.05)
    assert any("still falling" in warning for warning in result.warnings)


def test_a_goal_that_binds_nothing_gives_no_catch():
    found = CatchSearch(Goal(0.6, "limit", 2030, 0.02), lambda _: pd.Series({2030: 1.0}), 30).run()
    assert (found["catch"], found["any_catch"]) == (None, True)


def test_a_low_f_on_a_stock_that_ran_out_is_not_green():
    values = {"B/B_msy": [2, 2, np.nan, 1], "F/F_msy": [0.5, 0.5, np.nan, 1 + 1e-12], "policy_met": [1, 0.2, 1, 1]}
    found = kobe.events(xr.Dataset({name: ("draw", own) for name, own in values.items()}), BIOMASS)
    assert found["f"].to_numpy().tolist() == found["green"].to_numpy().tolist() == [True, False, False, True]


def test_a_grids_chances_and_catch_follow_its_weights(fixtures):
    grid = refpoints.load(fixtures / "grid" / "result-1.nc")
    now, weights = grid.draws.isel(year=-1), grid.draws["weight"].to_numpy()
    r, k, biomass, catch = (now[own].to_numpy() for own in ("r", "K", "B", "catch"))
    # In the first year, a run is within F_msy up to a catch of r/2 times its biomass.
    most = r / 2 * (biomass * (1 + r * (1 - biomass / k)) - catch)
    level = float(np.median(most))
    result = project(grid, catch=level, goal=0.8, goal_for="f", years=1, draws=1000)
    assert result.tables["kobe F"].set_index("policy").loc[f"catch {level:.10g}"].item() == pytest.approx(
        weights[most >= level].sum(), abs=0.003
    )
    highest = max(own for own in most if weights[most >= own].sum() >= 0.8)
    assert result.diagnostics["goal"]["catch"] == pytest.approx(highest, rel=0.01)


def test_generations_set_the_horizon_and_the_status_quo_stands_in_aloud(exact):
    result = project(exact, catch=0, start_year=2027, generations=2.5, generation_time=25, draws=10)
    assert result.rows["year"].max() == 2026 + 63
    assert series(result, "catch", "catch 0").loc[2024:2026].to_numpy() == pytest.approx(
        np.mean([589, 627, 625, 513, 603])
    )
    assert any("No catch was given for 2024 to 2026" in warning for warning in result.warnings)


def test_shades_darken_in_order_and_never_round_up_to_a_band():
    def luminance(colour):
        levels = np.array([int(colour[at : at + 2], 16) for at in (1, 3, 5)]) / 255
        return ((levels + 0.055) / 1.055) ** 2.4 @ [0.2126, 0.7152, 0.0722] + 0.05

    cells, texts = np.array([list(map(luminance, pair)) for pair in shading.BANDS.values()]).T
    assert (cells[:-1] / cells[1:] > 1.2).all()
    assert (np.maximum(cells / texts, texts / cells) > 4.5).all()  # WCAG 2's contrast for text
    assert [shading.percent(own) for own in (0, 0.5995, 0.57, 0.6, 1)] == ["<1", "59", "57", "60", ">99"]
    assert shading.shade(0.5995) == shading.shade(0.5) != shading.shade(0.6)


def test_the_command_answers_first_and_colours_the_page_and_the_workbook(run, production_fit, examples, tmp_path):
    rules = tmp_path / "rules.toml"
    rules.write_text((examples / "production" / "rules.toml").read_text().replace("hockey stick", "=<b>$x^$"))
    flags = "--catch-range 0 200 200 --interim-catch 600 --start-year 2026 --goal 0.6 --assessment-cv 0.3 --draws 100"
    done = run("project", production_fit.save(tmp_path / "fit.nc"), *flags.split(), "--rules", rules, "--out", tmp_path)
    saved = refpoints.load(tmp_path)
    assert done.out.startswith("The highest constant catch from 2026 that gives a 60% chance of green")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count('<table class="chances">') == 3 and "=&lt;b&gt;$x^$" in page and "<b>" not in page
    book = (tmp_path / "kobe.xlsx").read_bytes()
    header, *rows = CalamineWorkbook.from_filelike(io.BytesIO(book)).get_sheet_by_name("P(green)").to_python()
    pd.testing.assert_frame_equal(pd.DataFrame(rows, columns=header), saved.tables["kobe green"])
    assert b"FF0A4A40" in zipfile.ZipFile(io.BytesIO(book)).read("xl/styles.xml")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start_year": 2023}, "from 2024 to 2044"),
        ({"start_year": 2027, "interim_catch": [1, 2]}, "3 years between"),
        ({"start_year": 2024, "interim_catch": 5}, "0 years between"),
        ({"interim_catch": -1}, "0 or more"),
        ({"catch_range": (0, 1e9, 1)}, "limit of 100"),
        ({"catch_range": (5, 1, 1)}, "a lowest catch"),
        ({"goal": 60}, "0.6 for 60%"),
        ({"goal_year": 2040}, "needs a chance"),
        ({"goal": 0.6, "goal_year": 2025, "start_year": 2026}, "run from 2026 to 2045"),
        ({"goal": 0.6, "goal_year": 2060, "years": 10}, "project further"),
        ({"goal": 0.6, "goal_for": "gren"}, 'Did you mean "green"'),
        ({"generations": 2}, "--generation-time"),
        ({"generations": 2, "generation_time": 9, "years": 5}, "Give one"),
        ({"generations": 9, "generation_time": 30}, "is 270"),
        ({"catch": 5, "assessment_cv": 0.2}, "does not depend"),
        ({"implementation_cv": 20}, "between 0 and 2"),
        ({"rules": STICK | {"fractile": 0.35}}, "--assessment-cv"),
        ({"rules": STICK | {"limit": 1.5}}, "below the limit"),
        ({"rules": STICK | {"max_change": 15}}, "at most 1"),
        ({"rules": STICK | {"triger": 1}}, 'Did you mean "trigger"'),
        ({"rules": {"name": "no F"}}, '"f_msy"'),
        ({"rules": [STICK, STICK]}, "two policies"),
    ],
)
def test_bad_input_is_refused(exact, options, message):
    with pytest.raises(InputError, match=message):
        project(exact, draws=10, **options)
