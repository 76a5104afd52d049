"""Which series are errors, limits or sample sizes, and which series each belongs to."""

from dataclasses import replace

import numpy as np

from refpoints.core.tables import cells, roles, vocabulary
from refpoints.core.tables.series import PLAIN, SeriesRole, Sorting

_STATISTICS = {"error": "an error", "bound": "a limit", "count": "a sample size"}
_COUNTS = frozenset({"n", "no", "num", "number", "count", "obs", "sample", "samples", "sampled", "size"})


def set_aside_statistics(sorting: Sorting) -> None:
    for own in sorting.series:
        _unglue(sorting, own)
    # Limits come first, since a series that only sounds like one may own an error.
    for own in sorted(sorting.series, key=lambda own: own.heading.statistic not in ("lower", "upper")):
        heading = own.heading
        others = [other for other in sorting.series if other is not own and not other.heading.statistic]
        if heading.statistic and _is_statistic(sorting, own, others):
            own.set_aside(role := roles.STATISTIC_ROLES[heading.statistic], _STATISTICS[role])
        elif others and _is_count(sorting, own, others):
            own.set_aside("count", _STATISTICS["count"])
        elif heading.statistic:
            own.heading = replace(heading, statistic="", name=heading.words)


def _unglue(sorting: Sorting, own: SeriesRole) -> None:
    """As in "JPNse"."""
    name = cells.normalise(own.name)
    for statistic in ("se", "cv") if not own.heading.statistic else ():
        rest = name.removesuffix(statistic) if name.endswith(statistic) else name.removeprefix(statistic)
        for other in sorting.series if rest != name else ():
            if rest and cells.normalise(other.name) == rest:
                own.heading = replace(other.heading, text=own.name, statistic=statistic)


def _is_statistic(sorting: Sorting, own: SeriesRole, others: list[SeriesRole]) -> bool:
    """A word such as "upper" or "SE" may be part of a place's name instead."""
    words, heading = own.identity - PLAIN, own.heading
    if not words or all(map(str.isdigit, words)):
        return _is_bare_statistic(sorting, own, others)
    owners = [other for other in others if words <= other.identity]
    if heading.statistic in ("lower", "upper"):
        # Limits come in pairs, so a lone "Upper Gulf" is a place.
        sides = {other.heading.statistic for other in sorting.series if other.identity == own.identity}
        opens = heading.words[0] in ("upper", "lower", "high", "low") and words <= vocabulary.FLEETS
        return _bounds_any(own, owners) and ({"lower", "upper"} <= sides or not opens)
    if owners or heading.statistic in ("n", "interval") or own.name.endswith((")", "]")):
        return True
    if not (heading.words[0] == "se" and words & vocabulary.FLEETS):
        sorting.ask_whether(own, f'"{own.name}" could be an error, or a series of its own.')
    return False


def _is_bare_statistic(sorting: Sorting, own: SeriesRole, others: list[SeriesRole]) -> bool:
    """HI may be Hawaii, CL Chile and SE Sweden."""
    statistic, is_code = own.heading.statistic, len(own.name) == 2 and own.name.isupper()
    if statistic in ("lower", "upper"):
        paired = {"lower", "upper"} <= {other.heading.statistic for other in sorting.series}
        if is_code or not others or _bounds_any(own, others) or not np.isfinite(own.values).any():
            return (paired and _bounds_any(own, others)) or not is_code
        sorting.ask_whether(own, f'"{own.name}" is named as a limit, but its values are not those of one.')
        return False
    among_fleets = sorting.kind == "catch" and not any(other.topic == "catch" for other in others)
    if is_code and among_fleets and others and (own.values > 2).any():
        sorting.ask_whether(own, f'"{own.name}" could be an error, or the catch of a country or an area.')
        return False
    return True


def _is_count(sorting: Sorting, own: SeriesRole, others: list[SeriesRole]) -> bool:
    words = set(own.heading.words) - vocabulary.FILLERS
    if not words & (_COUNTS - {"obs", "size"}) or (own.values % 1 > 0).any() or own.heading.per:
        return False
    if own.name == "NO" and any(len(other.name) == 2 and other.name.isupper() for other in others):
        return False  # Norway.
    if own.name.upper() == "N" and any(other.name.upper() in ("S", "E", "W") for other in others):
        return False  # North.
    if words <= _COUNTS:
        return sorting.kind == "index" or not sorting.labelled
    # "JPN n" beside "JPN". Among catches it would be the same catch in numbers, which is a matter of units.
    same = any(own.identity - _COUNTS == other.identity and not other.heading.unit for other in others)
    return sorting.kind == "index" and (same or words <= _COUNTS | {"fish", "sharks", "caught", "individuals"})


def find_owners(sorting: Sorting) -> None:
    for at, own in enumerate(sorting.series):
        if own.role not in ("error", "bound"):
            continue
        plain = [other for other in sorting.series if not other.heading.statistic and other.role != "count"]
        data, words = [other for other in plain if not other.why and other not in sorting.doubts], own.identity - PLAIN
        before = [other for other in plain if other in sorting.series[:at]][-1:]
        alike = [other for other in sorting.series if other.heading.statistic == own.heading.statistic]
        for owners in (
            [other for other in plain if own.identity and own.identity == other.identity],
            [other for other in data if own.identity and own.identity <= other.identity],
            [other for other in plain if words and words <= other.identity],
            before if words and all(map(str.isdigit, words)) else [],
            data if not words else [],
            before if not words and len(alike) > 1 else [],
            [other for other in data if not words and other.heading.key in ("cpue", "index")],
        ):
            if len(owners) == 1:
                own.owner = owners[0]
                break


def _bounds_any(limit: SeriesRole, others: list[SeriesRole]) -> bool:
    sign = 1 if limit.heading.statistic == "upper" else -1
    return any(not (sign * (limit.values - other.values) < 0).any() for other in others)
