"""From a compilation's rows to a mean for each species, with the error of a study and the ratios of length types."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from refpoints.riskbased.relatives.model import LENGTHS, LOADINGS, MALE_SHARE
from refpoints.riskbased.relatives.names import first_word
from refpoints.riskbased.scatter import BETWEEN_STUDIES
from species.traits.compilation import Compilation

_SEXED = ("linf", "k", "max_age", "age_maturity", "length_maturity")
# Rays whose tails are thin, and often broken. It decides only where a table does not say how they were measured.
_DISC_FAMILIES = {"Aetobatidae", "Dasyatidae", "Gymnuridae", "Mobulidae", "Myliobatidae", "Potamotrygonidae"}
_DISC_FAMILIES |= {"Rhinopteridae"}
_FEWEST = 3
"""Species, or repeats, from which to measure a ratio or a spread."""
_LEAST_SD, _SAME_LENGTH = 0.03, 0.03


@dataclass(frozen=True)
class SpeciesMeans:
    means: pd.DataFrame
    """order, family, genus, species and parameter, with `log`, the mean for females, and the count of `studies`."""
    measures: dict[str, str]
    """By family, the length type of its means."""
    ratios: pd.DataFrame
    """A row for each species that was measured in two ways: its taxa, `measure`, `length_type` and the `log` ratio."""
    study_sd: dict[str, float]
    growth_correlation: float
    male_offset: dict[str, float]
    other_lengths: int
    """How many lengths were of another type than their family's, and served only for the ratios."""


def classified(compilation: Compilation) -> pd.DataFrame:
    return compilation.rows.assign(genus=compilation.rows["species"].map(first_word)).join(compilation.genera, "genus")


def species_means(compilation: Compilation) -> SpeciesMeans:
    rows = classified(compilation)
    rows = rows[rows["parameter"].isin(LOADINGS)]
    measures = _measures(rows, compilation.genera["family"])
    rows = rows.assign(log=np.log(rows["value"]), measure=rows["family"].map(measures))
    stated = rows["parameter"].isin(LENGTHS) & (rows["length_type"] != "")
    usual = ~stated | (rows["length_type"] == rows["measure"])
    kept, offsets = _largest(rows[usual]), _male_offsets(rows[usual])
    kept["log"] -= kept["parameter"].map(offsets) * kept["sex"].map(MALE_SHARE)
    keys = ["order", "family", "genus", "species", "parameter"]
    studies = kept.groupby([*keys, "study"])["log"].mean()
    by_species = studies.groupby(keys)
    means = by_species.agg(log="mean", studies="size").reset_index()
    errors = (studies - by_species.transform("mean"))[by_species.transform("size") > 1].unstack("parameter")
    errors = errors.reindex(columns=list(LOADINGS))
    repeats = (means["studies"] - 1).groupby(means["parameter"]).sum().reindex(list(LOADINGS))
    sds = np.sqrt((errors**2).sum() / repeats.where(repeats >= _FEWEST)).fillna(BETWEEN_STUDIES).clip(_LEAST_SD)
    # The other traits are regressed on maximum length as it is listed, so as a predictor it has no error.
    sds["max_length"] = _LEAST_SD
    correlation = np.nan_to_num(errors["linf"].corr(errors["k"], min_periods=2 * _FEWEST)).clip(-0.9, 0.9)
    return SpeciesMeans(
        means,
        measures,
        _ratios(rows[stated]),
        sds.round(3).to_dict(),
        round(float(correlation), 3),
        offsets,
        sum(~usual),
    )


def _measures(rows: pd.DataFrame, families: pd.Series) -> dict[str, str]:
    """Disc width, where at least half of a family's measured species have one. Most also have a total length."""
    sizes = rows.query("parameter == 'max_length' and length_type != ''")
    discs = (sizes["length_type"] == "DW").groupby([sizes["family"], sizes["species"]]).any().groupby("family").mean()
    return {family: "DW" if discs.get(family, family in _DISC_FAMILIES) >= 0.5 else "TL" for family in families}


def _largest(rows: pd.DataFrame) -> pd.DataFrame:
    """The largest fish of a sample stands for its species only if nothing else does, and then only the largest."""
    samples = rows["of_sample"] & (rows["parameter"] == "max_length")
    kept = rows[~samples].copy()
    sizes = kept["parameter"] == "max_length"
    # Lists of maximum lengths cite one another, so it is the lists that count as studies.
    kept["study"] = kept["study"].mask(sizes & (kept["source"] != ""), kept["source"])
    others = rows[samples & ~rows["species"].isin(kept.loc[sizes, "species"])]
    return pd.concat([kept, others.sort_values("log").drop_duplicates("species", keep="last")])


def _male_offsets(rows: pd.DataFrame) -> dict[str, float]:
    by_sex = rows.groupby(["parameter", "species", "sex"])["log"].mean().unstack().reindex(columns=["male", "female"])
    gaps = (by_sex["male"] - by_sex["female"]).groupby("parameter").agg(["mean", "count"])
    measured = gaps.loc[gaps["count"] >= _FEWEST, "mean"]
    return {name: round(float(measured.get(name, 0)), 3) if name in _SEXED else 0.0 for name in LOADINGS}


def _ratios(lengths: pd.DataFrame) -> pd.DataFrame:
    keys = ["order", "family", "measure", "species", "parameter", "of_sample"]
    means = lengths.query("length_type != 'other'").groupby([*keys, "length_type"], as_index=False)["log"].mean()
    usual = means["length_type"] == means["measure"]
    pairs = means[~usual].merge(means.loc[usual, [*keys, "log"]], on=keys, suffixes=("", "_usual"))
    pairs["log"] -= pairs["log_usual"]
    # Much the same figure under two labels is one measurement, mislabelled once.
    pairs = pairs[pairs["log"].abs() > _SAME_LENGTH]
    return pairs.groupby([*keys[:4], "length_type"], as_index=False)["log"].mean()


def length_ratios(ratios: pd.DataFrame, measure: str, order: str, family: str) -> dict[str, tuple[float, float]]:
    """From the family if it has enough species, or else the order. Fork and standard lengths are few, so all count."""
    found = {}
    for kind, own in ratios[ratios["measure"] == measure].groupby("length_type"):
        pools = [own] if kind in ("FL", "SL") else [own[own["family"] == family], own[own["order"] == order]]
        if (logs := next((pool["log"] for pool in pools if len(pool) >= _FEWEST), None)) is not None:
            sd = max(logs.std() * np.sqrt(1 + 1 / len(logs)), _LEAST_SD)
            found[str(kind)] = (round(float(logs.median()), 3), round(float(sd), 3))
    return found | ({"PCL": found["SL"]} if "SL" in found else {})
