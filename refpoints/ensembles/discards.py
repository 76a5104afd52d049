"""Dead removals from interactions, live release and post-release mortality (Neubauer & Large 2025, §2.1.2)."""

import io
import os
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError, suggest
from refpoints.core.tables import Table, normalise, read_table
from refpoints.ensembles.settings import Changes
from refpoints.inference.model import Model

KEY = "discards"
MAX_ROWS = 50_000
_SHARES = ("released_alive", "post_release_mortality")
_KEYS = ("interactions", *_SHARES)
_YEAR, _FLEET = ("year", "yr"), ("fleet", "fishery", "series")
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "source")
_EVERY_FLEET = ("share", "value", "all", *_SHARES)


def dead_removals(interactions: ArrayLike, released_alive: ArrayLike, post_release_mortality: ArrayLike) -> FloatArray:
    """Those kept or dead at the vessel, and those that die after release, in the unit of the interactions."""
    return np.asarray(interactions) * (1 - np.asarray(released_alive) * (1 - np.asarray(post_release_mortality)))


def changed(model: Model, changes: Changes, folder: Path) -> tuple[Model, list[str]]:
    """`Model.changed`, which here also takes the keys under "discards". Also the notes from reading their tables."""
    own = {key: value for key, value in changes.items() if key.partition(".")[0] == KEY}
    others = {key: value for key, value in changes.items() if key not in own}
    discards = _gathered(own)
    if "interactions" in discards:
        if "catch" in others:
            raise InputError('"catch" and "discards.interactions" both give the catch table. Keep one.')
        others["catch"] = discards["interactions"]
    model = model.changed(others, folder) if others else model
    if not discards:
        return model, []
    catch, notes = _catch_table(model), list(model.notes)
    shares = [_shares(discards[name], name, catch, model, folder, notes) for name in _SHARES]
    dead = catch.assign(catch=dead_removals(catch["catch"], *shares))
    return model.changed({"catch": dead}, folder), notes


def _gathered(changes: Changes) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in changes.items():
        name, _, fleet = key.partition(".")[2].partition(".")
        if name not in _KEYS:
            raise InputError(f'unknown key "{key}". {suggest(name, _KEYS)}')
        if fleet and not isinstance(found.get(name, {}), Mapping):
            raise InputError(
                f'"{key}" cannot be changed, since "{name}" is not given by fleet. Give it for each fleet.'
            )
        found[name] = {**found.get(name, {}), fleet: value} if fleet else value
    found = {name: value for name, value in found.items() if value is not None}
    if found and (missing := [name for name in _SHARES if name not in found]):
        raise InputError(f'"{KEY}.{missing[0]}" is missing. Add it, under [{KEY}] or as an axis.')
    return found


def _catch_table(model: Model) -> pd.DataFrame:
    """The model's catch as it has read and checked it, with a row for each year and fleet."""
    files = model.files()
    if "release_mortality" in files["model.toml"]:
        raise InputError(
            "the model applies a release_mortality of its own, so survivors would be taken off twice. Remove it from "
            'the model, or vary "fleets.NAME.released_alive" instead of using discards.'
        )
    table = pd.read_csv(io.StringIO(files["catch.csv"]), dtype=str, keep_default_na=False)
    if "fleet" not in table:
        table = table.set_index("year").rename_axis(columns="fleet").unstack().reset_index(name="catch")
    catch = [float(text or "nan") for text in table["catch"]]
    # The apostrophe is the writer's guard against formulas.
    return table.assign(year=table["year"].astype(int), fleet=table["fleet"].str.removeprefix("'"), catch=catch)


def _shares(given: Any, name: str, catch: pd.DataFrame, model: Model, folder: Path, notes: list[str]) -> FloatArray:
    """A share for each row of the catch, from a number, a number for each fleet, or a table by year."""
    key, fleets = f'"{KEY}.{name}"', list(dict.fromkeys(catch["fleet"]))
    if isinstance(given, str | os.PathLike | pd.DataFrame):
        source = given if isinstance(given, pd.DataFrame) else folder / Path(str(given).replace("\\", "/")).expanduser()
        table = read_table(source, expect=(*_YEAR, *_FLEET, *fleets), max_rows=MAX_ROWS, max_bytes=20 * 2**20, name=key)
        notes += table.notes
        known, key = _by_year(table, fleets), table.name
    else:
        by_fleet = given if isinstance(given, Mapping) else dict.fromkeys(fleets, given)
        numbers = {_fleet(fleet, fleets, key): _share(value, key) for fleet, value in by_fleet.items()}
        known = {(year, fleet): share for year in set(catch["year"]) for fleet, share in numbers.items()}
    shares = np.array([known.get(row, np.nan) for row in zip(catch["year"], catch["fleet"], strict=True)])
    missing = catch[np.isnan(shares) & (catch["catch"] > 0) & catch["year"].isin(model.years)]
    if len(missing):
        raise InputError(
            f'{key}: there is no share for "{missing["fleet"].iloc[0]}" in {missing["year"].iloc[0]}. Add it.'
        )
    return np.nan_to_num(shares)


def _share(value: Any, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{key}: {value!r:.60} is not a share. Use a number between 0 and 1, such as 0.08 for 8%.")
    return float(value)


def _fleet(text: str, fleets: list[str], place: str) -> str:
    alike = [text] if text in fleets else [fleet for fleet in fleets if normalise(fleet) == normalise(text)]
    if len(alike) != 1:
        raise InputError(f'{place}: "{text}" is not a fleet of the catch table. {suggest(text, fleets)}')
    return alike[0]


def _by_year(table: Table, fleets: list[str]) -> dict[tuple[int, str], float]:
    """From a column for each fleet, one column for all of them, or a row for each year and fleet."""
    year, named = table.require(*_YEAR), table.find(*_FLEET)
    years = table.integers(year).tolist()
    columns = [column for column in table.columns if column not in (year, named) and any(table.text(column))]
    columns = [column for column in columns if column in fleets or normalise(column) not in _REMARKS]
    if named and len(columns) != 1:
        raise InputError(f'{table.name}: it needs one column of shares beside "{year}" and "{named}".')
    found: dict[tuple[int, str], float] = {}
    for column in columns:
        shares = table.numbers(column)
        table.refuse((shares < 0) | (shares > 1), column, "{} is not a share. Use 0 to 1, such as 0.6 for 60%.")
        for_all = len(columns) == 1 and normalise(column) in map(normalise, _EVERY_FLEET)
        for row, share in enumerate(shares.tolist()):
            if named:
                owners = [_fleet(table.text(named)[row], fleets, table.place(row, named))]
            else:
                owners = fleets if for_all else [_fleet(column, fleets, table.name)]
            for fleet in owners:
                if (years[row], fleet) in found:
                    raise table.error(row, year, f'"{fleet}" already has a share for {years[row]}. Keep one.')
                found[years[row], fleet] = share
    return found
