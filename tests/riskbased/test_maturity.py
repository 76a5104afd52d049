"""The age at maturity that growth implies, and which age a table may give."""

import numpy as np
import pandas as pd
import pytest

from refpoints.riskbased import maturity
from refpoints.riskbased.stocks import life_history


def test_the_work_on_many_curves_grows_in_step_with_their_number(monkeypatch):
    calls = []
    monkeypatch.setattr(maturity, "comparable", lambda *pair: calls.append(pair) or True)
    rows = [{"linf": 280 + number / 10, "k": 0.1, "t0": -2, "length_maturity": 200} for number in range(200)]
    ages = maturity.implied_ages(life_history(pd.DataFrame(rows).assign(stock="X")))
    assert len(ages) == 200 and len(calls) < 10 * 200
    assert ages[0].low == pytest.approx(-2 - np.log(1 - 200 / 280) / 0.1, abs=0.005)


@pytest.mark.parametrize("heading", ["Age at 95% maturity", "A95"])
def test_the_age_at_95_percent_maturity_is_left_out_with_a_warning(heading):
    history = life_history(pd.DataFrame([{"stock": "X", "Age at 50% maturity": 8, heading: 12}]))
    assert [value.centre for value in history.of("age_maturity")] == [8] and "those at 50%" in " ".join(history.notes)
