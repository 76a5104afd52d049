"""A missing covariate, from boosted trees with a Poisson loss (Neubauer & Large 2025, §2.1.1)."""

import numpy as np
import pandas as pd

from refpoints.core.errors import InputError
from refpoints.fisherydata.inquiry import Inquiry
from refpoints.fisherydata.reconstruct.settings import Imputation
from refpoints.fisherydata.records import RecordTable, positions_in

_LEAST_KNOWN, _MOST_KNOWN, _MOST_LABELS = 50, 200_000, 250


def imputed(tables: list[RecordTable], name: str, settings: Imputation, inquiry: Inquiry) -> list[RecordTable]:
    """One model learns from the known values of all the tables, and fills the gaps of each."""
    from sklearn.ensemble import HistGradientBoostingRegressor

    values = np.concatenate([records.numbers(name) for records in tables])
    gaps = np.isnan(values) | np.isin(values, settings.missing)
    if not gaps.any():
        return tables
    if np.sum(~gaps) < _LEAST_KNOWN or (values[~gaps] < 0).any():
        raise InputError(f"to impute {name}, it needs {_LEAST_KNOWN} known values, and none below 0.")
    columns, is_label = [], []
    for predictor in settings.predictors:
        own = [records.column(predictor) for records in tables]
        labels = [column for column in own if isinstance(column, pd.Categorical)]
        if labels and predictor != "year":
            levels = (
                pd.concat([pd.Series(column, dtype=object) for column in labels]).value_counts().index[:_MOST_LABELS]
            )
            columns.append(
                np.concatenate([positions_in(records.labels(predictor), list(levels)) for records in tables]) * 1.0
            )
        else:
            columns.append(np.concatenate([records.numbers(predictor) for records in tables]))
        is_label.append(bool(labels) and predictor != "year")
    x, known = np.column_stack(columns), inquiry.rng("impute", name).permutation(np.flatnonzero(~gaps))[:_MOST_KNOWN]
    trees = HistGradientBoostingRegressor(
        loss="poisson", categorical_features=is_label, random_state=inquiry.seed % 2**31
    )
    tested, taught = np.split(known, [known.size // 5])
    skill = trees.fit(x[taught], values[taught]).score(x[tested], values[tested])
    values[gaps] = trees.fit(x[known], values[known]).predict(x[gaps])
    inquiry.warnings.append(
        f"{name} was imputed in {gaps.sum():,} of {gaps.size:,} rows. The trees explain {max(skill, 0):.0%} of its "
        "variance in rows that they had not seen. The intervals leave out their error."
    )
    filled = np.split(values, np.cumsum([len(records) for records in tables])[:-1])
    return [records.with_columns({name: own}) for records, own in zip(tables, filled, strict=True)]
