"""Catches, indices, discards and samples: as the model holds them, and as tables."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from refpoints.core.arrays import BoolArray, FloatArray, IntArray

SEXES = ("unsexed", "female", "male", "both")
PARTITIONS = ("caught", "discarded", "landed")
MEASURES = ("length", "weight")
CATCH_SE = 0.05
_Kind = TypeVar("_Kind")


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
class Discards(Samples):
    discards: FloatArray
    se: FloatArray


@dataclass(frozen=True, eq=False)
class CatchSamples(Samples):
    partition: NDArray[np.object_]
    """None stands for all that was caught."""


@dataclass(frozen=True, eq=False)
class MeanSizeSamples(CatchSamples):
    measure: NDArray[np.str_]
    mean: FloatArray
    se: FloatArray


@dataclass(frozen=True, eq=False)
class SizeAtAgeSamples(CatchSamples):
    measure: NDArray[np.str_]
    sex: NDArray[np.str_]
    ageing_error: NDArray[np.object_]
    age: FloatArray
    mean: FloatArray
    sample_size: FloatArray


@dataclass(frozen=True, eq=False)
class CompositionSamples(CatchSamples):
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


VALUE_TABLES = {"discards": "discards", "mean_sizes": "mean_sizes.file", "sizes_at_age": "sizes_at_age.file"}
"""The tables whose rows each hold one number, by their part of the objective, and the keys that name their files."""


def file_key(compositions: str) -> str:
    return f"compositions.{compositions}.file"


@dataclass(frozen=True)
class Observations:
    catches: Catches
    indices: Indices
    frequencies: dict[str, CompositionSamples]
    discards: Discards | None
    mean_sizes: MeanSizeSamples | None
    sizes_at_age: SizeAtAgeSamples | None

    @classmethod
    def of(cls, tables: Mapping[str, Rows]) -> Self:
        """From the tables by the keys that name their files."""

        def only(kind: type[_Kind]) -> _Kind | None:
            return next((rows for rows in tables.values() if isinstance(rows, kind)), None)

        catches = only(Catches)
        assert catches
        frequencies = {key.split(".")[1]: rows for key, rows in tables.items() if isinstance(rows, CompositionSamples)}
        values = only(Discards), only(MeanSizeSamples), only(SizeAtAgeSamples)
        return cls(catches, only(Indices) or NO_INDICES, frequencies, *values)

    @property
    def values(self) -> dict[str, Discards | MeanSizeSamples | SizeAtAgeSamples]:
        return {name: rows for name in VALUE_TABLES if (rows := getattr(self, name))}
