"""Which of a table's series are its catches or its indices, and what each of the others is.

A series is used only if it is clearly the data. One that is clearly not gets a reason, and one that could be read
either way gets a question, which a setting that names the series answers.
"""

import numpy as np

from refpoints.core.tables import roles, sums, vocabulary
from refpoints.core.tables.roles import Topic
from refpoints.core.tables.series import SeriesRole, Sorting
from refpoints.core.tables.series_catches import sort_catches
from refpoints.core.tables.series_errors import find_owners, set_aside_statistics
from refpoints.core.tables.series_indices import sort_indices

_REASONS: dict[Topic, str] = {
    "catch": "a catch",
    "index": "an index",
    "biomass": "a biomass",
    "effort": "effort",
    "quota": "a quota or a limit",
    "money": "money",
    "share": "a share",
    "derived": "worked out from other figures",
    "other": "another variable",
}


def sort(sorting: Sorting) -> None:
    set_aside_statistics(sorting)
    _set_aside_others(sorting)
    (sort_catches if sorting.kind == "catch" else sort_indices)(sorting)
    sorting.put_doubts()
    find_owners(sorting)


def _set_aside_others(sorting: Sorting) -> None:
    numeric = any(np.isfinite(own.values).any() for own in sorting.data)
    parts = _parts_of_catch(sorting) if sorting.kind == "index" or sorting.mixed else []
    for own in sorting.data if not sorting.labelled else ():
        wanted = ("index", "biomass") if sorting.kind == "index" else ("catch",)
        if own.worded and numeric and own.topic not in wanted:
            own.set_aside("label", "text")
        elif own.topic in _REASONS and own.topic not in wanted:
            own.set_aside("other", _REASONS[own.topic])
        elif sorting.kind == "index" and own in parts:
            own.set_aside("other", "a part of the catch")
        elif sorting.kind == "catch" and sorting.mixed and own.topic != "catch" and own not in parts:
            own.set_aside("other", "not named as a catch")
    for own in sorting.data if not sorting.labelled else ():
        steady = own.values.size > 4 and (np.diff(own.values) == 1).all() and own.values[0] in (0, 1)
        named = roles.names_rows(own.heading) and roles.counts_up(own.values)
        if len(sorting.data) > 1 and (named or (steady and own.topic != "catch" and own.topic != "fleet")):
            own.set_aside("running number", "a running number")
    if not sorting.data and not sorting.mixed:
        # A table of nothing else is what the user says it is.
        lone = [own for own in sorting.series if own.role == "count" or own.topic in ("biomass", "other", "derived")]
        for own in lone if len(lone) == 1 and len(sorting.series) == 1 else ():
            own.set_aside("value", "")


def _parts_of_catch(sorting: Sorting) -> list[SeriesRole]:
    """In a table of both kinds: fleets whose sum is a catch, or that are in a catch's unit."""
    catches = [own for own in sorting.data if own.topic == "catch" or own.heading.has(vocabulary.TOTAL)]
    rest = [own for own in sorting.data if own.topic in ("fleet", "unknown", "generic", "maybe effort")]
    parts = []
    for total in catches:
        others = [own for own in sorting.data if own is not total and (own in rest or own.topic == "catch")]
        found = sums.find_sum(total.amounts, [own.amounts for own in others], fewest=2)
        parts += [total, *(others[at] for at in found.parts)] if found else []
    has_index = any(own.topic == "index" for own in sorting.data)
    weighed = [own for own in rest if own.heading.unit and own.heading.unit.dimension == "weight" and has_index]
    return parts + weighed
