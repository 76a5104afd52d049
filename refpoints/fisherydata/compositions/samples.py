"""Measured sharks, counted by sample and length bin."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError
from refpoints.core.tables import headings, vocabulary
from refpoints.core.tables.headings import Heading
from refpoints.core.tables.reading import listed
from refpoints.fisherydata.inquiry import Inquiry
from refpoints.fisherydata.records import RecordTable, joined, levels_of

_FEW_SAMPLES = 3
_LONGEST = 2000


@dataclass(frozen=True, eq=False)
class LengthSamples:
    records: RecordTable
    """The first of each sample."""
    counts: FloatArray
    means: FloatArray
    squares: FloatArray
    """The mean squared length."""
    longest: float
    length_type: str

    @classmethod
    def of(
        cls,
        records: RecordTable,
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
        records.refuse(lengths > _LONGEST, f"no shark is over {_LONGEST} cm. Mend it, or put the unit in the heading.")
        if not numbers.any():
            raise InputError(f"{records.name}: every {count} is 0, so no shark was measured.")
        if (short := np.average(lengths < bins[0], weights=numbers)) > 0:
            inquiry.warnings.append(f"{short:.1%} of the sharks are below the first bin, and are counted in it.")
        if (long := np.average(lengths >= 2 * bins[-1] - bins[-2], weights=numbers)) > 0.05:
            inquiry.warnings.append(
                f"{long:.0%} of the sharks are past the last bin, and are counted in it. Bins are in cm."
            )
        records, lengths, numbers = records.take(numbers > 0), lengths[numbers > 0], numbers[numbers > 0]
        kind = _length_type(records, heading)
        # Sets are often numbered anew each year, and by each fleet.
        names = joined([records.labels(name) for name in ("year", sample, *filter(None, [fleet]))])
        _, first, which = np.unique(names.codes, return_index=True, return_inverse=True)
        for name in covariates:
            codes = records.labels(name).codes
            records.refuse(codes != codes[first][which], f"{name} differs within one {sample}.")
        places = np.maximum(np.searchsorted(bins, lengths, side="right") - 1, 0)
        counts = np.bincount(which * bins.size + places, numbers, first.size * bins.size).reshape(first.size, -1)
        means, squares = (np.bincount(which, numbers * own) / counts.sum(axis=1) for own in (lengths, lengths**2))
        return cls(records.take(first), counts.astype(float), means, squares, lengths.max(), kind)


def _length_type(records: RecordTable, heading: Heading) -> str:
    """As the heading of the lengths or a column beside them gives it, such as FL."""
    words = [vocabulary.LENGTH_TYPES.get(word, "") for word in heading.words]
    found = next(filter(None, [heading.length_type, *words]), "")
    for column in records.reading.of_role("label"):
        if records.table.heading(column).has(("length", "len", "type", "measure", "code")):
            names = levels_of(records.labels(column))
            kinds = {headings.parse(f"length ({name})", frozenset({"length"})).length_type for name in names[:20]} - {
                ""
            }
            if len(kinds) > 1:
                raise InputError(
                    f'{records.name}: "{column}" shows lengths of several types: {listed(names)}. Convert them to one, '
                    f"or choose with {records.reading.where(column, names[:1])}."
                )
            found = next(iter(kinds), found)
    return found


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
