"""The model of traits, fitted to a compilation: first maximum length, and then the other traits given it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError
from refpoints.riskbased.relatives.model import LOADINGS, RANKS, TRAITS, Taxon, TraitModel, study_covariance
from species.traits.compilation import DEPTHS, MODE, Compilation
from species.traits.mixed_model import MixedModel, OrderData
from species.traits.species_means import SpeciesMeans, classified, length_ratios, species_means

MAX_PER_ORDER = 3_000
"""Means of a trait for a species. The time of a fit grows with the cube of this."""
FEWEST_SPECIES = 5
COVARIATES = ("intercept", "disc width", "lays eggs", "depth", "max_length")

_AGED = ("k", "max_age", "age_maturity")
# Logs are taken about these, so that the priors of the intercepts are centred on a middling shark.
_TYPICAL = np.log([100, 100, 0.15, 20, 7, 70, 25, 7, 1.3])
_SLIP = 0.9
_TYPICAL_DEPTH, _SHALLOWEST = 100, 10


@dataclass(frozen=True)
class TraitFit:
    model: TraitModel
    data: SpeciesMeans
    traits: MixedModel
    converged: bool
    without_mode: list[str]
    """The families for which nothing says whether they lay eggs."""


def fit_model(compilation: Compilation, credit: str = "") -> TraitFit:
    data = species_means(compilation)
    _check_amount(data.means)
    habits = _Habits(compilation, data)
    is_size = data.means["parameter"] == "max_length"
    sizes = _mixed(data.means[is_size], data, slice(0, 1), lambda lineage: habits.of(lineage)[:2])
    converged = sizes.fit()
    measured = data.means[is_size].set_index("species")["log"] - _TYPICAL[0]

    def covariates(lineage: tuple[str, ...]) -> FloatArray:
        own = habits.of(lineage)
        size = measured[lineage[-1]] if lineage[-1] in measured else sizes.new_species(lineage[:-1], own[:2])[0][0]
        return np.append(own, size)

    traits = _mixed(data.means[~is_size], data, slice(1, None), covariates)
    converged &= traits.fit()
    taxa = {lineage[-1]: _taxon(lineage, habits, data, sizes, traits) for lineage in _lineages(compilation.genera)}
    eggs = np.append(0, traits.coefficients[:, COVARIATES.index("lays eggs")])
    former = _former_genera(compilation.synonyms, taxa)
    model = TraitModel(taxa, former, data.study_sd, data.growth_correlation, data.male_offset, eggs, credit)
    return TraitFit(model, data, traits, converged, sorted(set(compilation.genera["family"]) - set(habits.eggs)))


def _check_amount(means: pd.DataFrame) -> None:
    counts = means["parameter"].replace({"litter_size": "annual_fecundity"}).value_counts()
    if scarce := [name for name in TRAITS if counts.get(name, 0) < FEWEST_SPECIES]:
        raise InputError(
            f"the model needs every trait for at least {FEWEST_SPECIES} species, and the table has fewer for "
            f"{', '.join(scarce)}. Litter size counts as fecundity."
        )
    if (most := means["order"].value_counts()).iloc[0] > MAX_PER_ORDER:
        raise InputError(
            f"{most.index[0]} has {most.iloc[0]:,} pairs of a species and a trait, over the limit of {MAX_PER_ORDER:,}."
        )


class _Habits:
    """What is known of a taxon before its traits are: how it is measured, how it breeds and how deep it lives."""

    def __init__(self, compilation: Compilation, data: SpeciesMeans) -> None:
        rows = classified(compilation)
        wide = rows.pivot_table("value", [*RANKS, "species"], "parameter").reindex(columns=[MODE, *DEPTHS])
        depth = np.log((wide[list(DEPTHS)].mean(axis=1) + _SHALLOWEST) / _TYPICAL_DEPTH)
        by_genus = depth.groupby(list(RANKS)).mean()
        eggs = {name: share for rank in wide.index.names for name, share in _by(wide[MODE], rank, "mean")}
        self.eggs = {**compilation.egg_shares, **eggs}
        self.depth = {name: mean for rank in RANKS for name, mean in _by(by_genus, rank, "mean")}
        self.depth_variance = {name: spread for rank in RANKS[:2] for name, spread in _by(by_genus, rank, "var")}
        families = compilation.genera.drop_duplicates("family")
        by_order = families["family"].map(data.measures).groupby(families["order"]).agg(lambda own: own.mode()[0])
        self.measures = data.measures | by_order.to_dict()
        if not self.eggs:
            raise InputError(f"the table has no {MODE}, so eggs cannot be told from pups. Add it for each family.")

    def measure(self, lineage: tuple[str, ...]) -> str:
        return self.measures[lineage[:2][-1]]

    def egg_share(self, lineage: tuple[str, ...]) -> float:
        return _nearest(self.eggs, lineage)

    def of(self, lineage: tuple[str, ...]) -> FloatArray:
        """The covariates other than size. Depth is the genus's, since a user gives none."""
        return np.array(
            [1, self.measure(lineage) == "DW", self.egg_share(lineage) >= 0.5, _nearest(self.depth, lineage)]
        )


def _by(values: pd.Series, rank: object, statistic: str) -> Iterator[tuple[str, float]]:
    return ((str(name), value) for name, value in values.groupby(str(rank)).agg(statistic).dropna().items())


def _nearest(by_taxon: dict[str, float], lineage: tuple[str, ...]) -> float:
    return next((by_taxon[name] for name in reversed(lineage) if name in by_taxon), 0.0)


def _mixed(
    means: pd.DataFrame, data: SpeciesMeans, axes: slice, covariates: Callable[[tuple[str, ...]], FloatArray]
) -> MixedModel:
    orders = {}
    for order, own in means.groupby("order"):
        lineages, names = own[[*RANKS, "species"]].to_numpy(str), own["parameter"].tolist()
        loadings, counts = np.array([LOADINGS[name] for name in names]), own["studies"].to_numpy(float)
        errors = [
            study_covariance([names[row] for row in rows], counts[rows], data.study_sd, data.growth_correlation)
            for rows in own.groupby("species", sort=False).indices.values()
        ]
        orders[str(order)] = OrderData(
            values=own["log"].to_numpy() - loadings @ _TYPICAL,
            loadings=loadings[:, axes],
            covariates=np.array([covariates(tuple(lineage)) for lineage in lineages]),
            lineages=lineages,
            errors=block_diag(*errors),
        )
    return MixedModel(orders)


def _lineages(genera: pd.DataFrame) -> list[tuple[str, ...]]:
    """Of every order, family and genus, each after its parent."""
    full = genera.reset_index()[list(RANKS)].itertuples(index=False)
    return sorted({tuple(lineage[:depth]) for lineage in full for depth in (1, 2, 3)})


def _taxon(
    lineage: tuple[str, ...], habits: _Habits, data: SpeciesMeans, sizes: MixedModel, traits: MixedModel
) -> Taxon:
    """The joint distribution of size and the other traits, so that size may be known or not."""
    own, rank, name = habits.of(lineage), RANKS[len(lineage) - 1], lineage[-1]
    size, size_variance = sizes.new_species(lineage, own[:2])
    mean, covariance = traits.new_species(lineage, np.append(own, size))
    by_depth, by_size = (traits.coefficients[:, COVARIATES.index(name)] for name in ("depth", "max_length"))
    covariance += habits.depth_variance.get(name, 0) * np.outer(by_depth, by_depth)
    joint = block_diag(0.0, covariance) + size_variance * np.outer(np.append(1, by_size), np.append(1, by_size))
    aged = data.means[(data.means[rank] == name) & data.means["parameter"].isin(_AGED)]
    measure = habits.measure(lineage)
    return Taxon(
        name=name,
        rank=rank,
        parent=lineage[-2] if len(lineage) > 1 else "",
        measure=measure,
        egg_share=round(habits.egg_share(lineage), 2),
        aged=aged["species"].nunique(),
        mean=np.append(size, mean) + _TYPICAL,
        root=np.linalg.cholesky(joint),
        ratios=length_ratios(data.ratios, measure, lineage[0], lineage[:2][-1]),
    )


def _former_genera(synonyms: pd.DataFrame, taxa: dict[str, Taxon]) -> dict[str, str]:
    """A name whose species are now spread over several orders says nothing, and is left out."""
    found = {}
    for old, own in synonyms[synonyms["genus"].isin(taxa) & ~synonyms["old"].isin(taxa)].groupby("old"):
        homes = set(own["genus"])
        # Lists of synonyms hold misspellings too, which stand for the genus that they are a slip for.
        homes = set(get_close_matches(str(old), homes, 1, _SLIP)) or homes
        while len(homes) > 1 and "" not in homes:
            homes = {taxa[name].parent for name in homes}
        if old and "" not in homes:
            found[str(old)] = homes.pop()
    return found
