"""The fitted model of traits, and its file: for each genus, family and order, what an unstudied species is like."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeAlias

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError
from refpoints.core.files import PathLike, read_text
from refpoints.core.types import Record

TRAITS = (
    *("max_length", "linf", "k", "max_age", "age_maturity"),
    *("length_maturity", "length_birth", "annual_fecundity", "reproductive_cycle"),
)
"""The model's axes, as natural logs. The values are females'."""
LENGTHS = ("max_length", "linf", "length_maturity", "length_birth")
LOADINGS = dict(zip(TRAITS, np.eye(len(TRAITS)), strict=True))
"""Each quantity that a study can measure, as a sum of the axes."""
LOADINGS["litter_size"] = LOADINGS["annual_fecundity"] + LOADINGS["reproductive_cycle"]
RANKS = ("order", "family", "genus")
MALE_SHARE = {"female": 0.0, "both": 0.5, "male": 1.0}
MODEL_FILE = "model.json"

# The shipped model is data, which every layer may read.
_SHIPPED = Path(__file__).parents[3] / "species" / "traits" / MODEL_FILE
_FORMAT = 1
_MAX_BYTES = 20 * 2**20
_TRIANGLE = np.tril_indices(len(TRAITS))


@dataclass(frozen=True, eq=False)
class Taxon:
    name: str
    rank: str
    parent: str
    measure: str
    """How its lengths are usually measured: TL or DW."""
    egg_share: float
    """The share of its species that lay eggs."""
    aged: int
    """How many of its species had data on growth or age."""
    mean: FloatArray
    root: FloatArray
    """The Cholesky factor of the covariance. It holds the error of the mean and the spread of real species about it."""
    ratios: Mapping[str, tuple[float, float]]
    """For another length type, the mean and SD of ln(that length / the usual one)."""

    @property
    def lays_eggs(self) -> bool:
        return self.egg_share >= 0.5

    @property
    def title(self) -> str:
        return f"{self.rank} {self.name}"


@dataclass(frozen=True, eq=False)
class TraitModel:
    taxa: Mapping[str, Taxon]
    former_genera: Mapping[str, str]
    """For a genus name that is no longer used, the smallest taxon that holds its species."""
    study_sd: Mapping[str, float]
    """The log SD of one study about its species' value."""
    growth_correlation: float
    """Between one study's errors in L∞ and in K."""
    male_offset: Mapping[str, float]
    """ln(males' value / females')."""
    egg_effect: FloatArray
    """What laying eggs adds to each axis."""
    credit: str

    def lineage(self, taxon: Taxon) -> list[Taxon]:
        """The taxon, and then each that it belongs to."""
        return [taxon, *(self.lineage(self.taxa[taxon.parent]) if taxon.parent else [])]

    def to_json(self) -> str:
        content = vars(self) | {"egg_effect": self.egg_effect.round(3).tolist(), "format": _FORMAT, "traits": TRAITS}
        content["taxa"] = [
            vars(taxon) | {"mean": taxon.mean.round(3).tolist(), "root": taxon.root[_TRIANGLE].round(3).tolist()}
            for taxon in self.taxa.values()
        ]
        return model_text(content)


def model_text(content: Record) -> str:
    """JSON with a line for each taxon, so that a refit shows as a readable change."""
    head = sorted((key, value) for key, value in content.items() if key != "taxa")
    entries = "".join(f'"{key}": {json.dumps(value, ensure_ascii=False)},\n' for key, value in head)
    lines = ",\n".join(json.dumps(taxon, separators=(",", ":")) for taxon in content["taxa"])
    return f'{{\n{entries}"taxa": [\n{lines}\n]}}\n'


TraitModelSource: TypeAlias = PathLike | TraitModel


def study_covariance(names: list[str], counts: FloatArray, sds: Mapping[str, float], correlation: float) -> FloatArray:
    """Of the errors in one species' means of these quantities, each from that many studies."""
    errors = np.array([sds[name] for name in names]) / np.sqrt(counts)
    covariance = np.diag(errors**2)
    if "linf" in names and "k" in names:
        linf, k = names.index("linf"), names.index("k")
        covariance[linf, k] = covariance[k, linf] = correlation * sds["linf"] * sds["k"] / max(counts[linf], counts[k])
    return covariance


def load_trait_model(path: TraitModelSource | None = None) -> TraitModel:
    """The shipped model, or one that `fit_traits` wrote: its file, or the folder that holds it."""
    if path is None or isinstance(path, TraitModel):
        return path or _shipped()
    text = read_text(Path(path) / MODEL_FILE if Path(path).is_dir() else path, _MAX_BYTES)
    try:
        return _parsed(json.loads(text))
    except (ValueError, KeyError, TypeError, IndexError, AttributeError, RecursionError):
        raise InputError(f"{path}: this is not a model of traits. `refpoints traits --fit TABLE` writes one.") from None


@cache
def _shipped() -> TraitModel:
    return load_trait_model(_SHIPPED)


def _parsed(content: Record) -> TraitModel:
    if content["format"] != _FORMAT or tuple(content["traits"]) != TRAITS:
        raise ValueError
    taxa: dict[str, Taxon] = {}
    for entry in content["taxa"]:
        root = np.zeros((len(TRAITS), len(TRAITS)))
        root[_TRIANGLE] = entry["root"]
        mean = np.array(entry["mean"], float).reshape(len(TRAITS))
        # Parents come first, which also rules out a circle of them.
        if (
            (entry["parent"] and entry["parent"] not in taxa)
            or entry["name"] in taxa
            or not np.isfinite(root + mean).all()
        ):
            raise ValueError
        taxa[entry["name"]] = Taxon(**entry | {"mean": mean, "root": root})
    return TraitModel(
        taxa,
        {old: taxa[new].name for old, new in content["former_genera"].items()},
        {name: float(content["study_sd"][name]) for name in LOADINGS},
        float(content["growth_correlation"]),
        {name: float(content["male_offset"][name]) for name in LOADINGS},
        np.array(content["egg_effect"], float).reshape(len(TRAITS)),
        str(content["credit"]),
    )
