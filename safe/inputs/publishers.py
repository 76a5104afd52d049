"""The public effort files that are known by their headers, and what their publishers say of them."""

from dataclasses import dataclass, replace

import numpy as np

from refpoints.core.tables import Table, normalise
from safe.inputs.cells import LAT_NAMES, coordinate_column

WCPFC_SETS = ("sets_una", "sets_log", "sets_dfad", "sets_afad", "sets_oth")
SQUARE_NAMES = ("SquareTypeCode", "GeoStrataCode", "SquareType")
ICCAT_EFFORTS = tuple((f"Eff{number}", f"Eff{number}Type") for number in range(1, 6))
_EFFDIS_LAT, _EFFDIS_LON = ("yLat5", "yLat5ctoid"), ("xLon5", "xLon5ctoid")
_EFFDIS_HOOKS = ("TotalEstimatedEffort", "EstimatedEffort", "EstHooks", "hooksEst")
_IOTC_UNITS = ("EFFORT_UNIT_CODE", "EffortUnits")
_CCSBT_MARKS = ("CCSBT statistical area", "number of SBT retained", "weight kg of SBT retained")
_CCSBT_EFFORTS = {"number of hooks": ("hooks", 5.0), "number of hours searched": ("hours", 1.0)}
RECORD_NAMES = ("DSetID", "FleetID", "FleetCode", "Fleet", "GearCode", "Gear", "SchoolTypeCode", "FishMode")
"""With the time and place, these tell one record from another."""
CATCH_UNIT_NAMES = ("CatchUnit", "CatchUnits")
HEADERS = (
    *("QuadID", "TimePeriodID", "DSetTypeID", *SQUARE_NAMES, *(name for pair in ICCAT_EFFORTS for name in pair)),
    *(*_EFFDIS_LAT, *_EFFDIS_LON, *_EFFDIS_HOOKS),
    *("FISHING_GROUND_CODE", "Grid", "MonthStart", "MonthEnd", *_IOTC_UNITS),
    *(*_CCSBT_MARKS, *_CCSBT_EFFORTS),
    *("cell_ll_lat", "cell_ll_lon", "lat_bin", "lon_bin", "fishing_hours"),
)
GFW = "Global Fishing Watch"


@dataclass(frozen=True)
class Publisher:
    name: str
    coordinates: str
    """As in the settings; or "quadrants" for unsigned corners, or "grid codes"."""
    cell_size: float | None = None
    lat: str | None = None
    lon: str | None = None
    counts_cells: bool = False
    """Whether whole numbers for coordinates count cells from 0°, and not degrees."""
    effort: str | None = None
    unit: str | None = None
    coded_efforts: tuple[tuple[str, str], ...] = ()
    """Columns of effort, each with the column that gives its unit row by row."""
    omits: str = ""
    """What the file leaves out, which makes F a lower bound."""


_WCPFC = Publisher("WCPFC", "corners", omits="the WCPFC withholds effort in cells with under three vessels")
_IATTC = Publisher("IATTC", "centres", omits="a public IATTC file need not hold every fleet's effort")
_PACIFIC = {
    "lat5": replace(_WCPFC, cell_size=5.0),
    "lat1": replace(_WCPFC, cell_size=1.0),
    "latshort": _WCPFC,
    "latc5": replace(_IATTC, cell_size=5.0),
    "latc1": replace(_IATTC, cell_size=1.0),
}


def identify(table: Table, lat: str | None = None) -> Publisher | None:
    """`lat` is the column that the settings name for latitude."""
    return _effdis(table) or _iccat(table) or _iotc(table) or _ccsbt(table) or _gfw(table) or _pacific(table, lat)


def _first(table: Table, names: tuple[str, ...]) -> str | None:
    return next(filter(None, map(table.find, names)), None)


def _pacific(table: Table, lat: str | None) -> Publisher | None:
    found = _PACIFIC.get(normalise(lat or coordinate_column(table, None, LAT_NAMES) or ""))
    if found is None or found.name != "WCPFC":
        return found
    if not (table.find("yy") and _first(table, ("hhooks", "days", *WCPFC_SETS))):
        return None
    return replace(found, cell_size=5.0) if found.cell_size is None and table.find("hhooks") else found


def _effdis(table: Table) -> Publisher | None:
    """ICCAT's estimate of all longline effort, which is already raised to the total catch."""
    lat, lon, hooks = (_first(table, names) for names in (_EFFDIS_LAT, _EFFDIS_LON, _EFFDIS_HOOKS))
    if not (lat and lon and hooks):
        return None
    return Publisher("ICCAT", "centres", 5.0, lat, lon, effort=hooks, unit="hooks")


def _iccat(table: Table) -> Publisher | None:
    """Task 2. ICCAT, "Information published on Task II - Catch & Effort", Tables 1 and 2."""
    lat, lon = table.find("lat"), table.find("lon")
    if not (lat and lon and table.find("QuadID") and _first(table, ("Eff1", *SQUARE_NAMES))):
        return None
    pairs = [(table.find(effort), table.find(unit)) for effort, unit in ICCAT_EFFORTS]
    coded = tuple((effort, unit) for effort, unit in pairs if effort and unit)
    omits = "ICCAT's Task 2, unlike its EFFDIS, holds only the effort that was reported with a place"
    return Publisher("ICCAT", "quadrants", None, lat, lon, effort=pairs[0][0], coded_efforts=coded, omits=omits)


def _iotc(table: Table) -> Publisher | None:
    ground = table.find("FISHING_GROUND_CODE") or (table.find("MonthStart") and table.find("Grid"))
    effort, unit = table.find("effort"), _first(table, _IOTC_UNITS)
    if not (ground and effort and unit):
        return None
    omits = "the IOTC publishes effort as it was reported, which for many fleets is a sample"
    return Publisher("IOTC", "grid codes", None, ground, ground, coded_efforts=((effort, unit),), omits=omits)


def _ccsbt(table: Table) -> Publisher | None:
    for name, (unit, size) in _CCSBT_EFFORTS.items() if _first(table, _CCSBT_MARKS) else ():
        if effort := table.find(name):
            omits = "the CCSBT's file holds only the fleets that catch southern bluefin tuna"
            return Publisher("CCSBT", "north_west_corners", size, effort=effort, unit=unit, omits=omits)
    return None


def _gfw(table: Table) -> Publisher | None:
    lat, lon = _first(table, ("cell_ll_lat", "lat_bin")), _first(table, ("cell_ll_lon", "lon_bin"))
    if not (lat and lon and (hours := table.find("fishing_hours"))):
        return None
    header, binned = set(map(normalise, table.header)), normalise(lat) == "latbin"
    # Files by vessel, and those by month, are on tenths of a degree. Daily ones by fleet are on hundredths.
    size = 0.1 if "mmsi" in header or {"year", "month"} <= header else 0.01
    if binned and not header & {"mmsi", "geartype", "vesselhours"}:
        return None
    if size == 0.1 and not binned and "mmsi" not in header and (np.round(table.glance(lat) * 10, 4) % 1 > 0).any():
        size = 0.01
    omits = "Global Fishing Watch sees only the vessels that send AIS signals"
    return Publisher(GFW, "corners", size, lat, lon, binned, hours, "hours", omits=omits)
