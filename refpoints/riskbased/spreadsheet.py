"""Life histories from a table: long (a row for each value) or wide (a column for each parameter)."""

from pathlib import Path

from refpoints.core.defaults import FILL_HINT
from refpoints.core.errors import InputError
from refpoints.core.tables import TableSource, read_table
from refpoints.riskbased import checks
from refpoints.riskbased.batches import Batch
from refpoints.riskbased.clue_columns import clues_by_stock
from refpoints.riskbased.history import Clues, Group, LifeHistory, Value, with_clues_apart
from refpoints.riskbased.long_traits import long_values
from refpoints.riskbased.parameters import PARAMETERS, SPELLINGS, SPELLINGS_WITH_CLUES
from refpoints.riskbased.trait_rows import CLUE_COLUMNS, COLUMNS, STOCK, STUDY, TraitRows
from refpoints.riskbased.wide_traits import wide_values

MAX_ROWS = 200_000
MAX_BYTES = 50 * 2**20


def read_life_histories(source: TableSource, *, sheet: str | None = None) -> list[LifeHistory]:
    """Every stock in a CSV, TSV or Excel file, or in a DataFrame."""
    return read_batch(source, sheet=sheet).all_sound()


def read_batch(source: TableSource, *, sheet: str | None = None, with_clues: bool = False) -> Batch[LifeHistory]:
    """The sound stocks of a table, and what is wrong with each of the others. A fault of the whole table raises.

    `with_clues` reads what serves only to predict from relatives too. A table of names alone is then enough.
    """
    expected = [*SPELLINGS, *STOCK, *STUDY, *(name for names in COLUMNS.values() for name in names)]
    expected += [*SPELLINGS_WITH_CLUES, *CLUE_COLUMNS] * with_clues
    table = read_table(source, expect=expected, sheet=sheet, max_rows=MAX_ROWS, max_bytes=MAX_BYTES)
    return _batch(TraitRows(table, "stock" if hasattr(source, "itertuples") else Path(source).stem, with_clues))


def _batch(rows: TraitRows) -> Batch[LifeHistory]:
    values: dict[str, list[Value]] = {stock: [] for stock in rows.stocks}
    for row, value in long_values(rows) if rows.columns["parameter"] else wide_values(rows):
        values[rows.stocks[row]].append(value)
    if not any(values.values()) and not rows.found.faults and not (rows.with_clues and rows.columns["stock"]):
        raise InputError(
            f"{rows.table.name}: it holds no life-history values. `species new` writes a template. {FILL_HINT}"
        )
    clues = clues_by_stock(rows) if rows.with_clues else {}
    _conclude(rows, values)
    account = rows.reading.account()
    groups: dict[str, Group] = {}
    latin: dict[str, str] = {}
    for row, stock in enumerate(rows.stocks):
        latin[stock] = rows.text(row, "scientific_name") or latin.get(stock, "")
        if text := rows.text(row, "group"):
            with rows.found.attempt(stock):
                group = checks.as_group(text, rows.place(row, "group"))
                if groups.setdefault(stock, group) != group:
                    raise InputError(f"{rows.place(row, 'group')}: {stock} is in another group above. Keep one.")
    for stock, own in values.items():
        if stock in rows.found.faults:
            continue
        with rows.found.attempt(stock):
            group = groups.get(stock, "chondrichthyan")
            first = () if rows.found.sound else rows.reading.notes
            notes = (*first, *dict.fromkeys(rows.notes[stock]), *checks.check_values(own, group))
            rows.found.sound.append(
                with_clues_apart(
                    LifeHistory(
                        code=stock,
                        scientific_name=latin[stock],
                        group=group,
                        values=tuple(own),
                        notes=notes,
                        read=(account,),
                        clues=clues.get(stock, Clues()),
                    )
                )
            )
    return rows.found


def _conclude(rows: TraitRows, values: dict[str, list[Value]]) -> None:
    found = {value.parameter for own in values.values() for value in own}
    for parameter, written in rows.units.items():
        unit = PARAMETERS[parameter].unit or "a share"
        rows.reading.warn(f"{parameter} was converted from {' and '.join(sorted(written))} to {unit}.")
    count = sum(map(len, values.values()))
    stocks = f"{len(values):,} stocks" if len(values) > 1 else "one stock"
    names = ", ".join(name for name in PARAMETERS if name in found)
    rows.reading.conclude(
        f"{count:,} values for {stocks}: {names}" if count or not rows.with_clues else f"the names of {stocks}"
    )
