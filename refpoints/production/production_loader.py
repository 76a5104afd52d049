"""A production model from its TOML form, or from the record in a saved fit."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from refpoints.core.distributions import Distribution, as_distribution
from refpoints.core.errors import InputError
from refpoints.core.files import PathLike
from refpoints.core.storage import plain
from refpoints.core.tables import TableAccount, normalise
from refpoints.core.tables.problems import report, stop_if_any
from refpoints.core.types import Content, Record
from refpoints.inference.model import Loader
from refpoints.production import forward, priors, tuning
from refpoints.production.layout import lay_out
from refpoints.production.model import RECORD_VERSION, ProductionModel
from refpoints.production.series import require_where
from refpoints.production.settings import TABLES, ProductionSettings
from refpoints.production.tables import Cell, read_cells

_AS_IN_FORMAT_1 = {"empty_catch": "zero", "index_after_catch": False}
"""A fit of that format has no parameter for a missing catch, or for the year after the last."""


class ProductionLoader(Loader):
    def parse(self, content: Content, name: str, folder: Path) -> ProductionModel:
        return _build(dict(content), name, folder, {}, {}, {})

    def foreign(self, path: Path, at: PathLike | None) -> None:
        return None

    def restore(self, record: Record) -> ProductionModel:
        if record["format_version"] > RECORD_VERSION:
            raise InputError("this model was saved by a later release. Upgrade shark-refpoints.")
        accounts = record.get("accounts", {})
        return ProductionModel(
            content=record["content"] | (_AS_IN_FORMAT_1 if record["format_version"] == 1 else {}),
            cells={kind: _restored(cells, accounts.get(kind)) for kind, cells in record["cells"].items()},
            accounts=accounts,
            priors={name: as_distribution(spec, name) for name, spec in record["priors"].items()},
            flat_q=record["flat_q"],
            source_notes=record["source_notes"],
            notes=tuple(record["notes"]),
            peel=record["peel"],
            change=change,
        )


loader = ProductionLoader()


def _restored(cells: list[list[Any]], account: TableAccount | None) -> list[Cell]:
    abouts = {about["name"]: about for about in account.get("series", ())} if account else {}
    return [Cell(*cell[:5])._replace(about=abouts.get(cell[0]), time=sum(cell[5:], 0.0)) for cell in cells]


def change(model: ProductionModel, changes: Content, folder: Path) -> ProductionModel:
    """The model with other settings, by dotted key. None removes a key."""
    _refuse_without_effect(model, changes)
    content = copy.deepcopy(dict(model.content))
    for key, value in changes.items():
        *groups, last = key.split(".")
        group = content
        for step in groups:
            group = group.setdefault(step, {})
            if not isinstance(group, dict):
                raise InputError(f'"{key}" cannot be changed, since "{step}" is one value. Change all of "{step}".')
        group[last] = value
    replaced = set(changes) | ({"se", "cv"} if {"se", "cv"} & set(changes) else set())
    if "index" in changes:
        # Errors that came in the index table go with it.
        replaced |= {"se", "cv"} - set(model.source_notes)
    cells = {kind: cells for kind, cells in model.cells.items() if kind not in replaced}
    stale = [source for source in model.source_notes for key in replaced if f"{source}.".startswith(f"{key}.")]
    notes = {source: notes for source, notes in model.source_notes.items() if source not in stale}
    if "priors.r" in stale and "r_is_intrinsic" not in changes:
        # It came with the life-history prior, and goes with it.
        content.pop("r_is_intrinsic", None)
    elif "priors.r" in notes:
        content.setdefault("r_is_intrinsic", True)
    accounts = {kind: account for kind, account in model.accounts.items() if kind in notes}
    if content.get("where") != model.content.get("where"):
        for kind, account in accounts.items():
            if {normalise(own["heading"]) for own in account["columns"]} & set(
                map(normalise, content.get("where") or ())
            ):
                raise InputError(f'"where" chooses rows as a table is read. Give "{kind}" again along with it.')
    return replace(_build(content, "the changed model", folder, cells, notes, accounts), peel=model.peel)


def _refuse_without_effect(model: ProductionModel, changes: Content) -> None:
    """A table that has been read is no longer among the settings, so they cannot show a clash with it."""
    for key, value in changes.items():
        group, _, part = key.partition(".")
        if group == "sheets":
            for kind in [part] if part else value if isinstance(value, Mapping) else ():
                if kind in model.cells and kind not in changes:
                    raise InputError(f'"{key}" chooses a sheet as a table is read. Give "{kind}" again along with it.')
        elif "catch_cv" in model.cells and "catch_cv" not in changes:
            if group == "catch_cv":
                raise InputError(f'"{key}" cannot be changed, since "catch_cv" is a table. Change all of "catch_cv".')
            if key == "catch_sd" and value:
                raise InputError("catch_sd and the table catch_cv both give the error of the catch. Change catch_cv.")


def _build(
    content: Record,
    name: str,
    folder: Path,
    cells: dict[str, list[Cell]],
    source_notes: dict[str, list[str]],
    accounts: dict[str, TableAccount],
) -> ProductionModel:
    """`cells`, `source_notes` and `accounts` are of tables read before, and gain those that `content` names."""
    content = _as_toml(content)
    r = content["priors"].get("r") if isinstance(content.get("priors"), dict) else None
    if isinstance(r, dict) and "from_stock" in r:
        prior, source_notes["priors.r"] = priors.r_from_stock(r, f'{name}, key "priors.r"', folder)
        content["priors"]["r"] = prior.spec()
        content.setdefault("r_is_intrinsic", True)
    settings = ProductionSettings.parse(content, name=name, folder=folder)
    first_reading = not cells
    _read_tables(settings, name, cells, source_notes, accounts)
    require_where(settings.where if first_reading else {}, accounts.values(), name)
    layout = lay_out(cells, settings, name)
    resolved, flat_q, to_reweight, notes = priors.resolve(settings, layout, name)
    model = ProductionModel(
        content={key: value for key, value in content.items() if key not in (*cells, "se", "cv", "sheets")},
        cells=cells,
        accounts=accounts,
        priors=resolved,
        flat_q=flat_q,
        source_notes=source_notes,
        notes=(*(note for own in source_notes.values() for note in own), *layout.notes, *notes),
        change=change,
    )
    forward.check_supply(model, name)
    if settings.prior_filter:
        model = tuning.filtered(model, settings.prior_filter)
    return tuning.reweighted(model, to_reweight, name) if to_reweight else model


def _read_tables(
    settings: ProductionSettings,
    name: str,
    cells: dict[str, list[Cell]],
    source_notes: dict[str, list[str]],
    accounts: dict[str, TableAccount],
) -> None:
    for kind in TABLES:
        if not isinstance(source := getattr(settings, kind), Path | pd.DataFrame):
            continue
        sheet = settings.sheets.get(kind)  # type: ignore[call-overload]
        try:
            read, notes, accounts[kind] = read_cells(
                source, kind, sheet, where=settings.where, timed=kind in ("index", "se", "cv")
            )
        except InputError as error:
            report(error)
            continue
        if {"se", "cv"} & set(read):
            for earlier in {"se", "cv"} & set(cells):
                del cells[earlier]
                source_notes.pop(earlier, None)
                notes.append(f"The errors in the {kind} table replace those read before it.")
        source_notes[kind] = notes
        cells |= read
    if "catch" not in cells:
        stop_if_any()
        raise InputError(f'{name}: "catch" is missing. Add it, as the name of the catch table.')


def _as_toml(value: object) -> Any:
    """A copy in TOML's types, without the keys that are None. Tables in memory stay as they are."""
    if isinstance(value, Mapping):
        return {str(key): _as_toml(item) for key, item in value.items() if item is not None}
    return value.spec() if isinstance(value, Distribution) else plain(value, strict=False)
