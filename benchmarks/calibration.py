"""Simulation-based calibration of each kind of error that a production model can have.

python -m benchmarks.calibration [SIMULATIONS]
"""

import sys
from pathlib import Path

import refpoints

_EXAMPLE = Path(__file__).parents[1] / "examples" / "incomplete" / "model.toml"
_PLAIN_INDICES = dict.fromkeys(("index_timing", "q_break", "q_creep")) | {"index_after_catch": False}
_NO_EFFORT = {"effort": None, "effort_sd": None, "use_catches": "longline"}
MODELS = {
    "missing catch, CVs by fleet, effort, depensation": _PLAIN_INDICES
    | {"depensation": 0.4, "effort_sd": None, "bias_correction": True}
    | {"priors.effort_f": {"dist": "lognormal", "median": 0.05, "log_sd": 0.5}},
    "shared errors and q, a break and a creep in q, timing, a prior on depletion": _NO_EFFORT
    | {"share_q": True, "process_from": 2006}
    | {"priors.depletion": {"2015": {"dist": "uniform", "low": 0.3, "high": 0.7}}},
    "a prior on every year's F": _PLAIN_INDICES
    | _NO_EFFORT
    | {"priors.F_scale": {"dist": "lognormal", "median": 0.06, "log_sd": 0.4}},
}


def main(simulations: int = 200) -> None:
    for name, changes in MODELS.items():
        result = refpoints.calibrate(refpoints.load_model(_EXAMPLE).changed(changes), simulations=simulations)
        print(f"{name}: {result.diagnostics['verdict']} {result.diagnostics['unconverged']} fits did not converge.")
        print(result.tables["calibration"].round(3).to_string(index=False), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
