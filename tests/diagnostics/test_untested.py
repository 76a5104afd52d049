"""No check passes without having tested something, and none fails for what a right model cannot do."""

import numpy as np
import pandas as pd

import refpoints

YEARS = np.arange(2001, 2015)
CPUE = [2.0, 1.7, 1.9, 1.6, 1.7, 1.4, 1.5] + [None] * 7
K = {"dist": "lognormal", "median": 5000, "log_sd": 0.5}


def diagnosed(index, k=K, **others):
    model = {"model": "production", "catch": pd.DataFrame({"year": YEARS, "catch": 300}), "process_sd": 0}
    model |= {"index": pd.DataFrame({"year": YEARS, **index}), "priors": {"r": 0.3, "K": k}} | others
    result = refpoints.diagnose(model, checks=["residuals", "retrospective", "hindcast"], peels=2, mcmc=False)
    return result, result.tables["verdicts"].set_index("check")["verdict"]


def test_a_lone_value_is_not_peeled_and_seven_show_no_trend():
    result, verdicts = diagnosed({"cpue": CPUE, "survey": [None] * 13 + [5]})
    assert result.tables["retrospective errors"]["year"].unique().tolist() == [2006, 2005]
    assert "Not tested, with no value to predict in those years: survey" in verdicts["hindcast"]
    assert result.diagnostics["passed"]["residuals"] is None


def test_peels_that_cannot_move_the_status_do_not_pass():
    assert diagnosed({"cpue": CPUE}, k=5000)[0].diagnostics["passed"]["retrospective"] is None


def test_the_hindcast_leaves_out_effort():
    both = pd.DataFrame({"year": YEARS, "catch": [None] * 4 + [250, 330] * 5, "effort": 100 + np.arange(14)})
    result, _ = diagnosed({"cpue": np.linspace(2, 1.3, 14)}, catch=both, effort=both, observation_sd=0.1)
    assert result.tables["hindcast"]["component"].tolist() == ["index"]
