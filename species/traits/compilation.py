"""A compilation of traits, a row for each value, and the classification of its species."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from refpoints.core.errors import InputError
from refpoints.core.tables import Reading, Table, TableAccount, TableSource, cells, headings, normalise, read_table
from refpoints.riskbased import checks
from refpoints.riskbased.parameters import PARAMETERS, SPELLINGS_WITH_CLUES
from refpoints.riskbased.relatives.model import LOADINGS, RANKS, load_trait_model
from refpoints.riskbased.relatives.names import first_word
from refpoints.riskbased.trait_columns import trait_of

MAX_ROWS = 200_000
DEPTHS = ("min_depth", "max_depth")
MODE = "reproductive_mode"

_KNOWN = frozenset(SPELLINGS_WITH_CLUES)
_SPECIES = ("species", "scientific_name", "stock")
_OPTIONAL = {"study": ("reference", "study"), "parameter": ("parameter", "trait")} | {
    name: (name,) for name in ("unit", "sex", "length_type", "statistic", "region", "source", "flag", "suspect", *RANKS)
}


@dataclass(frozen=True)
class Compilation:
    rows: pd.DataFrame
    """species, parameter, value, sex, length_type, study, source and of_sample. The mode's value is 1 for eggs."""
    genera: pd.DataFrame
    """The order and family, by genus."""
    synonyms: pd.DataFrame
    """The genus of each synonym, `old`, and of its accepted name, `genus`."""
    egg_shares: Mapping[str, float]
    """Those of the shipped model, where its classification is used. They serve for the taxa that have no rows."""
    notes: tuple[str, ...] = ()
    read: tuple[TableAccount, ...] = ()


def read_compilation(
    table: TableSource,
    taxonomy: TableSource | None = None,
    synonyms: TableSource | None = None,
    sheet: str | None = None,
) -> Compilation:
    """By default the other two tables are taxonomy.csv and synonyms.csv beside the first, if they are there."""
    reading = Reading(read_table(table, expect=(*_SPECIES, "parameter", "value"), sheet=sheet, max_rows=MAX_ROWS))
    texts = _texts(reading)
    doubted = ~texts["suspect"].str.casefold().isin(["", "0", "0.0", "no", "false"])
    # A curve worked out from maximum length would teach the model its own answer.
    doubted |= texts["flag"].str.contains("not_fitted")
    reading.keep(~doubted.to_numpy(), "suspect, or a circular growth curve")
    rows = _values(reading, texts[~doubted].reset_index(drop=True))
    taxonomy, synonyms = _or_beside(taxonomy, table, "taxonomy.csv"), _or_beside(synonyms, table, "synonyms.csv")
    genera = _genera(texts, taxonomy)
    placed = rows["species"].map(first_word).isin(genera.index)
    if not placed.any():
        raise InputError(f"{reading.table.name}: no species has a known genus. Add the columns family and order.")
    if not placed.all():
        unknown = rows.loc[~placed, "species"].unique()
        reading.warn(f"{len(unknown):,} species have no family and order, and were left out, such as {unknown[0]}.")
    reading.conclude(f"{placed.sum():,} values for {rows.loc[placed, 'species'].nunique():,} species")
    eggs = {name: taxon.egg_share for name, taxon in load_trait_model().taxa.items()} if taxonomy is None else {}
    return Compilation(rows[placed], genera, _synonyms(synonyms), eggs, tuple(reading.notes), (reading.account(),))


def _texts(reading: Reading) -> pd.DataFrame:
    table = reading.table
    columns = {role: next(filter(None, map(table.find, names)), None) for role, names in _OPTIONAL.items()}
    columns["species"] = next(filter(None, map(table.find, _SPECIES)), None) or table.require("species")
    columns |= {"parameter": table.require(*_OPTIONAL["parameter"]), "value": table.require("value")}
    for role, column in columns.items():
        if column:
            reading.use(column, f"the {role.replace('_', ' ')}")
    texts = pd.DataFrame({role: _column(table, column) for role, column in columns.items()})
    table.refuse((texts["species"] == "").to_numpy(), columns["species"] or "", "the cell is empty. Name the species.")
    return texts.assign(species=texts["species"].str.split().str.join(" ").str.capitalize())


def _column(table: Table, column: str | None) -> list[str]:
    return ["" if cells.is_missing(text) else text for text in table.text(column)] if column else [""] * len(table)


def _values(reading: Reading, texts: pd.DataFrame) -> pd.DataFrame:
    table, column = reading.table, reading.table.require("value")
    meanings: dict[tuple[str, str], tuple[str, float]] = {}
    found = []
    for row, text in enumerate(texts.to_dict("records")):
        place, key = table.place(row, column), (text["parameter"], text["unit"])
        name, factor = meanings[key] = meanings.get(key) or _meaning(*key, place)
        if not (name and text["value"]):
            continue
        if name == MODE:
            value = float(checks.as_reproductive_mode(text["value"], place) == "oviparous")
        elif np.isnan(value := factor * table.number(row, column, codes=True)):
            continue
        elif value < 0 or (value == 0 and name not in DEPTHS) or value == np.inf:
            raise InputError(f"{place}: {name} cannot be {text['value']}. Mend it, or set the row's suspect to 1.")
        elif name in PARAMETERS and PARAMETERS[name].is_length and value > PARAMETERS[name].possible[1]:
            raise InputError(f"{place}: {name} cannot be {text['value']}. Lengths are in cm: is this in mm?")
        kind = text["length_type"]
        found.append(
            {"species": text["species"], "parameter": name, "value": value, "source": text["source"]}
            | {"sex": checks.as_sex(text["sex"], place), "of_sample": text["statistic"] == "study_max"}
            | {"length_type": kind if kind == "other" else checks.standard_word("length_type", kind, place)}
            | {"study": f"{text['study']} {text['region']}" if text["study"] else text["value"]}
        )
    if not found:
        raise InputError(f"{table.name}: it holds no value of {', '.join(LOADINGS)}.")
    if others := sorted({parameter for (parameter, _), (name, _) in meanings.items() if not name}):
        reading.warn(f"the model has no use for {', '.join(others[:12])}.")
    return pd.DataFrame(found).replace({"length_type": {"PCL": "SL"}})


def _meaning(parameter: str, unit: str, place: str) -> tuple[str, float]:
    """The model's name for a parameter, or none, and what turns its values into the model's unit."""
    if name := next((name for name in (*DEPTHS, MODE) if normalise(name) == normalise(parameter)), None):
        return name, 1.0
    trait = trait_of(headings.parse(parameter, _KNOWN), place, SPELLINGS_WITH_CLUES)
    if trait is None or trait.parameter not in LOADINGS:
        return "", 1.0
    if unit and trait.parameter != "annual_fecundity":
        trait = trait_of(headings.parse(f"{trait.parameter} ({unit})", _KNOWN), place, SPELLINGS_WITH_CLUES) or trait
    return trait.parameter, trait.factor


def _or_beside(given: TableSource | None, table: TableSource, name: str) -> TableSource | None:
    if given is None and isinstance(table, str | os.PathLike) and (path := Path(table).with_name(name)).is_file():
        return path
    return given


def _genera(texts: pd.DataFrame, taxonomy: TableSource | None) -> pd.DataFrame:
    """The table's own columns lead. Without a taxonomy, the shipped classification places the rest."""
    listed = [texts.assign(genus=texts["species"])[list(RANKS)]]
    if taxonomy is None:
        model = load_trait_model()
        lineages = ([own.name for own in model.lineage(taxon)[::-1]] for taxon in model.taxa.values())
        listed.append(pd.DataFrame([own for own in lineages if len(own) == len(RANKS)], columns=list(RANKS)))
    else:
        table = read_table(taxonomy, expect=RANKS, max_rows=MAX_ROWS, name="the taxonomy")
        columns = table.require("order"), table.require("family"), table.find("genus") or table.require("species")
        listed.append(pd.DataFrame({rank: _column(table, own) for rank, own in zip(RANKS, columns, strict=True)}))
    ranks = pd.concat(listed).drop_duplicates().map(first_word)
    ranks["order"] = ranks["order"].mask(ranks["order"] == "").groupby(ranks["family"].to_numpy()).transform("first")
    ranks = ranks[ranks.fillna("").ne("").all(axis=1)].drop_duplicates("genus")
    return ranks.assign(order=ranks.groupby("family")["order"].transform("first")).set_index("genus").sort_index()


def _synonyms(source: TableSource | None) -> pd.DataFrame:
    if source is None:
        return pd.DataFrame(list(load_trait_model().former_genera.items()), columns=["old", "genus"])
    table = read_table(source, expect=("synonym", "species"), max_rows=MAX_ROWS, name="the synonyms")
    columns = {"old": table.require("synonym"), "genus": table.require("species")}
    return pd.DataFrame({role: list(map(first_word, table.text(own))) for role, own in columns.items()})
