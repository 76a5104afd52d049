"""Dead removals from interactions, live release and post-release mortality (Neubauer & Large 2025, §2.1.2)."""

import os
from collections.abc import Mapping
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError, suggest
from refpoints.core.tables import Reading, normalise, yearly
from refpoints.core.tables.reading import listed
from refpoints.core.tables.series import Sorting
from refpoints.core.tables.series_errors import set_aside_statistics
from refpoints.ensembles.settings import Changes
from refpoints.inference.model import Model

KEY = "discards"
_SHARES = ("released_alive", "post_release_mortality")
_KEYS = ("interactions", *_SHARES)
_EVERY_FLEET = ("", "share", "value", "all", "allfleets", "released", *map(normalise, _SHARES))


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
    catch, notes = model.catch_table(), list(model.notes)
    shares = [_shares(discards[name], name, catch, model, folder, notes) for name in _SHARES]
    if model.kind == "production" and any(name.startswith("effort_error[") for name in model.problem().names):
        notes.append(
            "The discards change recorded catches only. A catch that comes from effort follows effort_f, which is one "
            "rate of dead catch for all years, so it misses any change in release."
        )
    dead = catch.assign(catch=dead_removals(catch["catch"], *shares))
    return model.changed({"catch": dead}, folder), notes


def _gathered(changes: Changes) -> dict[str, object]:
    found: dict[str, object] = {}
    for key, value in changes.items():
        name, _, fleet = key.partition(".")[2].partition(".")
        if name not in _KEYS:
            raise InputError(f'unknown key "{key}". {suggest(name, _KEYS)}')
        if not fleet:
            found[name] = value
        elif isinstance(by_fleet := found.get(name, {}), Mapping):
            found[name] = {**by_fleet, fleet: value}
        else:
            raise InputError(
                f'"{key}" cannot be changed, since "{name}" is not given by fleet. Give it for each fleet.'
            )
    found = {name: value for name, value in found.items() if value is not None}
    if found and (missing := [name for name in _SHARES if name not in found]):
        raise InputError(f'"{KEY}.{missing[0]}" is missing. Add it, under [{KEY}] or as an axis.')
    return found


def _shares(given: object, name: str, catch: pd.DataFrame, model: Model, folder: Path, notes: list[str]) -> FloatArray:
    """A share for each row of the catch, from a number, a number for each fleet, or a table by year."""
    key, fleets = f'"{KEY}.{name}"', list(dict.fromkeys(catch["fleet"]))
    if isinstance(given, str | os.PathLike | pd.DataFrame):
        source = given if isinstance(given, pd.DataFrame) else folder / Path(str(given).replace("\\", "/")).expanduser()
        reading = yearly.open_yearly(source, key, expect=("fleet", *fleets), sheet=None, where={})
        known, key = _by_year(reading, fleets), reading.table.name
        notes += reading.notes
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


def _share(value: object, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{key}: {value!r:.60} is not a share. Use a number between 0 and 1, such as 0.08 for 8%.")
    return float(value)


def _fleet(text: str, fleets: list[str], place: str) -> str:
    alike = [text] if text in fleets else [fleet for fleet in fleets if normalise(fleet) == normalise(text)]
    if len(alike) != 1:
        raise InputError(f'{place}: "{text}" is not a fleet of the catch table. {suggest(text, fleets)}')
    return alike[0]


def _by_year(reading: Reading, fleets: list[str]) -> dict[tuple[int, str], float]:
    """From a column for each fleet, one column for all of them, or a row for each year and fleet."""
    laid = yearly.lay_out(reading, adds_up=False, names=_SHARES)
    table, names = laid.table, set(map(normalise, fleets))
    filled = [own for own in laid.columns if not own.worded and any(table.text(own.name))]
    others = [own for own in filled if own.name not in fleets and normalise(own.name) not in names]
    set_aside_statistics(Sorting(filled, "index"))
    aside = [own for own in others if own.why or own.topic == "effort"]
    if len(filled) - len(aside) > 1 and not laid.labels:
        aside += [own for own in others if own.heading.has(("total", "all", "mean", "average", "overall"))]
    columns = [own for own in filled if own not in aside]
    if laid.labels and len(columns) != 1:
        raise InputError(f'{table.name}: it needs one column of shares beside the year and "{laid.labels[0]}".')
    if aside:
        reading.warn(f"these columns were left out: {listed([own.name for own in aside])}.")
    found: dict[tuple[int, str], float] = {}
    for column in columns:
        shares = table.shares(column.name)
        problem = '{} is not a share. Use 0 to 1, such as 0.6 for 60%, or put "(%)" in the heading.'
        table.refuse((shares < 0) | (shares > 1), column.name, problem)
        reading.use(column.name, "shares")
        for_all = len(columns) == 1 and column in others and column.heading.key in _EVERY_FLEET
        for label, rows in laid.rows.items():
            named = label or (column.name if column not in others else " ".join(column.heading.name))
            for fleet in fleets if for_all and not label else [_fleet(named, fleets, table.name)]:
                if any(known == fleet for _, known in found):
                    raise InputError(f'{table.name}: "{fleet}" has two sets of shares. Keep one.')
                found |= {(year, fleet): float(shares[own[0]]) for year, own in rows.items()}
    reading.conclude(f"shares = {listed([own.name for own in columns])}")
    return found
