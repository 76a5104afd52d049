"""Series whose heading shows that their figures are not the plain catch or index."""

import re

import numpy as np

from refpoints.core.tables import units, vocabulary
from refpoints.core.tables.headings import fold
from refpoints.core.tables.series import SeriesRole, Sorting

_KNOWN = (
    vocabulary.FLEETS | vocabulary.SPECIES | vocabulary.CATCH | vocabulary.GENERIC | vocabulary.TOTAL
    | vocabulary.RIVALS | vocabulary.ALIVE | vocabulary.MAYBE_EFFORT | vocabulary.CATCH_REMARKS
)  # fmt: skip
_ADJECTIVE = re.compile(r".{3,}(ed|ing|ary|ic|ical|ive|ly|nal|ial)")
_QUALIFIED = vocabulary.words("incl including includes excl excluding excludes with without from see by for only")


def unknown_unit(own: SeriesRole) -> str:
    """Words in brackets that seem to be a unit. A name has a capital, and a remark has a word that we know."""
    heading = own.heading
    words = heading.doubtful
    if heading.rescaled and heading.unit:
        return re.sub(r".*[(\[]|[)\]].*", "", heading.text)
    if not words or heading.unit or heading.per:
        return ""
    if not vocabulary.ODD_UNITS.isdisjoint(words):
        return " ".join(words)
    named = {fold(word) for word in re.findall(r"[^\W\d_]+", heading.text) if not word.islower()}
    remark = any(
        word in _KNOWN | _QUALIFIED or word in named or not word.isalpha() or _ADJECTIVE.fullmatch(word)
        for word in words
    )
    return "" if remark or len(words) > 1 else words[0]


def question_catch_units(sorting: Sorting) -> None:
    data = sorting.data
    for own in data:
        others = [other for other in data if other is not own]
        unit = unknown_unit(own)
        # In "Catch (kelong)" beside "Catch (bagan)", the brackets name the fleets.
        names = any(other.heading.name == own.heading.name and unknown_unit(other) != unit for other in others)
        if own.heading.has(("log", "ln", "log10")) and (own.values < 25).all() and (own.values % 1).any():
            sorting.ask(own, f'"{own.name}" looks like the log of a catch. Give the catch itself.', others, [own])
        elif own.heading.has(vocabulary.CUMULATIVE) and not (np.diff(own.values) < 0).any():
            sorting.ask(own, f'"{own.name}" looks like a running sum. Give the catch of each year.', others, [own])
        elif unit and not (names and vocabulary.ODD_UNITS.isdisjoint(unit.split())):
            problem = (
                f'"{unit}", in "{own.name}", is not a known unit. Those known are {units.names("weight")} and fish. '
                "Convert it, or name the series, and its figures are used as they stand."
            )
            sorting.ask(own, problem, [other for other in others if not unknown_unit(other)], data)
    dressed = [own for own in data if own.heading.has(vocabulary.DRESSED)]
    for own in dressed if len(dressed) < len(data) else ():
        own.warning = f'"{own.name}" is a dressed weight, and was added to the others without being raised.'


def is_inverse(own: SeriesRole) -> bool:
    """Effort for each fish, as "hooks per shark" is, rises as the stock falls."""
    per = own.heading.per
    unit = units.UNITS.get(per[-1]) if per else None
    of_catch = bool(unit and unit.dimension in ("number", "weight")) or per[-1:] in (("shark",), ("capture",))
    above = set(own.heading.words) - set(per)
    spent = not above.isdisjoint(vocabulary.EFFORT | {"sets", "days", "hours", "trips", "hauls", "tows"})
    return of_catch and spent
