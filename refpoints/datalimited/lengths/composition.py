"""Lengths in classes of one width, ready for the estimators."""

import math
from dataclasses import dataclass

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError
from refpoints.datalimited.findings import Year
from refpoints.datalimited.frequencies import Frequencies, FrequencySample

_MAX_CLASSES = 300
_USUAL_CLASSES = 60
_SHIFTS = {"lower": 0.5, "mid": 0.0, "upper": -0.5}
"""From a class's label to its middle, in widths."""
_FINE_STEPS = 15
_ROUND_WIDTHS = np.outer(10.0 ** np.arange(-2, 4), [1, 2, 5]).ravel()


@dataclass(frozen=True)
class Composition:
    edges: FloatArray
    """From near 0 to just past the longest fish, in cm."""
    counts: dict[Year, FloatArray]
    fish: dict[Year, FrequencySample]
    """Lengths as finely as the file gives them, for the mean length."""
    binned: bool
    plus: float | None
    """The length from which all fish are in the last class."""
    notes: tuple[str, ...]

    @property
    def width(self) -> float:
        return float(self.edges[1] - self.edges[0])

    @property
    def pooled(self) -> FloatArray:
        """Each year has the same weight."""
        return np.sum([counts / counts.sum() for counts in self.counts.values()], axis=0)

    @property
    def closed(self) -> int:
        """The number of classes, without any plus group."""
        return self.edges.size - 1 - (self.plus is not None)

    def first_length(self, given: float | None) -> float:
        """Where selection is complete: as given, or the lower edge of the commonest class after light smoothing."""
        if given is None:
            pooled = self.pooled[: self.closed]
            smoothed = np.convolve(np.pad(pooled, 1), [1, 2, 1], "valid")
            return float(self.edges[np.argmax(smoothed * (pooled > 0))])
        if not 0 < given < self.edges[-1]:
            raise InputError(f"first_length is {given:g}. Give one above 0 and below the longest, {self.edges[-1]:g}.")
        return float(self.edges[np.argmin(np.abs(self.edges - given))]) if self.binned else given


def compose(lengths: Frequencies, bin_width: float | None, bin_labels: str | None) -> Composition:
    if bin_labels not in (None, "mid", "lower"):
        raise InputError(f'bin_labels is "{bin_labels}". Use mid or lower.')
    if bin_width is not None and not 0 < bin_width < math.inf:
        raise InputError(f"bin_width is {bin_width:g}. Give a width above 0, in cm.")
    notes: list[str] = []
    measured = np.unique(np.concatenate([sample.values for sample in lengths.samples.values()]))
    if measured.size < 3:
        raise InputError(f"{lengths.name}: the fish are of only {measured.size} lengths, which is too few to use.")
    step = None if lengths.classes is None else _class_width(lengths, lengths.classes, bin_width, notes)
    binned = step is not None
    if step is None:
        # A length read to the nearest cm stands for half a cm on either side.
        step, shift = _resolution(measured), 0.0
    else:
        shift = step * _SHIFTS[_labels(lengths, measured[0], step, bin_labels, notes)]
    width = _working_width(step, measured[-1] + shift, bin_width, binned, notes)
    # Where the steps allow it, classes start at round multiples of their width.
    start = (measured[0] + shift - step / 2) % step
    start = 0.0 if math.isclose(start, step) else start - step * (not binned and start > 0)
    edges = start + width * np.arange(int((measured[-1] + shift - start) / width + 1e-9) + 2)
    fish = {year: FrequencySample(own.values + shift, own.counts) for year, own in lengths.samples.items()}
    counts = {year: np.histogram(own.values, edges, weights=own.counts)[0] for year, own in fish.items()}
    plus = measured[-1] + shift - step / 2 * binned if lengths.plus == measured[-1] else None
    return Composition(edges, counts, fish, binned, plus, tuple(notes))


def _resolution(values: FloatArray) -> float:
    """The largest step that every value is a whole number of steps from the first, down to 0.01 mm."""
    return max(float(np.gcd.reduce(np.round((values - values[0]) * 1000).astype(np.int64))), 1) / 1000


def _class_width(lengths: Frequencies, classes: FloatArray, bin_width: float | None, notes: list[str]) -> float | None:
    """None if the rows are tallies of single lengths, with no common width."""
    gaps = np.diff(classes)
    steps = np.round(gaps / gaps.min())
    if np.allclose(gaps / gaps.min(), steps, rtol=0.03):
        if (steps > 1).any():
            notes.append(
                f"{lengths.name}: classes are taken to be {gaps.min():g} cm wide, and the "
                f"{int(np.sum(steps - 1))} that are not listed to be empty. Classes must all have one width."
            )
        return float(np.ptp(classes) / steps.sum())
    if bin_width is None:
        raise InputError(
            f"{lengths.name}: the classes are unevenly spaced, from {gaps.min():g} to {gaps.max():g} apart. Use "
            "classes of one width or, if the rows are tallies of exact lengths, give --bin-width."
        )
    return None


def _labels(lengths: Frequencies, first: float, step: float, given: str | None, notes: list[str]) -> str:
    if lengths.ranges or given or lengths.labels:
        return "lower" if lengths.ranges else given or lengths.labels
    if lengths.classes is not None and lengths.classes[0] == 0:
        return "lower"
    if step > 1 and math.isclose(first / step, round(first / step)):
        notes.append(
            f"Classes such as {first:g} were taken as midpoints. If they are lower bounds, use --bin-labels lower."
        )
    return "mid"


def _working_width(step: float, longest: float, given: float | None, binned: bool, notes: list[str]) -> float:
    """A whole number of steps, so that no class holds more of the recorded lengths than its neighbour."""
    if given is None and binned and longest / step <= _USUAL_CLASSES:
        return step
    wanted = given or float(_ROUND_WIDTHS[np.searchsorted(_ROUND_WIDTHS, longest / _USUAL_CLASSES)])
    width = step * max(round(wanted / step), 1)
    # Tenths of an inch fit no round width in cm, but with so many to a class, one more or less does not show.
    if not binned and wanted / step > _FINE_STEPS and not math.isclose(width, wanted):
        return wanted
    if longest / width > _MAX_CLASSES:
        raise InputError(f"bin_width {wanted:g} makes over {_MAX_CLASSES} classes. Use {longest / 50:.2g} or so.")
    if not math.isclose(width, given or step) and (binned or given):
        notes.append(f"The lengths are in steps of {step:g} cm, and were grouped in classes of {width:g} cm.")
    return width
