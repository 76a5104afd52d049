"""What a result records of a prediction: the traits, the relatives, and how much each measurement would gain."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import pandas as pd

from refpoints.core.arrays import FloatArray
from refpoints.core.summary import quantiles
from refpoints.core.types import Record, SummaryRow
from refpoints.riskbased.history import LifeHistory
from refpoints.riskbased.parameters import PARAMETERS, RATES
from refpoints.riskbased.relatives.model import TRAITS, TraitModel
from refpoints.riskbased.relatives.prediction import Prediction

GAIN = "variance removed"
PLOTTED = ("k", "max_age", "age_maturity", "annual_fecundity")
_MEANINGS = {"annual_fecundity": "annual fecundity", "litter_size": "litter size"}
_IN_BRIEF = {"linf": "growth", "k": "growth", "reproductive_cycle": "cycle"}
EGGS_ARE_NOT_PUPS = (
    "It lays eggs, and many never hatch. So Euler-Lotka, which would count each as a pup, was left out. To use it, "
    "give first_year_survival from laying to age 1."
)
ON_M_ALONE = (
    "This limit is less cautious than a live-bearer's, where Euler-Lotka typically lowers F_lim by a quarter and "
    "F_precautionary by over two thirds."
)
GENUS_ALONE = (
    "Only the first word of a name is read. So with no max_length a species looks like the rest of its genus, and an "
    "old name can give another animal's traits"
)


def meaning(name: str) -> str:
    return _MEANINGS.get(name) or PARAMETERS[name].meaning


def unit_of(name: str, prediction: Prediction) -> str:
    if name == "annual_fecundity":
        return "eggs a year" if prediction.lays_eggs else "pups a year"
    return f"cm {prediction.length_type}" if PARAMETERS[name].is_length else PARAMETERS[name].unit


def predicted_rows(
    history: LifeHistory, draws: Mapping[str, FloatArray], f_lim: FloatArray, interval: float
) -> list[SummaryRow]:
    """A row for each predicted trait, the most worth measuring first.

    The gain is the share of F_lim's variance that a line on the log of the trait explains, less what one study's own
    error would leave. The draws are joint, so it counts what the trait tells of the others.
    """
    prediction = history.prediction
    assert prediction
    # A few very high draws would otherwise hold most of the variance.
    limit = f_lim.clip(0, max(quantiles(f_lim, [0.95])[0], 0))
    limit = limit - limit.mean()
    spread, used = limit @ limit / limit.size, history.predicted
    rows: list[tuple[float, SummaryRow]] = []
    for name, values in draws.items():
        logs = np.log(values)
        explained = (logs @ limit / limit.size) ** 2 / (logs.var() + prediction.study_variance[name])
        gain = float(explained / spread) if spread else 0.0
        bounds = quantiles(values, [0.5, 0.5 - interval / 2, 0.5 + interval / 2]).tolist()
        row = {
            "stock": history.code,
            "quantity": name,
            **dict(zip(("estimate", "lower", "upper"), bounds, strict=True)),
        }
        rows.append((-gain, row | {"unit": unit_of(name, prediction), "used": name in used, GAIN: gain}))
    return [row for _, row in sorted(rows, key=lambda pair: pair[0])]


def account(prediction: Prediction) -> Record:
    """`known` holds the traits that are plotted and were not predicted. `to_measure` turns a length into `measure`."""
    taxon, known = prediction.taxon, {name: trait.mean for name, trait in prediction.known.items()}
    if {"litter_size", "reproductive_cycle"} <= known.keys():
        known["annual_fecundity"] = known["litter_size"] - known["reproductive_cycle"]
    return {
        "relatives": taxon.title,
        **prediction.lineage,
        "relatives_aged": taxon.aged,
        "lays_eggs": prediction.lays_eggs,
        "length_type": prediction.length_type,
        "measure": taxon.measure,
        "to_measure": float(np.exp(-taxon.ratios.get(prediction.length_type, (0,))[0])),
        "known": {name: float(np.exp(known[name])) for name in ("max_length", *PLOTTED) if name in known},
    }


def source_in_words(facts: Record) -> str:
    """Such as "the genus Raja (7 species with data on growth or age)"."""
    return f"the {facts['relatives']} ({facts['relatives_aged'] or 'no'} species with data on growth or age)"


def beside_limit(history: LifeHistory, rows: list[SummaryRow], without_eggs: bool) -> Record:
    """What must be said with a limit that was filled in. `rows` are from `predicted_rows`."""
    assert history.prediction
    facts, sentences = account(history.prediction), [EGGS_ARE_NOT_PUPS] * without_eggs
    sentences += [ON_M_ALONE] * (without_eggs and not history.of(*RATES))
    first = meaning(str(rows[0]["quantity"])) if rows else ""
    if rows:
        names = list(dict.fromkeys(_IN_BRIEF.get(name) or meaning(name) for name in history.predicted))
        listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
        sentences[:0] = [
            f"Its {listed} {'is' if len(names) == 1 else 'are'} predicted from {source_in_words(facts)}, and not "
            f"measured on this stock. Of all single measurements, its {first} would narrow the limit most.",
            *[f"{GENUS_ALONE}."] * (not history.prediction.known),
        ]
    return facts | {
        "predicted": history.predicted,
        "doubts": list(history.notes),
        "measure_first": first,
        "verdict": " ".join(sentences),
    }


def readable_traits(rows: pd.DataFrame, interval: float) -> pd.DataFrame:
    """Three figures are more than any prediction supports."""
    figures = {name: rows[name].map(lambda value: float(f"{value:.3g}")) for name in ("estimate", "lower", "upper")}
    names = {"estimate": "median", "lower": f"{50 - 50 * interval:g}%", "upper": f"{50 + 50 * interval:g}%"}
    return rows.assign(**figures).rename(columns=names)


@lru_cache(1)
def genera(model: TraitModel) -> pd.DataFrame:
    """What the model expects of a typical species of each genus."""
    return pd.DataFrame(
        {own.rank: own.name for own in model.lineage(taxon)}
        | {"species aged": taxon.aged, "lays eggs": taxon.lays_eggs, "length_type": taxon.measure}
        | {name: float(f"{value:.3g}") for name, value in zip(TRAITS, np.exp(taxon.mean), strict=True)}
        for taxon in model.taxa.values()
        if taxon.rank == "genus"
    ).assign(reproductive_cycle=lambda rows: rows["reproductive_cycle"].mask(rows["lays eggs"]))
