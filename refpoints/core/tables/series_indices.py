"""Which series are indices of their own: not another's limits, copy or mean."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from refpoints.core.tables import sums, vocabulary
from refpoints.core.tables.series import PLAIN, SeriesRole, Sorting, is_mean
from refpoints.core.tables.series_units import is_inverse

_LIMITS = (("LL", "UL"), ("L", "U"), ("LB", "UB"), ("LI", "LS"), ("INF", "SUP"))


def sort_indices(sorting: Sorting) -> None:
    standardised = [own for own in sorting.data if not own.heading.has(vocabulary.NOMINAL)]
    for own in sorting.data:
        words = own.identity - vocabulary.NOMINAL - PLAIN
        twin = any(words == other.identity - PLAIN or not words for other in standardised)
        if own not in standardised and twin:
            own.set_aside("other", "a nominal index, beside a standardised one")
    data = sorting.data
    for low, high in pairwise(data):
        if (low.name.upper(), high.name.upper()) in _LIMITS and len(data) > 2 and not (low.values > high.values).any():
            for own, side in ((low, "lower"), (high, "upper")):
                own.heading = replace(own.heading, name=(), statistic=side)
                own.set_aside("bound", "a limit")
    for at in range(len(data) - 2):
        _set_aside_limits(sorting, data[at : at + 3])
    for own in reversed(sorting.data):
        others = [other for other in sorting.data if other is not own]
        copied = next((other for other in others if _repeats(own, other)), None)
        if others and own.topic != "index" and np.isfinite(own.values).sum() > 4 and not np.nanstd(own.values) > 1e-12:
            own.set_aside("other", "the same in every year")
        elif _is_log(own) and any(
            np.allclose(np.exp(own.values.clip(max=99)), one.values, 0.02, equal_nan=True) for one in others
        ):
            own.set_aside("other", "the log of an index")
        elif copied:
            own.set_aside("other", f"{copied.name} on another scale")
        elif is_mean(own, others):
            own.set_aside("total", "the mean of the others")
    for own in sorting.data:
        _question_index(sorting, own, [other for other in sorting.data if other is not own])


def _set_aside_limits(sorting: Sorting, three: list[SeriesRole]) -> None:
    """Neighbours that lie evenly on both sides of an index are its limits, whatever they are called."""
    low, middle, high = sorted(three, key=lambda own: float(np.nansum(own.values)))
    rows = np.isfinite([own.values for own in three]).all(axis=0)
    if rows.sum() < 5 or any(own.why for own in three) or {low.topic, high.topic} - {"unknown", "generic"}:
        return
    values = np.array([own.values[rows] for own in (low, middle, high)])
    for scale in (values, np.log(np.maximum(values, 1e-300))):
        below, above = np.diff(scale, axis=0)
        if (below > 0).all() and (np.abs(above - below) <= 0.1 * (above + below)).all():
            for own, side in ((low, "lower"), (high, "upper")):
                own.heading = replace(middle.heading, text=own.name, statistic=side)
                own.set_aside("bound", "a limit")


def _question_index(sorting: Sorting, own: SeriesRole, others: list[SeriesRole]) -> None:
    if _is_log(own):
        sorting.ask(own, f'"{own.name}" looks like the log of an index. Give the index itself.', others, [own])
    if is_inverse(own):
        problem = f'"{own.name}" is effort for each fish, which rises as the stock falls. Give its inverse.'
        sorting.ask(own, problem, others, [own])
    if not others or sorting.labelled:
        return
    named = [other for other in others if other.topic == "index"]
    plain = [
        other
        for other in named
        if not other.identity - PLAIN or (other.heading.key == "surveyindex" and not own.is_acronym)
    ]
    has_catch = any(other.topic == "catch" for other in sorting.series)
    twins = [other for other in others if own.identity - PLAIN == other.identity - PLAIN]
    if twins and own.heading.has(vocabulary.STANDARDISED) and not twins[0].heading.has(vocabulary.STANDARDISED):
        sorting.ask(own, f'"{own.name}" and "{twins[0].name}" seem to come from the same data.', [own], twins[:1])
    elif same := [
        other for other in others if own.identity == other.identity and own.heading.per and other.heading.per
    ]:
        problem = f'"{own.name}" and "{same[0].name}" may be one index in two units.'
        sorting.ask(own, problem, [own, *(other for other in others if other not in same)], sorting.data)
    elif own.heading.has(("mean", "average", "combined", "joint", "all", "total")) and len(others) > 1:
        if not own.identity - PLAIN - vocabulary.TOTAL - {"average", "joint"}:
            sorting.ask(own, f'"{own.name}" seems to combine the other indices.', others, [own])
    elif named and _is_survey(sorting, own, named):
        own.warning = f'"{own.name}" was taken as an index, though its name does not say that it is one.'
    elif (own.topic in ("unknown", "generic", "maybe effort") and named and (plain or len(named) > 1)) or (
        plain
        and (
            own.topic == "biomass"
            or (has_catch and own.heading.has(vocabulary.GEARS) and own not in named and own.topic == "fleet")
        )
    ):
        sorting.ask_whether(own, f'Nothing says that "{own.name}" is an index.')
    elif own.topic == "maybe effort" and any(other.topic != "maybe effort" for other in others):
        sorting.ask_whether(own, f'"{own.name}" could be effort, or the index of a fleet.')
    elif own.topic in ("unknown", "generic") and own.heading.has(
        ("mean", "average", "avg", "weight", "level", "sharks")
    ):
        if any(other.topic in ("index", "fleet") for other in others):
            sorting.ask_whether(own, f'Nothing says that "{own.name}" is an index.')
    elif own.topic == "unknown" and not own.is_acronym and _looks_like_counts(own, others):
        sorting.ask_whether(own, f'Nothing says that "{own.name}" is an index, and it has only whole numbers.')
    elif own.topic == "unknown" and any(other.topic != "unknown" for other in others):
        own.warning = f'"{own.name}" was taken as an index, though its name does not say that it is one.'


def _is_survey(sorting: Sorting, own: SeriesRole, indices: list[SeriesRole]) -> bool:
    """An acronym such as NMFS, over figures that are neither counts, nor a catch, nor tied to another index."""
    values = own.values[np.isfinite(own.values)]
    if not own.is_acronym or own.topic not in ("unknown", "fleet") or not (values % 1).any() or (values <= 0).any():
        return False
    if own.topic == "fleet":
        # A gear may as well head a catch, unless the table's catches are whole numbers.
        catches = [other.values for other in sorting.series if other.topic == "catch"]
        if not catches or not own.heading.has(vocabulary.GEARS) or (np.array(catches) % 1 > 0).any():
            return False
    # A limit or an error has the same years as its index, and follows it.
    for index in indices:
        rows = np.isfinite(own.values)
        if (rows == (index.values > 0)).all() and np.ptp(np.log(values / index.values[rows])) < 0.35:
            return False
    return True


def _is_log(own: SeriesRole) -> bool:
    heading = own.heading
    logged = not {"log", "ln"}.isdisjoint((*heading.words[:1], *heading.unread))
    return (logged and not heading.has(("normal", "book", "books", "delta", "link", "linear"))) or heading.has(
        ("log10", "logcpue", "lncpue")
    )


def _looks_like_counts(own: SeriesRole, others: list[SeriesRole]) -> bool:
    """Whole numbers, beside a clear index that has fractions."""
    rates = [other for other in others if other.topic in ("index", "fleet") and (other.values % 1 > 0).any()]
    return bool(rates and np.isfinite(own.values).any() and not (own.values % 1 > 0).any())


def _repeats(own: SeriesRole, other: SeriesRole) -> bool:
    related = own.heading.has(vocabulary.RESCALED) or own.identity - PLAIN == other.identity - PLAIN
    same_years = (np.isfinite(own.values) == np.isfinite(other.values)).all()
    return bool(related and same_years and sums.proportional(own.values, other.values))
