"""Tables of a species' time at depth, and of a gear's selectivity by length."""

import re
from collections.abc import Collection

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError
from refpoints.core.tables import Reading, Table, normalise, read_table
from refpoints.core.tables.reading import listed
from safe.depth import TimeAtDepth
from safe.reach_settings import TableChoice

_TOP = frozenset({"from", "min", "minimum", "top", "start", "shallow", "shallowest"})
_BOTTOM = frozenset({"to", "max", "maximum", "bottom", "end", "deep", "deepest"})
_TIME = frozenset({"time", "share", "percent", "proportion", "prop", "pct", "hours", "minutes", "tad", "fraction"})
_DIEL = frozenset({"day", "daytime", "night", "nighttime"})
_CUMULATIVE = frozenset({"cumulative", "cumul", "cum", "accumulated", "acumulado"})
_LENGTH_TYPES = {"tl": "TL", "total": "TL", "fl": "FL", "fork": "FL", "pcl": "PCL", "precaudal": "PCL", "dw": "DW"}
_LENGTH = frozenset({"length", "len", "size", "tl", "fl", "pcl", "talla", "midpoint"})
_SELECTIVITY = ("selectivity", "sel", "selection", "contact", "selectividad")
_CLASS = re.compile(
    r"[\[(]?[<>≤≥]?=? ?(?P<one>\d[\d.,]*) ?(?:(?:-|–|—|to) ?(?P<other>\d[\d.,]*))? ?(?:c?m|ft)? ?\+?[\])]?"
)


def _words(column: str) -> set[str]:
    return set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column).casefold()))


def _reading(choice: TableChoice, expect: Collection[str], name: str, stock: Collection[str]) -> Reading:
    """With the rows of `where` and, in a table of several species, those that have one of the stock's names."""
    reading = Reading(read_table(choice.file, expect=[*expect, *choice.where], sheet=choice.sheet, name=name))
    reading.choose_rows(choice.where)
    for column in reading.of_role("stock"):
        found = [] if column in reading.chosen_by else reading.distinct(column)
        if own := [text for text in found if text.casefold() in {name.casefold() for name in stock}]:
            reading.choose_rows({column: own})
        elif len(found) == 1:
            reading.warn(f'its rows are for "{found[0]}", and were used for {next(iter(stock))}.')
    reading.require_one_stock()
    return reading


def _value_column(reading: Reading, named: str | None, likely: list[str], used: Collection[str], what: str) -> str:
    others = [column for column in reading.table.columns if column not in used and column not in reading.chosen_by]
    numeric = [column for column in others if reading.columns[column].role == "value"]
    found = [reading.table.require(named)] if named else [own for own in likely if own in others] or numeric
    if len(found) != 1:
        raise InputError(
            f'{reading.table.name}: which column holds {what}? Name it, as in {{ file = "...", column = "..." }}. '
            f"Its columns are: {listed(reading.table.header)}."
        )
    return found[0]


def _classes(table: Table, column: str) -> tuple[FloatArray, FloatArray]:
    """The ends of classes such as "50-100", "<10" and "500+". A lone number is both ends."""
    ends = []
    for row, text in enumerate(table.text(column)):
        found = _CLASS.fullmatch(text)
        one = table.number(row, column, found["one"] if found else text)
        other = table.number(row, column, found["other"]) if found and found["other"] else one
        below, above = bool(found) and text[:1] in "<≤", bool(found) and (text[:1] in ">≥" or text.endswith("+"))
        ends.append((0 if below else one, np.inf if above else other))
    low, high = np.transpose(ends)
    table.refuse(np.isnan(low), column, "the cell is empty. Fill it in, or remove the row.")
    table.refuse((low < 0) | (high < low), column, "{} is below 0, or its ends are in the wrong order.")
    return low, high


def read_time_at_depth(
    choice: TableChoice, stock: Collection[str], deepest: float | None
) -> tuple[TimeAtDepth, Reading]:
    """Rows add up, so there may be one for each tag. `deepest` (m) closes a last class such as "500+"."""
    reading = _reading(choice, ("depth", "time", "from", "to", "depthmin", "depthmax"), "time_at_depth", stock)
    table = reading.table
    columns, top, bottom = _depth_classes(reading)
    if np.isinf(bottom).any():
        if deepest is None or deepest <= top[np.isinf(bottom)].max():
            raise InputError(
                f"{table.name}: its last class has no bottom. Give one, or a depth_range_m that goes deeper."
            )
        bottom = np.where(np.isinf(bottom), deepest, bottom)
    table.refuse(
        (top < 0) | (bottom <= top),
        columns[-1],
        "{} does not end a class of depths. Give metres below the surface, with the shallower first.",
    )
    likely = [
        column
        for column in table.columns
        if (_words(column) & _TIME or "%" in column)
        and not (table.heading(column).statistic or _words(column) & _CUMULATIVE)
        and reading.columns[column].role != "label"
    ]
    if any(_words(own) & {"night", "nighttime"} for own in table.columns):
        # A column "day" is otherwise taken for a date, which would leave only the night.
        likely += [own for own in table.columns if _words(own) & _DIEL and own not in likely]
    column = _value_column(reading, choice.column, likely, columns, "the time spent in each class")
    if _words(column) & _CUMULATIVE:
        raise InputError(f'{table.name}: "{column}" is a running total. Give the time within each class.')
    time = table.shares(column)
    table.refuse(~(time >= 0), column, "the time is empty or negative. Give 0 or more.")
    if not time.any():
        raise InputError(f'{table.name}: "{column}" is 0 in every row.')
    if (table.heading(column).unit or None) and "%" in table.heading(column).unit_label and time.sum() < 0.97:
        reading.warn(f"its times add up to {time.sum():.0%}, and were scaled to 100%. Is a class missing?")
    depths, at = np.unique([top, bottom], return_inverse=True)
    per_metre, at = time / (bottom - top), at.reshape(2, -1)
    steps = np.bincount(at[0], per_metre, len(depths)) - np.bincount(at[1], per_metre, len(depths))
    above = np.cumsum(np.append(0, np.maximum(np.cumsum(steps)[:-1], 0) * np.diff(depths)))
    reading.use(column, "time at depth", role="value")
    reading.axes, reading.curves = ("depth (m)", "share of time above"), {column: (depths, above / above[-1])}
    reading.conclude(f"time at depth = {column}, from {depths[0]:g} to {depths[-1]:g} m")
    return TimeAtDepth(depths, above / above[-1]), reading


def _depth_classes(reading: Reading) -> tuple[list[str], FloatArray, FloatArray]:
    """Their columns, tops and bottoms (m)."""
    table = reading.table
    depthlike = [own for own in table.columns if not _words(own) & _TIME and "%" not in own]
    # A class's "upper" bound is its top to some and its larger number to others, so the values decide.
    paired = [own for own in depthlike if _words(own) & (_TOP | _BOTTOM | {"upper", "lower"})]
    if len(paired) == 2:
        ends = [np.nan_to_num(table.numbers(own), nan=np.inf) * _in_metres(reading, own) for own in paired]
        ends = ends[::-1] if np.median(ends[0]) > np.median(ends[1]) else ends
        return paired, ends[0], ends[1]
    for column in [own for own in depthlike if _words(own) & {"depth", "bin", "class", "profundidad"}][:1]:
        top, bottom = _classes(table, column)
        if (top < bottom).all():
            return [column], top * _in_metres(reading, column), bottom * _in_metres(reading, column)
    raise InputError(
        f"{table.name}: each row needs the top and the bottom of its class of depth, since one number could be either. "
        'Give the columns "from" and "to", or a column "depth" with classes such as 50-100.'
    )


def _in_metres(reading: Reading, column: str) -> float:
    reading.use(column, "depth", role="other")
    if _words(column) & {"ft", "feet"} or any(text.endswith("ft") for text in reading.table.text(column)):
        return 0.3048
    if _words(column) & {"fathoms", "fathom", "fm", "ftm"}:
        return 1.8288
    unit = reading.table.heading(column).unit
    if unit and unit.name != "m":
        raise InputError(f'{reading.table.name}, column "{column}": give depths in metres, feet or fathoms.')
    return 1.0


def read_selectivity(
    choice: TableChoice, fishery: str, stock: Collection[str], length_type: str = ""
) -> tuple[FloatArray, FloatArray, Reading]:
    """Rising lengths (cm), and the selectivity at each. A class stands for its middle."""
    reading = _reading(choice, ("length", "lengthmid", fishery, *_SELECTIVITY), f'selectivity of "{fishery}"', stock)
    for column in filter(None, map(reading.table.find, ("fishery", "fleet", "gear"))):
        if column not in reading.chosen_by and len(reading.distinct(column)) > 1:
            reading.choose_rows({column: [fishery]})
    table = reading.table
    lengths = [column for column in table.columns if _words(column) & _LENGTH and "type" not in _words(column)]
    if len(lengths) != 1:
        raise InputError(
            f'{table.name}: it needs one column of lengths, called "length". It has: {listed(table.header)}.'
        )
    stated = {_LENGTH_TYPES[word] for word in _words(lengths[0]) & _LENGTH_TYPES.keys()}
    if column_of_types := table.find("length_type"):
        stated |= {kind for text in table.distinct(column_of_types) if (kind := _LENGTH_TYPES.get(text.casefold()))}
    if length_type and (other := sorted(stated - {length_type})):
        raise InputError(
            f"{table.name}: its lengths are {other[0]}, but those of the stock are {length_type}. Convert them, or "
            f'write length_type = "{other[0]}" if the stock has a growth curve in {other[0]}.'
        )
    factor, _ = reading.measured(lengths[0], table.heading(lengths[0]), "length", "length")
    low, high = _classes(table, lengths[0])
    length = factor * np.where(np.isinf(high), low, (low + high) / 2)
    table.refuse(length > 2500, lengths[0], "{} is too long for centimetres. Put the unit in the heading.")
    own = [column for column in table.columns if normalise(column) == normalise(fishery)]
    column = _value_column(reading, choice.column, own or list(table.named(_SELECTIVITY)), lengths, "the selectivity")
    values = table.shares(column)
    table.refuse(~((values >= 0) & (values <= 1)), column, '"{}" is not a selectivity. Give a share from 0 to 1.')
    length, first, same = np.unique(length, return_index=True, return_inverse=True)
    problem = "{} is listed again with another selectivity. Keep one row a length, or choose rows with where."
    table.refuse(values != values[first][same], lengths[0], problem)
    if len(length) < 2 or not values.any():
        raise InputError(f'{table.name}: a selectivity needs two lengths or more, and "{column}" above 0 for one.')
    reading.use(lengths[0], "length", role="other")
    reading.use(column, "selectivity", role="value")
    reading.axes, reading.curves = ("length (cm)", "selectivity"), {fishery: (length, values[first])}
    reading.conclude(f"selectivity of {fishery} = {column}, from {length[0]:g} to {length[-1]:g} cm")
    return length, values[first], reading
