"""Which columns of an effort table mean what: known for the commissions' files, and stated by the user for others."""

from dataclasses import dataclass, replace

from refpoints.core.errors import InputError
from refpoints.core.tables import Reading, Table, headings, normalise, units, vocabulary
from refpoints.core.tables.headings import Heading
from safe.fishery_settings import Fishery
from safe.inputs import publishers
from safe.inputs.cells import LAT_NAMES, LON_NAMES, SIGN_NAMES, coordinate_column
from safe.inputs.dates import DATE_NAMES, MONTH_NAMES, QUARTER_NAMES
from safe.inputs.effort_kinds import GEAR_NAMES
from safe.inputs.publishers import WCPFC_SETS, Publisher
from safe.inputs.squares import may_be_quadrant

YEAR_NAMES = vocabulary.YEAR
FLEET_NAMES = ("flag", "fleet", "country", "gear")
_UNIT_NAMES = {
    "hooks": ("hooks", "hhooks", "nhooks", "anzuelos"),
    "sets": ("sets", "numsets", "nsets"),
    "days": ("days",),
    "hours": ("hours",),
}
_UNIT_COLUMNS = ("effort_type", "eff_type", "Eff1Type", "effort_measure", "measure", "measurement_unit")
"""These give each row's unit of effort, if they name a unit at all."""
_UNIT_OF = {name: unit for unit, names in _UNIT_NAMES.items() for name in names}
_EFFORT_WORDS = frozenset({"effort", "esfuerzo", *_UNIT_OF})
_PLAIN_WORDS = (
    _EFFORT_WORDS | vocabulary.COUNTING - {"observed", "positive", "sampled"} | {"set", "deployed", "nominal"}
)
KNOWN_NAMES = (
    *(*YEAR_NAMES, *MONTH_NAMES, *DATE_NAMES, *LAT_NAMES, *LON_NAMES),
    *(*_EFFORT_WORDS, *WCPFC_SETS, *publishers.HEADERS),
)
_ALSO_KEPT = frozenset(
    map(
        normalise,
        (
            *(*FLEET_NAMES, *GEAR_NAMES, *publishers.RECORD_NAMES, *SIGN_NAMES["NS"], *SIGN_NAMES["EW"]),
            *(*vocabulary.STOCK, *vocabulary.UNIT, *_UNIT_COLUMNS, *QUARTER_NAMES, "season"),
        ),
    )
)


@dataclass(frozen=True)
class Layout:
    publisher: Publisher | None
    lat: str
    lon: str
    quadrant: str | None
    coordinates: str
    cell_size: float | None
    effort: tuple[str, ...] = ()
    """The columns to add up. With none, and no `coded_efforts`, each row is one set."""
    multipliers: tuple[float, ...] = ()
    unit: str | None = None
    coded_efforts: tuple[tuple[str, str], ...] = ()

    @property
    def commission(self) -> str | None:
        return self.publisher.name if self.publisher else None

    @property
    def place(self) -> str:
        """What the coordinates are, in words."""
        if self.coordinates in ("positions", "grid codes", "quadrants"):
            other = {"positions": "single positions", "grid codes": "cells of its grid codes"}
            return other.get(self.coordinates, "corners nearest to 0°, 0° of cells in four quadrants")
        return f"{self.coordinates.replace('_', '-', 1).replace('_', ' ')} of {self.cell_size:g}° cells"


def bears_on_effort(column: str, names: frozenset[str]) -> bool:
    """Whether to hold a column in memory. A commission's file has dozens of columns of catch, which are not needed."""
    heading = headings.parse(column, names)
    wanted = normalise(column) in names | _ALSO_KEPT or heading.key in names
    return wanted or _is_effort(heading) or may_be_quadrant(column)


def find_layout(reading: Reading, fishery: Fishery) -> Layout:
    table, layout = reading.table, _places(reading, fishery)
    publisher, named = layout.publisher, tuple(map(table.require, fishery.columns.effort))
    coded = tuple(own for own in (publisher.coded_efforts if publisher else ()) if not named or own[0] in named)
    if coded and len(named) > 1:
        raise InputError(
            f"{table.name}: its columns of effort measure the same fishing in several units. Name one in "
            f'"{fishery.name}", or give effort_unit.'
        )
    if coded:
        return replace(layout, coded_efforts=coded)
    stated = (_stated(fishery)[0] or None) if fishery.effort_unit else None
    if publisher and publisher.effort and named in ((), (publisher.effort,)):
        effort: tuple[str, ...] = (publisher.effort,)
        measures = [(publisher.unit, 1 / effort_multiple(fishery))]
        reading.use(publisher.effort, "effort", role="value", unit=publisher.unit or "")
    else:
        effort = named or _effort_columns(table, wanted_unit(fishery), layout.coordinates)
        measures = [_measure(reading, column, fishery) for column in effort]
        if layout.commission == publishers.GFW:
            reading.warn(f'"{effort[0]}" was taken as effort, but the time spent fishing is in "fishing_hours".')
    found = {unit for unit, _ in measures} - {None} if effort else {"sets"}
    if len(every := found | {stated} - {None}) > 1:
        raise InputError(
            f'{table.name}: the effort columns and effort_unit of "{fishery.name}" are in unlike units: '
            f"{' and '.join(sorted(map(str, every)))}."
        )
    multipliers = tuple(multiplier for _, multiplier in measures)
    return replace(layout, effort=effort, multipliers=multipliers, unit=next(iter(found), stated))


def wanted_unit(fishery: Fishery) -> str | None:
    return _stated(fishery)[0] or (fishery.gear.form.unit if fishery.gear else None)


def effort_multiple(fishery: Fishery) -> float:
    """How many units of effort the footprint is for: 1000 for effort_unit = "1000 hooks"."""
    return 1.0 if fishery.gear else _stated(fishery)[1]


def _places(reading: Reading, fishery: Fishery) -> Layout:
    table, named = reading.table, fishery.columns
    publisher = publishers.identify(table, named.lat)
    lat = _column(table, named.lat or (publisher.lat if publisher else None), LAT_NAMES)
    lon = _column(table, named.lon or (publisher.lon if publisher else None), LON_NAMES)
    quadrant = table.require(named.quadrant) if named.quadrant else None
    coordinates: str | None = fishery.coordinates
    size = fishery.cell_size
    if publisher and _is_as_published(table, publisher, lat, lon):
        size = size or publisher.cell_size
        if publisher.coordinates == "quadrants":
            coordinates, quadrant = "quadrants", table.require("QuadID")
        elif publisher.coordinates == "grid codes" or coordinates is None:
            coordinates = publisher.coordinates
        elif coordinates == "corners" and publisher.coordinates == "north_west_corners":
            coordinates = publisher.coordinates
            reading.warn(
                f"its corners were read as north-west ones, as {publisher.name} gives them. If you have moved them, "
                'write coordinates = "south-west corners".'
            )
        elif not coordinates.endswith(publisher.coordinates):
            reading.warn(
                f"{publisher.name} gives {publisher.coordinates.replace('_', ' ')}, but these coordinates were read "
                f"as {coordinates.replace('_', ' ')}, as the settings say. For a file as published, remove coordinates."
            )
    elif publisher and publisher.coordinates == "quadrants" and publisher.lat == lat:
        signed = (
            f'"{lat}" and "{lon}" have signs, which ICCAT\'s do not. ICCAT gives the corner nearest to 0°, 0°, which '
            "is the south-west one only in quadrant 1."
        )
        if coordinates is None:
            raise InputError(f"{table.name}: {signed} Remove the signs, or give coordinates and cell_size.")
        if coordinates == "corners":
            reading.warn(f"{signed} If only the signs were added, remove them.")
    if coordinates is None:
        raise InputError(
            f'{table.name}: this is not a known public layout, so fishery "{fishery.name}" must say what its '
            'coordinates are. Add coordinates = "corners" (south-west), "north-west corners" or "centres" with '
            'cell_size in degrees, or coordinates = "positions" for single sets.'
        )
    if quadrant:
        coordinates = "quadrants" if coordinates == "corners" else coordinates
        reading.use(quadrant, "the quadrant")
    if size is None and coordinates not in ("positions", "quadrants", "grid codes"):
        raise InputError(f'{table.name}: the size of the cells is not known. Add cell_size to "{fishery.name}".')
    return Layout(publisher, lat, lon, quadrant, coordinates, size)


def _is_as_published(table: Table, publisher: Publisher, lat: str, lon: str) -> bool:
    """False where the settings name other coordinates than the publisher's, or a user has given ICCAT's a sign."""
    if publisher.lat not in (None, lat):
        return False
    return publisher.coordinates != "quadrants" or not any((table.glance(own) < 0).any() for own in (lat, lon))


def has_known_places(table: Table) -> bool:
    """Whether the header alone says where the rows are."""
    publisher = publishers.identify(table)
    return publisher is not None and bool(publisher.cell_size or publisher.lat)


def has_effort(table: Table) -> bool:
    return any(_is_effort(table.heading(own, _EFFORT_WORDS)) for own in table.columns) or any(
        map(table.find, WCPFC_SETS)
    )


def _column(table: Table, named: str | None, usual: tuple[str, ...]) -> str:
    if found := coordinate_column(table, named, usual):
        return found
    raise InputError(
        f'{table.name}: there is no column "{usual[0]}". Name it with columns = {{ {usual[0]} = "..." }}. '
        f"Its columns are: {', '.join(table.header[:30])}."
    )


def _is_effort(heading: Heading) -> bool:
    plain = set(heading.name) <= _PLAIN_WORDS and not heading.statistic and not heading.has(("basket", "float"))
    return plain and heading.has(_EFFORT_WORDS) and all(word[0] in "ym" for word in heading.per)


def _unit(heading: Heading) -> str | None:
    if heading.unit and heading.unit.dimension != "number":
        return heading.unit.name
    return next((_UNIT_OF[word] for word in heading.words if word in _UNIT_OF), None)


def _stated(fishery: Fishery) -> tuple[str, float]:
    """The unit and multiplier of effort_unit, which may be "1000 hooks"."""
    heading = headings.parse(f"effort ({(fishery.effort_unit or '').replace('_', ' ')})")
    return (_unit(heading) or "", heading.multiplier) if heading.multiplier != 1 else (fishery.effort_unit or "", 1.0)


def _measure(reading: Reading, column: str, fishery: Fishery) -> tuple[str | None, float]:
    """A column's unit, and what turns its values into the unit that the fishery's footprint is given for."""
    table, place = reading.table, f'{reading.table.name}, column "{column}"'
    if normalise(column) in map(normalise, WCPFC_SETS):
        reading.use(column, "effort", unit="sets")
        return "sets", 1.0
    heading = table.heading(column, _EFFORT_WORDS, text=_with_unit_column(reading, column))
    heading = reading.captioned(heading, "effort", "effort|hooks")
    unit, multiplier = _unit(heading), heading.multiplier * (100 if heading.has(("hhooks",)) else 1)
    named, per = _stated(fishery)
    unknown = " ".join(word for word in heading.doubtful if word not in _PLAIN_WORDS)
    scales = any(word[-1].isdigit() or word in units.UNITS for word in unknown.split())
    if unknown and not named and ((fishery.gear and not unit) or scales):
        raise InputError(
            f'{place}: "{unknown}" is not a known unit. Give hooks, sets, days or hours in the heading, with any '
            f'multiplier, as in "(1000 hooks)". Or state the unit with effort_unit in "{fishery.name}".'
        )
    label = f"{multiplier:.0f} {unit or 'units'}" if multiplier != 1 else unit or unknown
    if heading.multiplier != 1 and not fishery.states_effort_unit:
        raise InputError(
            f'{place}: effort is in {label}, so the footprint of "{fishery.name}" could be for one or for '
            f'{multiplier:.0f}. Say which, with effort_unit = "{unit or "units"}" or effort_unit = "{label}".'
        )
    if per != 1 and multiplier == 1:
        multiplier, label = per, f"{per:.0f} {named}"
    reading.use(column, "effort", role="value", unit=label or named)
    return unit, multiplier / (1 if fishery.gear else per)


def _with_unit_column(reading: Reading, column: str) -> str:
    """A heading with the unit that a column of units gives to every row."""
    others = [
        own
        for own in filter(None, map(reading.table.find, _UNIT_COLUMNS))
        if any(_unit(headings.parse(f"effort ({text})")) for text in reading.distinct(own)[:30])
    ]
    for own in dict.fromkeys([*reading.of_role("unit"), *others]):
        if "catch" in normalise(own) or "length" in normalise(own):
            continue
        if len(found := reading.distinct(own)) > 1:
            raise InputError(
                f'{reading.table.name}: "{own}" has {len(found)} units, {", ".join(found[:6])}, which cannot be added '
                f"up. Give a fishery for each, with {reading.where(own, found[:1])}."
            )
        if (
            not _unit(heading := headings.parse(f"effort ({found[0]})"))
            and heading.multiplier == 1
            and _unit(reading.columns[column].heading)
        ):
            continue
        if heading.unit is None or heading.unit.dimension not in ("weight", "number"):
            reading.use(own, "the unit of effort")
            return f"{column} ({found[0]})"
    return column


def _effort_columns(table: Table, wanted: str | None, coordinates: str) -> tuple[str, ...]:
    found = {column: own for column in table.columns if _is_effort(own := table.heading(column, _EFFORT_WORDS))}
    by_unit: dict[str | None, tuple[str, ...]] = {}
    for unit in dict.fromkeys(map(_unit, found.values())):
        same = [column for column, own in found.items() if _unit(own) == unit]
        # Time spent fishing is effort, and time spent in the cell is not.
        same = [column for column in same if found[column].has(("fishing", "fished", "hhooks"))] or same
        same = [column for column in same if not found[column].doubtful] or same
        by_unit[unit] = tuple(same) if len(same) == 1 else ()
    general = by_unit.pop(None, ()) or tuple(column for column, own in found.items() if own.key == "effort")[:2]
    if sets := tuple(filter(None, map(table.find, WCPFC_SETS))):
        by_unit["sets"] = sets
    if by_unit.get(wanted):
        return by_unit[wanted]
    if wanted is None and sets:
        return sets
    if len(general) == 1 and wanted not in by_unit:
        return general
    if wanted == "sets" and coordinates == "positions" and wanted not in by_unit:
        return ()
    if len(by_unit) == 1 and all(by_unit.values()):
        return next(iter(by_unit.values()))
    raise InputError(
        f'{table.name}: which column holds the effort? Name it with columns = {{ effort = "..." }}'
        + (', or count each row as a set with effort_unit = "sets". ' if coordinates == "positions" else ". ")
        + f"Its columns are: {', '.join(table.header[:30])}."
    )
