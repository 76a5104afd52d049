"""Tell what kind of table a file is, and read it as its analysis would."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from refpoints.core.errors import InputError
from refpoints.core.tables import Table, TableAccount, TableSource, Where, normalise, read_table, roles, vocabulary
from refpoints.core.tables.cells import holds_number
from refpoints.core.tables.problems import going_on, report
from refpoints.core.tables.reading import pairs
from refpoints.core.tables.turning import year_columns
from refpoints.datalimited import classes, frequency_columns, series
from refpoints.datalimited.frequencies import FrequencyOptions, read_frequencies
from refpoints.datalimited.lengths.composition import compose
from refpoints.production.accounts import accounts_of
from refpoints.production.series import select_indices
from refpoints.production.tables import read_cells
from refpoints.riskbased.parameters import SPELLINGS, SPELLINGS_WITH_CLUES
from refpoints.riskbased.spreadsheet import read_batch
from refpoints.riskbased.trait_rows import COLUMNS, STOCK
from safe.fishery_settings import Fishery
from safe.inputs import aquamaps, cells, effort_layout, publishers
from safe.inputs.effort import read_efforts
from safe.inputs.ranges import RangeReader, is_map_file
from safe.settings import Range

_ROWS_LOOKED_AT = 200


@dataclass(frozen=True)
class TableRequest:
    source: TableSource
    sheet: str | None
    where: Where | None
    columns: Where | None
    unit: str | None


@dataclass(frozen=True)
class Checked:
    warnings: tuple[str, ...] = ()
    read: tuple[TableAccount, ...] = ()


def guess_kind(request: TableRequest) -> str:
    if isinstance(request.source, str | os.PathLike) and is_map_file(Path(request.source)):
        return "range"
    names = {*SPELLINGS, "parameter", "value", *effort_layout.KNOWN_NAMES, *vocabulary.CATCH, *vocabulary.INDEX}
    names.update(STOCK, *frequency_columns.NAMES.values(), frequency_columns.COUNT_WORDS)
    table = read_table(
        request.source,
        expect=names,
        sheet=request.sheet,
        numeric_header=True,
        head=_ROWS_LOOKED_AT,
        join=True,
        section=aquamaps.map_rows,
    )
    if table.find("Stock") and table.find("endb.low"):
        return "cmsy"
    if _is_of_an_age_model(table):
        raise InputError(
            f"{table.name} looks like a table of an age-structured model, whose fleets say how to read it. Check the "
            "model's file, or say what else it is with --as."
        )
    if effort_layout.has_known_places(table) and roles.time_column(roles.roles(table)) and _is_public_effort(table):
        return "effort"
    parameters = [own for own in table.named(SPELLINGS).values() if len(own.key) > 1 or own.key == "k"]
    if table.find("parameter", "param", "trait") or (parameters and not table.find(*vocabulary.YEAR[:2])):
        return "life-history"
    if _lists_species(table):
        return "life-history"
    sized = [f"{measure}s" for measure in frequency_columns.NAMES if frequency_columns.names_measure(table, measure)]
    if table.named(cells.LAT_NAMES) and table.named(cells.LON_NAMES) and not sized:
        return "effort" if roles.time_column(roles.roles(table)) and effort_layout.has_effort(table) else "range"
    if sized:
        return sized[0]
    return _kind_of_series(table)


def _is_of_an_age_model(table: Table) -> bool:
    """Discards, mean sizes or sizes at age, with no column that such a table cannot have."""
    values = {"discards", "mean", "meanlength", "meanweight"}
    weights = {"se", "cv", "samplesize"}
    labels = {"year", "fleet", "month", "use", "partition", "measure", "sex", "age", "ageingerror"}
    names = set(map(normalise, table.columns))
    return "fleet" in names and bool(names & values and names & weights) and names <= values | weights | labels


def _is_public_effort(table: Table) -> bool:
    """The Pacific commissions publish catch and lengths on the same grids, with no effort."""
    publisher = publishers.identify(table)
    return bool(publisher and (publisher.effort or publisher.coded_efforts))


def _lists_species(table: Table) -> bool:
    """Names, with no figures but those that serve to predict traits from relatives."""
    figures = [name for name in table.columns if any(map(holds_number, table.text(name)))]
    others = [name for name in figures if name not in table.named(SPELLINGS_WITH_CLUES) and "code" not in name.lower()]
    return not others and any(map(table.find, STOCK))


def _kind_of_series(table: Table) -> str:
    found = roles.roles(table)
    starts = [re.search(r"\d+", text) for text in map(classes.class_text, table.columns) if text]
    across = [int(start[0]) for start in starts if start]
    years = year_columns(table)
    if len(across) > 4 and not years:
        return "ages" if min(across) < 5 and max(across) < len(across) + 5 else "lengths"
    if years and len(years) == len(table.columns):
        return "lengths"
    if not (roles.time_column(found) or years):
        raise InputError(f"{table.name}: its columns do not show what kind of table it is. Say which, with --as.")
    headings = [own.heading for own in found.values() if own.role == "value" and own.name not in years]
    if years:
        headings += [table.heading("", text=text) for text in table.text(table.columns[0])]
    topics = {roles.topic(heading) for heading in headings if not heading.statistic}
    if "catch" in topics:
        return "series" if "index" in topics else "catch"
    named = normalise(table.name.replace("\\", "/").rpartition("/")[2])
    of_effort = "effort" in topics and topics <= {"effort", "maybe effort"}
    if "index" not in topics and (of_effort or re.match(r"effort|catch(es)?cv", named)):
        raise InputError(
            f"{table.name} looks like the effort or the catch CVs of a production model, whose fleets say how to read "
            "it. Check the model's file, or say what else it is with --as."
        )
    is_index = "index" in topics or any(own.statistic for own in headings) or "cpue" in named or "ind" in named
    return "index" if is_index else "errors" if named.startswith(("secsv", "sexl", "cv")) else "catch"


def _life_history(request: TableRequest) -> Checked:
    expected = [*SPELLINGS_WITH_CLUES, *STOCK]
    table = read_table(request.source, expect=expected, sheet=request.sheet, head=_ROWS_LOOKED_AT)
    only_clues = _lists_species(table) and not table.named(SPELLINGS) and not table.find(*COLUMNS["parameter"])
    batch = read_batch(request.source, sheet=request.sheet, with_clues=only_clues)
    for fault in batch.faults.values():
        report(InputError(fault))
    hint = ["It has no growth or age, so it serves only with `traits` or --fill-from-relatives."] * only_clues
    return Checked((*hint, *(note for history in batch.sound for note in history.notes)))


def _frequencies(measure: str) -> Callable[[TableRequest], Checked]:
    def read(request: TableRequest) -> Checked:
        options = FrequencyOptions(request.sheet, request.where, request.columns, request.unit)
        found = read_frequencies(request.source, measure, options)
        return Checked(found.notes + (compose(found, None, None).notes if measure == "length" else ()))

    return read


def _catch(request: TableRequest) -> Checked:
    found, read = series.read_catch(request.source, series.Choice(where=request.where), request.sheet)
    other = "That is how catch-only reads it. A production model may estimate empty catches: check the model's file."
    return Checked(found.notes + (other,) * bool(np.isnan(found.by_fleet).any()), tuple(read))


def _cmsy(request: TableRequest) -> Checked:
    from refpoints.datalimited.catch_only.cmsy_files import CmsyIds

    ids, notes = CmsyIds(request.source, request.where, request.sheet), []
    for stock in ids.stocks:
        with going_on():
            notes += [f"{stock}: {note}" for note in ids.check(stock)]
    return Checked((*notes, "The catch file was not read, so the stocks' catches were not checked."), (ids.account(),))


def _catch_and_index(request: TableRequest) -> Checked:
    found, read = series.read_catch_and_index(request.source, None, series.Choice(where=request.where), request.sheet)
    return Checked(found.notes, tuple(read))


def _index(request: TableRequest) -> Checked:
    read = read_cells(request.source, "index", request.sheet, where=pairs(request.where, "where"), timed=True)
    found = select_indices(read.cells, read.account["table"])
    return Checked((*read.notes, *found.notes), tuple(accounts_of({"index": read.account}, found)))


def _errors(request: TableRequest) -> Checked:
    read = read_cells(request.source, "se", request.sheet, where=pairs(request.where, "where"), timed=True)
    for cell in read.cells["se"]:
        if cell.problem:
            report(InputError(cell.problem))
    return Checked(tuple(read.notes))


class _AnyFishery(Fishery):
    """Stands in for the settings that a table of effort, checked alone, does not have."""

    @property
    def states_effort_unit(self) -> bool:
        return True


def _effort(request: TableRequest) -> Checked:
    head = read_table(request.source, expect=effort_layout.KNOWN_NAMES, sheet=request.sheet, head=1, join=True)
    content = {"name": "the fishery", "effort": request.source, "sheet": request.sheet, "area_per_effort_km2": 1}
    content |= {"where": pairs(request.where, "where"), "effort_unit": request.unit}
    content["columns"] = {
        key: names if key == "effort" else names[0] for key, names in pairs(request.columns, "columns").items()
    }
    known = effort_layout.has_known_places(head)
    fishery = _AnyFishery.parse(content if known else content | {"coordinates": "positions"}, name=head.name)
    notes = read_efforts([fishery], None)[fishery.name].notes
    unknown = f"{head.name}: the settings must say what its coordinates are. They were checked as single positions."
    return Checked(notes if known else (*notes, unknown))


def _range(request: TableRequest) -> Checked:
    content = {"file": request.source, "sheet": request.sheet, "where": pairs(request.where, "where")}
    content |= {key: names[0] for key, names in pairs(request.columns, "columns").items()}
    given = {key: value for key, value in content.items() if value is not None and not (key == "where" and not value)}
    return Checked(RangeReader().read(Range.parse(given), "the stock").notes)


READERS: dict[str, Callable[[TableRequest], Checked]] = {
    "life-history": _life_history,
    "ages": _frequencies("age"),
    "lengths": _frequencies("length"),
    "catch": _catch,
    "index": _index,
    "errors": _errors,
    "cmsy": _cmsy,
    "series": _catch_and_index,
    "effort": _effort,
    "range": _range,
}
