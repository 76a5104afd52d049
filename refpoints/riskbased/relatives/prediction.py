"""One species' traits, given its taxon and what is known of it, and draws of them that are possible animals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from refpoints.core.arrays import BoolArray, FloatArray, symmetric_root
from refpoints.riskbased.relatives.model import (
    LENGTHS,
    LOADINGS,
    MALE_SHARE,
    TRAITS,
    Taxon,
    TraitModel,
    study_covariance,
)

# In each pair, the first must be below the second.
_ORDERED = (
    ("age_maturity", "max_age"),
    ("length_birth", "length_maturity"),
    ("length_birth", "linf"),
    ("length_birth", "max_length"),
    ("length_maturity", "linf"),
    ("length_maturity", "max_length"),
)
_STOCK_SHARE = 0.5
"""The part of the variance among a species' studies that lies between regions, and so belongs to a stock.

The SDs within and between regions are almost equal (see `scatter.py`). The other part is a study's own error.
"""
_LITTERS = ("litter_size", "reproductive_cycle")
_REDRAWS = 20
_MARGIN = 0.05
"""On the log scale, how far inside its bound a value is put when redrawing has failed."""


@dataclass(frozen=True)
class KnownTrait:
    """The mean log of the studies of one quantity, as for females and in the prediction's length type."""

    mean: float
    studies: int
    further_variance: float = 0.0
    """From converting a length, or from borrowing."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """A normal distribution of the logs of `names`, the quantities that are not known."""

    taxon: Taxon
    lays_eggs: bool
    length_type: str
    names: tuple[str, ...]
    mean: FloatArray
    covariance: FloatArray
    known: Mapping[str, KnownTrait]
    gain: FloatArray
    """How each of `names` moves with each known quantity."""
    surprise: Mapping[str, float]
    """How many SDs each known quantity lies from what the taxon and the other known ones suggest."""
    study_variance: Mapping[str, float]
    """Of the log of one study of the stock, for each quantity."""
    lineage: Mapping[str, str]
    """The names of its taxa, by rank."""

    def quantile(self, name: str, share: float) -> float:
        """Before impossible animals are set aside."""
        at = self.names.index(name)
        return float(np.exp(self.mean[at] + self.covariance[at, at] ** 0.5 * NormalDist().inv_cdf(share)))

    def with_evidence(self, name: str, log_value: float, variance: float) -> "Prediction":
        """After an indirect measure of one of `names`, which is still predicted."""
        at = self.names.index(name)
        gain = self.covariance[at] / (self.covariance[at, at] + variance)
        return replace(
            self,
            mean=self.mean + gain * (log_value - self.mean[at]),
            covariance=self.covariance - np.outer(gain, self.covariance[at]),
        )

    def draw(
        self, own: Mapping[str, FloatArray], rng: np.random.Generator, size: int
    ) -> tuple[dict[str, FloatArray], float]:
        """Draws that go with the stock's `own`, position by position, and the share that had to be moved to a bound.

        They follow the own draws as the traits' correlations say. That spread is taken out of their random part, since
        the prediction already allows for the error of what is known.
        """
        if not self.names:
            return {}, 0.0
        logs = {name: np.log(values) for name, values in own.items() if name in self.known}
        logs |= {name: np.full(size, trait.mean) for name, trait in self.known.items() if name not in logs}
        centre, covariance = np.broadcast_to(self.mean[:, None], (len(self.names), size)), self.covariance
        if varied := [name for name in self.known if np.ptp(logs[name]) > 0]:
            gain = self.gain[:, [list(self.known).index(name) for name in varied]]
            moves = gain @ np.stack([logs[name] - logs[name].mean() for name in varied])
            centre, covariance = centre + moves, covariance - moves @ moves.T / size
        root = symmetric_root(covariance)
        drawn = centre + root @ rng.standard_normal(centre.shape)
        logs |= dict(zip(self.names, drawn, strict=True))
        pairs = [pair for pair in _ORDERED if set(pair) <= logs.keys() and set(pair) & set(self.names)]
        rows = np.flatnonzero(_impossible(logs, pairs, np.arange(size)))
        for _ in range(_REDRAWS):
            if not rows.size:
                break
            drawn[:, rows] = centre[:, rows] + root @ rng.standard_normal((len(self.names), rows.size))
            rows = rows[_impossible(logs, pairs, rows)]
        self._move_inside(logs, pairs, rows)
        if "annual_fecundity" in self.names and not self.lays_eggs:
            logs["annual_fecundity"][:] = logs["litter_size"] - logs["reproductive_cycle"]
        return dict(zip(self.names, np.exp(drawn), strict=True)), rows.size / size

    def _move_inside(self, logs: Mapping[str, FloatArray], pairs: Sequence[tuple[str, str]], rows: np.ndarray) -> None:
        """Lower the smaller of each pair if it is predicted. Then raise the larger where that was not enough."""
        for small, large in reversed(pairs):
            if small in self.names:
                logs[small][rows] = np.minimum(logs[small][rows], logs[large][rows] - _MARGIN)
        for small, large in pairs:
            if large in self.names:
                logs[large][rows] = np.maximum(logs[large][rows], logs[small][rows] + _MARGIN)


def _impossible(logs: Mapping[str, FloatArray], pairs: Sequence[tuple[str, str]], rows: np.ndarray) -> BoolArray:
    found = np.zeros(rows.size, bool)
    for small, large in pairs:
        found |= logs[small][rows] >= logs[large][rows]
    return found


def predict(
    model: TraitModel,
    taxon: Taxon,
    known: Mapping[str, KnownTrait],
    *,
    lays_eggs: bool,
    length_type: str,
    sex: str = "female",
) -> Prediction:
    """Condition the taxon's distribution on what is known. `length_type` is its measure, or among its ratios."""
    mean, covariance = taxon.mean + (lays_eggs - taxon.lays_eggs) * model.egg_effect, taxon.root @ taxon.root.T
    between_studies = _between_studies(model, lays_eggs)
    covariance += _STOCK_SHARE * between_studies
    if length_type != taxon.measure:
        # A species has one shape, so all its lengths share one error of conversion.
        (offset, sd), lengths = taxon.ratios[length_type], np.isin(TRAITS, LENGTHS)
        mean, covariance = mean + offset * lengths, covariance + sd**2 * np.outer(lengths, lengths)
    unused = _LITTERS if lays_eggs else ("annual_fecundity",) if set(_LITTERS) <= known.keys() else ()
    known = {name: trait for name, trait in known.items() if name not in unused}
    names = tuple(name for name in LOADINGS if name not in known and name not in unused)
    seen, wanted = (np.reshape([LOADINGS[name] for name in own], (-1, len(TRAITS))) for own in (known, names))
    one_study, counts = (1 - _STOCK_SHARE) * between_studies, np.array([trait.studies for trait in known.values()])
    errors = seen @ one_study @ seen.T / np.maximum.outer(counts, counts)
    errors += np.diag([trait.further_variance for trait in known.values()])
    precision = np.linalg.inv(seen @ covariance @ seen.T + errors)
    gaps = np.array([trait.mean for trait in known.values()]) - seen @ mean
    gain = wanted @ covariance @ seen.T @ precision
    return Prediction(
        taxon=taxon,
        lays_eggs=lays_eggs,
        length_type=length_type,
        names=names,
        mean=wanted @ mean + gain @ gaps + MALE_SHARE[sex] * np.array([model.male_offset[name] for name in names]),
        covariance=(wanted - gain @ seen) @ covariance @ wanted.T,
        known=known,
        gain=gain,
        surprise=dict(zip(known, (precision @ gaps / np.sqrt(np.diag(precision))).tolist(), strict=True)),
        study_variance={name: float(row @ one_study @ row) for name, row in LOADINGS.items()},
        lineage={own.rank: own.name for own in model.lineage(taxon)},
    )


def _between_studies(model: TraitModel, lays_eggs: bool) -> FloatArray:
    """The covariance of one study about its species, on the model's axes. A live-bearer's fecundity is a ratio."""
    measured = [name if lays_eggs or name != "annual_fecundity" else "litter_size" for name in TRAITS]
    to_axes = np.linalg.inv([LOADINGS[name] for name in measured])
    errors = study_covariance(measured, np.ones(len(measured)), model.study_sd, model.growth_correlation)
    return to_axes @ errors @ to_axes.T
