"""Which series add up to the catch: not its totals, its copies, or what may be something else."""

from itertools import permutations

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.core.tables import sums, vocabulary
from refpoints.core.tables.reading import listed
from refpoints.core.tables.series import SeriesRole, Sorting, is_mean
from refpoints.core.tables.series_units import question_catch_units

_SOURCES = vocabulary.words("logbook logbooks observer observers national")
_MEANS = ("mean", "average", "avg")
_WHOLE_CATCH = frozenset({"catch", "catches", "ct", "removals", "captura", "capturas", "captures", "yield"})


def sort_catches(sorting: Sorting) -> None:
    _set_aside_parts(sorting)
    _sort_totals(sorting)
    _question_catches(sorting)
    if not sorting.pooled:
        _question_rivals(sorting)
    question_catch_units(sorting)


def _set_aside_parts(sorting: Sorting) -> None:
    for own in sorting.data if len(sorting.data) > 1 else ():
        others = [other for other in sorting.data if other is not own]
        if own.heading.words[:2] == ("of", "which") or own.heading.words[0:1] in (("dont",), ("davon",)):
            own.set_aside("other", "a part of another series")
        elif first := _in_another_unit(own, sorting.data):
            own.set_aside("total", f"the same as {first.name}, in another unit")
        elif own.species & vocabulary.TARGETS and not sorting.labelled and any(map(_is_whole, others)):
            own.set_aside("other", "the catch of another species")
        elif own.topic in ("unknown", "generic") and own.heading.has(_MEANS) and is_mean(own, others):
            own.set_aside("total", "the mean of the others")
        elif own.topic == "unknown" and (why := _not_a_catch(own, others)):
            own.set_aside("other", why)
        elif own.heading.has(("mortality", "survival")) and _is_rate(own):
            own.set_aside("other", "a share")


def _is_rate(own: SeriesRole) -> bool:
    """A share, or a percentage that never changes."""
    values = own.values[np.isfinite(own.values)]
    return bool((values <= 1).all() or (values.size > 4 and not np.ptp(values) and values[0] <= 100))


def _in_another_unit(own: SeriesRole, data: list[SeriesRole]) -> SeriesRole | None:
    """An earlier series that gives the same whole catch, with at least as many years."""
    for first in data[: data.index(own)] if _is_whole(own) and own.heading.unit else ():
        if _is_whole(first) and first.heading.unit and first.heading.unit != own.heading.unit:
            assert own.heading.unit is not None
            alike = first.heading.unit.dimension == own.heading.unit.dimension
            covers = np.isfinite(first.values[np.isfinite(own.values)]).all()
            if covers and (not alike or sums.is_sum(own.amounts, [first.amounts])):
                return first
    return None


def _not_a_catch(own: SeriesRole, others: list[SeriesRole]) -> str:
    """What the values show a series to be, when its name says nothing and those of the others do."""
    known = [other.amounts for other in others if other.topic in ("catch", "fleet")]
    values = own.values[np.isfinite(own.values)]
    if not known or values.size < 5 or own.heading.unit:
        return ""
    if not (values % 1).any() and values.min() > 1900 and values.max() < 2100 and (np.diff(values) >= 0).all():
        return "years"
    summed = np.nansum(known, axis=0)
    if np.allclose(own.values[1:], summed[:-1]):
        return "the catch of the year before"
    if values.max() == 1 and summed.mean() > 100:
        return "a flag or a share"
    return ""


def _question_rivals(sorting: Sorting) -> None:
    """Series that may be the same catch estimated again, or the catch of something else."""
    data = [own for own in sorting.data if np.nansum(own.amounts) > 0]
    for own, other in permutations(data, 2):
        if not (own.amounts * other.amounts > 0).any():
            continue  # One series may take over from another.
        words = own.identity - other.identity
        if sorting.rivals and not any((one.identity - _SOURCES) & vocabulary.FLEETS for one in (own, other)):
            problem = f'"{own.name}" and "{other.name}", in "{sorting.rivals}", could be estimates of the same catch.'
            sorting.ask(own, problem, [own], data)
        elif "stock" in own.identity & other.identity:
            sorting.ask(own, f'"{own.name}" and "{other.name}" may be different stocks.', [own], data)
        elif words & (own.species | {"species"}) & vocabulary.TARGETS or (
            {"target", "catch"} == words and other.topic == "fleet"
        ):
            sorting.ask_whether(own, f'"{own.name}" may be the catch of another species.')
        elif words == {"dead"} and other.identity <= own.identity and other.heading.has(vocabulary.DISCARDS):
            rest = [one for one in data if one is not other]
            sorting.ask(own, f'"{own.name}" may be a part of "{other.name}".', rest, data)
        elif _is_rival(own, other):
            rest = [one for one in data if one is not own]
            problem = f'"{own.name}" could be another estimate of "{other.name}", or a catch to add to it.'
            sorting.ask(own, problem, rest, [own], data)


def _is_rival(own: SeriesRole, other: SeriesRole) -> bool:
    marks = own.identity & vocabulary.RIVALS
    if not marks or any(one.heading.has(vocabulary.DISCARDS | {"unallocated", "misreported"}) for one in (own, other)):
        return False
    fleets = own.identity & vocabulary.FLEETS
    return (
        not fleets or fleets == other.identity & vocabulary.FLEETS if marks - other.identity else _numbered(own, other)
    )


def _numbered(own: SeriesRole, other: SeriesRole) -> bool:
    """As "Scenario 1" and "Scenario 2" are."""
    return all(word.isdigit() or len(word) == 1 for word in own.identity ^ other.identity)


def _sort_totals(sorting: Sorting) -> None:
    # From the smallest up, so that subtotals are gone before the grand total is tried.
    # Of two that are the same, the later is the copy.
    size = {
        own: (float(f"{np.nansum(own.amounts):.6g}"), not _is_total(own), -at) for at, own in enumerate(sorting.data)
    }
    for own in sorted(size, key=size.__getitem__):
        others = [other for other in sorting.data if other is not own and np.nansum(other.amounts) > 0]
        if own.why or not others:
            continue
        named = _is_total(own) or _is_whole(own)
        if any(_accumulates(own, other.amounts) for other in sorting.series if other is not own) or _accumulates(
            own, np.nansum([other.amounts for other in others], axis=0)
        ):
            own.set_aside("total", "a cumulative sum")
        elif found := sums.find_sum(own.amounts, [other.amounts for other in others], fewest=1, named=named):
            _found_sum(sorting, own, [others[at] for at in found.parts], others, bool(found.agrees.all()), named)


def _found_sum(
    sorting: Sorting, own: SeriesRole, parts: list[SeriesRole], others: list[SeriesRole], exact: bool, named: bool
) -> None:
    rest = [other for other in others if other not in parts]
    if len(parts) == 1 and not named:
        same = own.identity == parts[0].identity or own.heading.unit_label != parts[0].heading.unit_label
        if exact and ((same and own.heading.unit_label != "t") or (sorting.labelled and sorting.beside_index)):
            own.set_aside("total", f"the same as {parts[0].name}")
        elif exact and not (_is_total(parts[0]) or _is_whole(parts[0])):
            own.warning = f'"{own.name}" has the same values as "{parts[0].name}", and both were counted.'
        return
    if not named and rest and all(sums.proportional(own.amounts, part.amounts) for part in parts):
        return  # Fixed shares of one catch add up to each other by chance.
    if not exact:
        problem = f'"{own.name}" is the sum of {listed([part.name for part in parts], " + ")} in most years only.'
        sorting.ask(own, problem, [*parts, *rest], [own, *rest])
        return
    summed = np.nansum([part.amounts for part in parts], axis=0)
    fuller = (np.isfinite(own.amounts) & np.isnan([part.amounts for part in parts]).all(axis=0)).any()
    if fuller or (_is_whole(own) and np.isfinite(own.amounts).all() and not np.allclose(summed, own.amounts)):
        for part in parts:
            part.set_aside("other", f"a part of {own.name}")
        parts = [own]
    else:
        own.set_aside("total", "a total")
    if rest and sums.is_sum(own.amounts, [other.amounts for other in rest]):
        for other in rest:
            other.set_aside("other", "the same catch, divided in another way")
    elif (
        named and not own.identity - vocabulary.TOTAL - vocabulary.CATCH - {"grand"} and "subtotal" not in own.identity
    ):
        for other in rest:
            if other.topic == "unknown":
                other.set_aside("other", f"not a part of {own.name}")
            elif np.nansum(other.amounts) < np.nansum(own.amounts) and not (
                other.heading.has(vocabulary.DISCARDS) and not _is_whole(own)
            ):
                sorting.ask(other, f'"{other.name}" is not counted in "{own.name}".', parts, [*parts, *rest])


def _question_catches(sorting: Sorting) -> None:
    for own in sorting.data:
        others = [other for other in sorting.data if other is not own and np.nansum(other.amounts) > 0]
        if not own.why and others and not own.question:
            if _is_whole(own) and not (sorting.labelled and not _is_total(own) and own.topic != "catch"):
                _whole_beside(sorting, own, others)
            elif _may_hold(own, others):
                problem = f'"{own.name}" looks like a total, but it is not the sum of the other series.'
                sorting.ask(own, problem, [own], others)
            elif sums.is_nearly_sum(own.amounts, [other.amounts for other in others]):
                problem = f'"{own.name}" is close to the sum of the other series in every year, and may be their total.'
                sorting.ask(own, problem, [own], others, [*others, own])
    data = [own for own in sorting.data if np.nansum(own.amounts) > 0]
    for at in range(2, len(data) - 1):
        first, second = ([own.amounts for own in some] for some in (data[:at], data[at:]))
        if sums.is_sum(np.nansum(first, axis=0), second) and not sums.proportional(first[0], second[0]):
            sorting.ask(data[at], "The table seems to give the same catch twice.", data[:at], data[at:])
    species = {own.species for own in data} - {frozenset()}
    if len(species) > 1 and not sorting.pooled:
        sorting.ask(data[0], f"{listed([own.name for own in data])} are not of one species.", data[:1], data)
    strange = _strangers(data)
    for own in data if len(data) > 1 else ():
        if own.heading.has(vocabulary.ALIVE) and not own.heading.has(("dead", "weight", "mortality")):
            sorting.ask_whether(own, f'"{own.name}" may be sharks that lived, which are not removals.')
        elif sorting.labelled:
            continue
        elif own.topic == "maybe effort" and any(other.topic != "maybe effort" for other in data):
            sorting.ask_whether(own, f'"{own.name}" could be effort, or the catch of a fleet.')
        elif own in strange:
            sorting.ask_whether(own, f'Nothing says that "{own.name}" is a catch.')
        elif own.heading.key in ("individuals", "numbers", "pieces"):
            sorting.ask_whether(own, f'"{own.name}" may be the same catch in numbers.')
        elif own.heading.has(_MEANS) and not all(other.heading.has(_MEANS) for other in data):
            sorting.ask_whether(own, f'"{own.name}" seems to be a mean, and not the catch of a fleet.')
        elif own.topic == "unknown" and any(other.topic != "unknown" for other in data):
            own.warning = f'"{own.name}" was counted as catch, though its name does not say that it is one.'


def _strangers(data: list[SeriesRole]) -> list[SeriesRole]:
    """The series whose unknown name stands out from those of the other fleets."""
    unknown = [own for own in data if own.topic in ("unknown", "generic")]
    known = [own for own in data if own not in unknown]
    # Where "LONGLINE" is in capitals, they do not mark an acronym.
    capitals = any(own.name.isupper() and own.name.isalpha() and len(own.name) > 4 for own in known)
    # Initials or a unit of weight speak for a fleet, unless it would outweigh all the known ones.
    most = sum(np.nansum(own.amounts) for own in known) if len(known) > max(len(unknown), 1) else np.inf
    likely = [
        own for own in unknown if _has_catch_unit(own) or (own.is_acronym and not (capitals and len(own.name) > 3))
    ]
    strange = [own for own in unknown if own not in likely or np.nansum(own.amounts) > most]
    # Beside gears an unknown name is seldom a fleet. Among places it often is, unless it is the odd one out.
    if known and all(own.topic == "catch" or own.heading.has(vocabulary.GEARS) for own in known):
        return strange if len(strange) <= len(known) + 1 else []
    return strange if 3 * len(strange) <= len(data) else []


def _whole_beside(sorting: Sorting, own: SeriesRole, others: list[SeriesRole]) -> None:
    """A column called just "catch" is the whole of it, unless the others could be more."""
    for other in others:
        if other.topic in ("unknown", "generic", "maybe effort") and not _is_total(other):
            other.set_aside("other", f"not known to be a catch, beside {own.name}")
    others = [other for other in others if not other.why]
    if not others:
        return
    if twins := [other for other in others if _is_whole(other)]:
        sorting.ask(own, f'"{own.name}" and "{twins[0].name}" could each be the catch.', [own], twins[:1])
        return
    holds = not (np.nansum([other.amounts for other in others], axis=0) > 1.01 * own.amounts).any()
    beyond = any(other.heading.has(vocabulary.DISCARDS) for other in others) and not _is_total(own)
    if holds and not beyond and all(other.topic == "catch" or _is_total(own) for other in others):
        for other in others:
            other.set_aside("other", f"a part of {own.name}")
    else:
        problem = f'"{own.name}" may or may not include {listed([other.name for other in others])}.'
        sorting.ask(own, problem, [own], others, [own, *others])


def _is_total(own: SeriesRole) -> bool:
    words = {*own.heading.name, *own.heading.unread}
    return not words.isdisjoint(vocabulary.TOTAL) and words.isdisjoint(("other", "others", "rest"))


def _is_whole(own: SeriesRole) -> bool:
    words = own.identity - vocabulary.TOTAL - vocabulary.GENERIC - vocabulary.DESCRIPTIONS
    return len(words) == 1 and words <= _WHOLE_CATCH


def _may_hold(own: SeriesRole, others: list[SeriesRole]) -> bool:
    """Whether a series is named as a total that some of the others would be part of."""
    words = own.identity - vocabulary.TOTAL - vocabulary.GENERIC - {"grand", "fleets", "gears", "flags", "areas"}
    if words and words <= vocabulary.CATCH - vocabulary.DISCARDS:
        return any(other.topic == "fleet" and _is_total(own) for other in others)
    return _is_total(own) and any(words <= other.identity for other in others)


def _has_catch_unit(own: SeriesRole) -> bool:
    return own.heading.unit is not None and own.heading.unit.dimension == "weight"


def _accumulates(own: SeriesRole, yearly: FloatArray) -> bool:
    if not (own.amounts[1:] >= own.amounts[:-1]).all():
        return False
    running = np.nancumsum(yearly)
    return bool(np.count_nonzero(np.nan_to_num(yearly)) > 3 and np.allclose(own.amounts, running, rtol=0.002))
