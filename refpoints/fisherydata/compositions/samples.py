"""Measured sharks, counted by sample and length bin."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError
from refpoints.fisherydata.inquiry import Inquiry
from refpoints.fisherydata.records import Records, joined

_FEW_SAMPLES = 3


@dataclass(frozen=True, eq=False)
class LengthSamples:
    records: Records
    """The first of each sample."""
    counts: FloatArray
    means: FloatArray
    squares: FloatArray
    """The mean squared length."""

    @classmethod
    def of(
        cls,
        records: Records,
        length: str,
        sample: str,
        fleet: str | None,
        count: str | None,
        bins: FloatArray,
        covariates: list[str],
        inquiry: Inquiry,
    ) -> Self:
        heading = records.table.heading(records.find(length) or length)
        try:
            lengths = records.numbers(length) * heading.factor("length") / heading.multiplier
        except ValueError as error:
            raise InputError(f'{records.name}, column "{length}": {error}') from None
        numbers = records.numbers(count) if count else np.ones(len(records))
        records.refuse((lengths <= 0) | (numbers < 0), "a length must be above 0, and a count 0 or more.")
        if (short := np.average(lengths < bins[0], weights=numbers)) > 0:
            inquiry.warnings.append(f"{short:.1%} of the sharks are below the first bin, and are counted in it.")
        if (long := np.average(lengths >= 2 * bins[-1] - bins[-2], weights=numbers)) > 0.05:
            inquiry.warnings.append(
                f"{long:.0%} of the sharks are past the last bin, and are counted in it. Bins are in cm."
            )
        records, lengths, numbers = records.take(numbers > 0), lengths[numbers > 0], numbers[numbers > 0]
        # Sets are often numbered anew each year, and by each fleet.
        names = joined([records.labels(name) for name in ("year", sample, *filter(None, [fleet]))])
        _, first, which = np.unique(names.codes, return_index=True, return_inverse=True)
        for name in covariates:
            codes = records.labels(name).codes
            records.refuse(codes != codes[first][which], f"{name} differs within one {sample}.")
        places = np.maximum(np.searchsorted(bins, lengths, side="right") - 1, 0)
        counts = np.bincount(which * bins.size + places, numbers, first.size * bins.size).reshape(first.size, -1)
        means, squares = (np.bincount(which, numbers * own) / counts.sum(axis=1) for own in (lengths, lengths**2))
        return cls(records.take(first), counts.astype(float), means, squares)


def effective_size(counts: FloatArray, weights: FloatArray, means: FloatArray, squares: FloatArray) -> float:
    """How many sharks drawn at random would give as good a mean length (Pennington et al. 2002).

    Too few samples cannot show how alike their sharks are, so each counts as one shark.
    """
    samples, weights = len(weights), weights / weights.sum()
    if samples < _FEW_SAMPLES:
        return float(samples)
    mean = weights @ means
    # The jackknife, since a few heavy samples pull the mean toward themselves.
    error = np.sum((weights * (means - mean) / (1 - weights)) ** 2) * (samples - 1) / samples
    return float(np.clip((weights @ squares - mean**2) / max(error, 1e-300), 1, counts.sum()))
