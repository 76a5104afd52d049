"""Catches, indices and compositions: as the model holds them, and as tables."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from refpoints.core.arrays import BoolArray, FloatArray, IntArray

SEXES = ("unsexed", "female", "male", "both")
CATCH_SE = 0.05


@dataclass(frozen=True, eq=False)
class Rows:
    """Columns of equal length. A month of NaN means mid-year for a survey, and the whole year for a fishery."""

    year: IntArray
    fleet: NDArray[np.str_]

    def frame(self) -> pd.DataFrame:
        columns = {name: values for name, values in vars(self).items() if name not in ("edges", "counts")}
        return pd.DataFrame(columns).dropna(axis="columns", how="all")


@dataclass(frozen=True, eq=False)
class Catches(Rows):
    catch: FloatArray
    se: FloatArray
    released_alive: FloatArray


@dataclass(frozen=True, eq=False)
class Samples(Rows):
    month: FloatArray
    use: BoolArray

    def until(self, year: int) -> Self:
        return replace(self, use=self.use & (self.year <= year))


@dataclass(frozen=True, eq=False)
class Indices(Samples):
    index: FloatArray
    se: FloatArray


@dataclass(frozen=True, eq=False)
class CompositionSamples(Samples):
    sex: NDArray[np.str_]
    sample_size: FloatArray
    ageing_error: NDArray[np.object_]
    length_from: FloatArray
    length_to: FloatArray
    edges: FloatArray
    counts: FloatArray
    """By sample, sex and bin. Unsexed sharks are in the females' place."""

    def frame(self) -> pd.DataFrame:
        labels = [np.format_float_positional(edge, trim="-") for edge in self.edges]
        if self.counts[:, 1].any() or np.isin(self.sex, SEXES[2:]).any():
            labels = [sex + label for sex in "fm" for label in labels]
        counts = self.counts.reshape(self.year.size, 2 * self.edges.size)[:, : len(labels)]
        return pd.concat([super().frame(), pd.DataFrame(counts, columns=labels)], axis="columns")


NO_INDICES = Indices(np.zeros(0, int), np.zeros(0, str), np.zeros(0), np.zeros(0, bool), np.zeros(0), np.zeros(0))


def file_key(compositions: str) -> str:
    return f"compositions.{compositions}.file"
