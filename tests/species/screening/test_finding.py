"""The sentence that opens a screening's page."""

import pandas as pd

from species.screening.screening_view import _finding


def test_the_count_past_the_limit_agrees_with_the_risk_despite_rounding():
    # 14.3% and 36.3% are over a half together, but are shown as 0.14 and 0.36.
    row = {"rank": 1, "stock": "A", "name": "A", "F/F_lim": 1.02, "P(high)": 0.14, "P(extreme)": 0.36, "risk": "high"}
    assert "for 1 of 1 species" in _finding(pd.DataFrame([row]))
