"""Simulation-based calibration of the age-structured sampler, on a small invented stock.

    python benchmarks/age_calibration.py [--simulations 200] [--workers N] [--store DIR]

The catches come near to all that the stock can supply, and selectivity is a double normal. So the fits use both of the
sampler's changes of scale: the ridge of R0, and the plateaus of selectivity.
"""

import argparse
import tempfile

import numpy as np
import pandas as pd
from measure import show

import refpoints

YEARS = np.arange(2001, 2011)
BINS = range(60, 220, 20)
MODEL = {
    "model": "age",
    "stock": "Invented",
    "first_year": 2001,
    "last_year": 2010,
    "max_age": 7,
    "sexes": 1,
    "length_bins": {"first": 40, "last": 260, "width": 20},
    "catch": pd.DataFrame({"year": YEARS, "longline": [30, 34, 34, 30, 25, 20, 15, 11, 8, 6]}),
    # The values of the index and the lengths are replaced in every data set.
    "index": pd.DataFrame({"year": YEARS, "fleet": "longline", "index": 1.0, "se": 0.15}),
    "compositions": {
        "length": {
            "file": pd.DataFrame(
                {"year": YEARS[::3], "fleet": "longline", "sample_size": 60} | {str(edge): 1 for edge in BINS}
            ),
            "added_constant": 1e-9,
        }
    },
    "growth": {"female": {"length_young": 60, "length_old": 220, "k": 0.25, "spread_young": 0.1}},
    "mortality": {"female": {"dist": "lognormal", "median": 0.2, "log_sd": 0.1}},
    "weight": {"female": {"a": 1e-5, "b": 3}},
    "maturity": {"form": "age_logistic", "inflection": 4, "slope": -2},
    "fecundity": {"form": "length_power", "a": 1000, "b": 0},
    "recruitment": {
        "log_r0": {"value": 4.2, "low": 2, "high": 7, "prior": {"dist": "normal", "mean": 3.5, "sd": 0.15}},
        "steepness": 0.4,
        "sigma": 0.2,
        "deviations": {"first_year": 2001, "last_year": 2006},
    },
    "fleets": {
        "longline": {
            "catch_unit": "numbers",
            "selectivity": {
                "form": "double_normal",
                "peak": {"value": 120, "low": 100, "high": 140},
                "top_logit": -6,
                "log_ascending": 7.5,
                "log_descending": {"value": 8, "low": 4, "high": 10},
                "end_logit": {"value": 0, "low": -3, "high": 4},
            },
        }
    },
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--simulations", type=int, default=200)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--store", metavar="DIR")
    with tempfile.TemporaryDirectory() as scratch:
        parser.set_defaults(store=scratch)
        result = refpoints.calibrate(MODEL, progress=True, **vars(parser.parse_args()))
    print(result.tables["calibration"].round(3).to_string(index=False))
    found = result.diagnostics
    show(f"{found['ranked']} data sets, {found['unconverged']} not converged", found["verdict"], "uniform")
