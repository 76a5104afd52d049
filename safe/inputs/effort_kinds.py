"""Keep apart what cannot be added: unlike gears, unlike units, and one record listed twice."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from refpoints.core.arrays import BoolArray, FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.core.tables import Reading, Table, normalise
from refpoints.core.tables.cells import is_gap
from refpoints.core.tables.packed import looked_up
from refpoints.core.tables.reading import listed
from safe.fishery_settings import Fishery
from safe.inputs.publishers import CATCH_UNIT_NAMES, RECORD_NAMES

GEAR_NAMES = (
    *("GearGrpCode", "GearGrp", "gear_group", "gear_code", "geartype", "gear", "gear_id", "gear_name"),
    *("fishing_gear", "vessel_class_gfw", "vessel_class", "arte", "engin", "fishing_method", "metier", "métier"),
)
"""The widest grouping first."""
# The commissions have several codes for one gear, such as LLSWO and ELL for longlines set for swordfish.
_FAMILIES = {
    "longline": re.compile(r"[efs]?ll.*|(?!.*(bottom|demersal|^set)).*longlines?"),
    "purse seine": re.compile(r"ps.{0,4}|.*purseseines?"),
    "gillnet": re.compile(r"gi(ll.*|of)"),
    "pole and line": re.compile(r"bb.{0,4}"),
}
# The codes of ICCAT and the IOTC for each unit that a gear's dimensions are given for, the closest first.
_UNIT_CODES = {
    "hooks": ("hooks", "nohooks"),
    "sets": ("sets", "nosets"),
    "hours": ("fishhour", "fhours", "hours"),
    "days": ("dfish", "fdays", "days", "datsea"),
}


def require_one_gear(reading: Reading, units: Sequence[tuple[str, str]]) -> None:
    """`units` are the columns of effort with those of their units, which the message shows beside each gear."""
    table = reading.table
    columns = list(filter(None, map(table.find, GEAR_NAMES)))
    if not columns or len(gears := reading.distinct(columns[0])) < 2:
        return
    column = columns[0]
    families = {next((key for key, own in _FAMILIES.items() if own.fullmatch(normalise(gear))), gear) for gear in gears}
    if len(families) == 1 or any(own in reading.chosen_by for own in columns):
        reading.warn(f'the effort of {listed(gears)} in "{column}" was added up, as that of one gear.')
        return
    shown = gears
    if units:
        within = [table.rows(table.among(column, [gear])).distinct(units[0][1]) for gear in gears[:30]]
        shown = [f"{gear} ({listed(own)})" for gear, own in zip(gears, within, strict=False)]
    raise InputError(
        f'{table.name}: "{column}" has {len(gears)} gears, whose effort cannot be added up: {", ".join(shown[:30])}. '
        f"Give a fishery for each, with {reading.where(column, gears[:1])}."
    )


def in_one_unit(
    reading: Reading, fishery: Fishery, columns: Sequence[tuple[str, str]], wanted: str | None
) -> tuple[FloatArray, str, list[str]]:
    """Each row's effort from whichever column has it in the unit, or else NaN; the unit's name; and notes."""
    table = reading.table
    amounts = [table.amounts(effort) for effort, _ in columns]
    present = [_unit_codes(table, unit, amount) for (_, unit), amount in zip(columns, amounts, strict=True)]
    code = _chosen_code(reading, fishery, columns[0][1], present, wanted)
    found = np.full(len(table), np.nan)
    for (effort, unit), amount in zip(columns, amounts, strict=True):
        rows = table.among(unit, [text for text in table.distinct(unit) if normalise(text) == code])
        table.refuse(rows & (amount < 0), effort, "effort is {}, which is negative. Mend it, or remove the row.")
        if (rows := rows & np.isnan(found)).any():
            found[rows] = amount[rows]
            reading.use(effort, "effort", role="value", unit=next(own[code] for own in present if code in own))
            reading.use(unit, "the unit of effort")
    written = next(own[code] for own in present if code in own)
    notes = []
    if (lacking := np.isnan(found)).any():
        first = np.where(lacking, np.nan_to_num(amounts[0]), 0)
        totals = pd.Series(first).groupby(np.array(list(table.text(columns[0][1])))).sum()
        others = [f"{total:,.0f} {name}" for name, total in totals.items() if total]
        notes.append(
            f"{lacking.sum():,} records ({100 * lacking.mean():.2g}%) give no effort in {written}, and were left out."
            + f" They hold {listed(others)}: give a fishery for each unit." * bool(others)
        )
    unit = next((name for name, codes in _UNIT_CODES.items() if code in codes), written)
    if unit != "hooks" and not fishery.states_effort_unit:
        notes.append(f'effort is counted in {written}. Confirm that with effort_unit = "{written}".')
    return found, unit, notes


def _unit_codes(table: Table, column: str, amount: FloatArray) -> dict[str, str]:
    """The units that any effort is given in: as written, by their plain form."""
    texts = table.rows(np.isfinite(amount)).distinct(column)
    return {normalise(text): text for text in texts if not is_gap(text) and normalise(text) not in ("none", "")}


def _chosen_code(
    reading: Reading, fishery: Fishery, column: str, present: list[dict[str, str]], wanted: str | None
) -> str:
    every = {code: text for own in present for code, text in own.items()}
    name, first = reading.table.name, list(present[0].values())
    if not every:
        raise InputError(f'{name}: none of the rows of "{fishery.name}" gives its effort with a unit.')
    if wanted:
        codes = _UNIT_CODES.get(wanted, ())
        if code := next((code for code in (normalise(wanted), *codes) if code in every), None):
            return code
        raise InputError(
            f'{name}: "{fishery.name}" needs effort in {wanted.replace("_", " ")}, and these rows have it in '
            f"{', '.join(every.values())}. Name one of those as effort_unit, with area_per_effort_km2 for it."
        )
    if len(first) != 1:
        names = first or list(every.values())
        raise InputError(
            f'{name}: "{column}" has {len(names)} units, which cannot be added up: {", ".join(names[:30])}. Give a '
            f'fishery for each, with effort_unit = "{names[0]}" or {reading.where(column, names[:1])}.'
        )
    return next(iter(present[0]))


def first_listings(table: Table, record: Sequence[FloatArray | IntArray]) -> BoolArray:
    """False where a row repeats another's effort, to give the catch in numbers as well as by weight.

    `record` holds each row's time, place and effort.
    """
    unit, kind = table.find(*CATCH_UNIT_NAMES), table.find("DSetTypeID")
    units = [text for text in table.distinct(unit) if text] if unit else []
    if len(units) == 1 or not (units or kind):
        return np.ones(len(table), bool)
    labels = [_numbered(table, column) for column in filter(None, map(table.find, RECORD_NAMES))]
    frame = pd.DataFrame(dict(enumerate([*record, *labels])))
    same = frame.groupby(list(frame), sort=False, dropna=False).ngroup()
    if unit and units:
        # Rows with one catch unit are different records, so the nth in kg pairs with the nth in numbers.
        nth = same.groupby([same, _numbered(table, unit)], sort=False).cumcount()
    else:
        nth = same.groupby(same, sort=False).cumcount() // 2
    repeats = pd.DataFrame({"same": same, "nth": nth}).duplicated().to_numpy()
    if kind:
        repeats = repeats & table.among(kind, [text for text in table.distinct(kind) if text.casefold() == "nw"])
    return ~repeats


def _numbered(table: Table, column: str) -> IntArray:
    return looked_up(table.text(column), {text: at for at, text in enumerate(table.distinct(column))}, np.int64)


def refuse_repeats_by_species(reading: Reading, record: Sequence[IntArray | FloatArray]) -> None:
    """A table of catch and effort with a row for each species gives the same effort again in each."""
    for column in reading.of_role("stock"):
        if column not in reading.chosen_by and len(names := reading.distinct(column)) > 1:
            frame = pd.DataFrame(dict(enumerate([*record, _numbered(reading.table, column)])))
            if frame.iloc[:, :-1].duplicated().sum() - frame.duplicated().sum() > 0.2 * len(frame):
                raise InputError(
                    f'{reading.table.name}: the same effort stands in the row of each "{column}", and would count '
                    f"several times. Choose one that has every record, with {reading.where(column, names[:1])}, or "
                    "give each record once. If the rows are different records, name every value there."
                )
