"""An index: the mean rate that one set of records would have had in each year, over its geometric mean."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from refpoints.core.arrays import FloatArray, stream, symmetric_root
from refpoints.core.errors import InputError
from refpoints.fisherydata.mixed.model import Glmm
from refpoints.fisherydata.records import Column, RecordTable, coded, levels_of

_MOST_RECORDS = 5000


@dataclass(frozen=True, eq=False)
class Standard:
    """The records that every year is compared on."""

    records: RecordTable
    year: str
    years: list[int]

    @classmethod
    def of(cls, records: RecordTable, year: str, reference: Mapping[str, float | str]) -> "Standard":
        years = [int(label) for label in levels_of(records.labels("year"))]
        if len(records) > _MOST_RECORDS:
            records = records.take(stream(0, "standard").choice(len(records), _MOST_RECORDS, replace=False))
        held: dict[str, Column] = {}
        for name, value in reference.items():
            known = records.column(name, labels=isinstance(value, str))
            held[name] = np.full(len(records), value)
            if isinstance(known, pd.Categorical):
                label = value if isinstance(value, str) else f"{value:.15g}"
                if label.casefold() not in map(str.casefold, known.categories):
                    raise InputError(f'{records.name}: no {name} is "{label}", so it cannot be the reference.')
                held[name] = coded(np.zeros(len(records), int), [label])
        return cls(records.with_columns(held), year, years)

    def by_year(self) -> Iterator[RecordTable]:
        for year in self.years:
            column = coded(np.zeros(len(self.records), int), [str(year)])
            yield self.records.with_columns({self.year: column, "year": column})


def centred(logs: FloatArray) -> FloatArray:
    return logs - logs.mean(axis=-1, keepdims=True)


def log_index(model: Glmm, standard: Standard) -> FloatArray:
    """NaN for a year that is sure to have no catch, which would otherwise swamp the geometric mean."""
    logs = np.log(
        [
            np.nan if model.sure_zeros(own).all() else model.expected(own, offsets=False).mean()
            for own in standard.by_year()
        ]
    )
    return logs - np.nanmean(logs)


def with_errors(
    model: Glmm, standard: Standard, rng: np.random.Generator, size: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The log index, its covariance, and draws of it."""
    if model.sampled:
        blocks = (model.predict(records, model.sampled, offsets=False) for records in standard.by_year())
        logs = centred(np.log([np.concatenate([block.mean(axis=1) for block in own]) for own in blocks]).T)
        return centred(np.median(logs, axis=0)), np.cov(logs.T), logs[np.resize(np.arange(len(logs)), size)]
    means, slopes = zip(*map(model.log_mean, standard.by_year()), strict=True)
    covariance = np.zeros((len(means), len(means)))
    for at, part in enumerate(model.parts):
        # Centring the derivatives too shares the error among all years. Otherwise the first would have none.
        covariance += part.covariance(*(centred(np.array([own[at][side] for own in slopes]).T).T for side in (0, 1)))
    logs = centred(np.array(means))
    return logs, covariance, logs + rng.standard_normal((size, logs.size)) @ symmetric_root(covariance)
