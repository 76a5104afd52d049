"""Samples that do not run out of fish: those with a plus group, and those that are cut short."""

import numpy as np
import pandas as pd
import pytest

import refpoints

Z, AGES = 0.2, np.arange(3, 80)
AT_AGE = 20_000 * np.exp(-Z * (AGES - 3))


def estimate(result, method, quantity):
    return result.rows.query("method == @method and quantity == @quantity")["estimate"].item()


def test_ages_that_are_cut_short_give_the_true_mortality_and_a_warning():
    result = refpoints.catch_curve(pd.DataFrame({"age": AGES[:7], "count": AT_AGE[:7].round()}), draws=50)
    assert estimate(result, "chapman_robson", "Z") == pytest.approx(Z, abs=1e-3)
    assert any("cut short" in warning for warning in result.warnings)


@pytest.mark.parametrize("last", ["10+", "10"])
def test_an_oldest_age_that_holds_all_older_fish_gives_the_true_mortality(last):
    table = pd.DataFrame({"age": [*map(str, AGES[:7]), last], "count": np.round([*AT_AGE[:7], AT_AGE[7:].sum()])})
    result = refpoints.catch_curve(table, first_age=3, draws=50)
    for method in ("chapman_robson", "regression", "heincke"):
        assert estimate(result, method, "Z") == pytest.approx(Z, abs=1e-3)


def test_a_heaped_last_length_class_gives_the_true_mortality():
    # At equilibrium, the share of fish longer than L is ((L∞ - L) / (L∞ - Lc))^(Z/K).
    edges = np.arange(100, 205, 5)
    longer = ((300 - edges) / 200) ** (Z / 0.08)
    table = pd.DataFrame({"length": edges + 2.5, "count": np.round(-1e5 * np.diff([*longer, 0]))})
    result = refpoints.lengths(table, linf=300, k=0.08, m=0.12, methods=["beverton_holt", "length_converted"], draws=50)
    assert any("plus group" in warning for warning in result.warnings)
    for method in ("beverton_holt", "length_converted"):
        assert estimate(result, method, "Z") == pytest.approx(Z, abs=0.005)
