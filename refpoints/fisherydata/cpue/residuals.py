"""Quantile residuals and predicted zeros, from records simulated at the estimates."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from refpoints.fisherydata.mixed.model import Glmm
from refpoints.fisherydata.records import RecordTable

SIMULATIONS = 250
_MOST_RECORDS = 10_000
_PLACES = {"latitude": ("latitude", "lat"), "longitude": ("longitude", "lon", "long")}


def check(model: Glmm, records: RecordTable, rng: np.random.Generator) -> tuple[pd.DataFrame, dict[str, float]]:
    """A row for each record, or for a sample of them; and the share of zeros, seen and predicted."""
    chosen = np.sort(rng.permutation(len(records))[:_MOST_RECORDS])
    records, y, trials = records.take(chosen), model.data.y[chosen], model.data.trials[chosen]
    repeated = [
        (np.repeat(values, SIMULATIONS, 0), np.repeat(modes, SIMULATIONS, 0)) for values, modes in model.estimates
    ]
    simulated = np.vstack(list(model.predict(records, repeated, rng, trials=trials)))
    # Ties are broken at random, which makes the rank of a count uniform (Dunn & Smyth 1996).
    rank = (simulated < y).sum(axis=0) + rng.random(y.size) * ((simulated == y).sum(axis=0) + 1)
    table = pd.DataFrame(
        {
            "year": records.numbers("year").astype(int),
            "observed": y,
            "expected": model.expected(records) * trials,
            "rate": model.expected(records, offsets=False),
            "residual": ndtri(rank / (SIMULATIONS + 1)),
            "chance of zero": (simulated == 0).mean(axis=0),
        }
    )
    for key, names in _PLACES.items():
        if heading := next(filter(None, map(records.table.find, names)), None):
            table[key] = records.table.glance(heading)[records.rows]
    low, middle, high = np.quantile((simulated == 0).mean(axis=1), [0.005, 0.5, 0.995]).tolist()
    return table, {"observed": float(np.mean(y == 0)), "predicted": middle, "lower": low, "upper": high}


def doubts(table: pd.DataFrame, zeros: dict[str, float]) -> list[str]:
    found = []
    if not zeros["lower"] - 0.01 <= zeros["observed"] <= zeros["upper"] + 0.01:
        found.append(
            f"{zeros['observed']:.1%} of the records are 0, where the model predicts {zeros['predicted']:.1%}. "
            "Compare it with another family."
        )
    if (width := table["residual"].std()) > 1.1 + 2 / np.sqrt(len(table)):
        found.append(
            f"The residuals are {width:.2f} times as wide as the family allows, so the index's errors are too small. "
            'Try "negative-binomial", or a random intercept.'
        )
    return found
