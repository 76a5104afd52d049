"""Which of a table's series are its catches or its indices, and what each of the others is.

A series is used only if it is clearly the data. One that is clearly not gets a reason, and one that could be read
either way gets a question, which a setting that names the series answers.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.core.tables import cells, roles, sums, vocabulary
from refpoints.core.tables.headings import Heading
from refpoints.core.tables.reading import listed, setting
from refpoints.core.tables.roles import Role, Topic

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
_STATISTICS = {"error": "an error", "bound": "a limit", "count": "a sample size"}
_COUNTS = frozenset({"n", "no", "num", "number", "count", "obs", "sample", "samples", "sampled", "size"})
_PLAIN = vocabulary.GENERIC | vocabulary.STANDARDISED | {"cpue", "index", "abundance", "catch", "log", "ln"}
_WHOLE_CATCH = frozenset({"catch", "catches", "ct", "removals", "captura", "capturas", "captures", "yield"})


@dataclass(eq=False)
class SeriesRole:
    name: str
    heading: Heading
    values: FloatArray
    """With NaN for whatever is not a number. All the series of a table have the same rows."""
    worded: bool = False
    """Whether it holds text, and no number."""
    role: Role = "value"
    why: str = ""
    question: str = ""
    warning: str = ""
    owner: "SeriesRole | None" = field(default=None, repr=False)
    """Of an error, a limit or a sample size."""

    @property
    def topic(self) -> Topic:
        return roles.topic(self.heading)

    @property
    def identity(self) -> frozenset[str]:
        """The words that tell it from the other series."""
        own = self.heading
        return frozenset({*own.name, *own.group, *own.unread, own.sex} - {""})

    @cached_property
    def amounts(self) -> FloatArray:
        """In tonnes or fish, where the heading has a unit."""
        unit = self.heading.unit
        return self.values * self.heading.multiplier * (unit.size if unit and unit.dimension == "weight" else 1)

    def set_aside(self, role: Role, why: str) -> None:
        self.role, self.why = role, why


@dataclass
class Sorting:
    """Sorts the series of a table that is read for its `kind`, "catch" or "index"."""

    series: list[SeriesRole]
    kind: str
    flags: bool = False
    mixed: bool = False
    """The table holds both kinds, so a catch must say that it is one."""
    labelled: bool = False
    """The names come from a column of labels, under a heading that has already said what the values are."""
    beside_index: bool = False
    """The rows are those of indices, and each may repeat the one catch."""

    @property
    def data(self) -> list[SeriesRole]:
        return [own for own in self.series if not own.why]

    def sort(self) -> None:
        self.set_aside_statistics()
        self._set_aside_others()
        if self.kind == "catch":
            self._sort_totals()
            self._question_catches()
        else:
            self._sort_indices()
        self.find_owners()

    def _ask(self, about: SeriesRole, problem: str, one: Sequence[SeriesRole], other: Sequence[SeriesRole]) -> None:
        key = "use_catches" if self.kind == "catch" else "use_indices"
        choices = (setting(key, [own.name for own in some], flags=self.flags) for some in (one, other) if some)
        about.question = about.question or f"{problem} Choose with {' or '.join(choices)}."

    def _ask_whether(self, about: SeriesRole, problem: str) -> None:
        self._ask(about, problem, [own for own in self.data if own is not about], self.data)

    # Errors, limits and sample sizes

    def set_aside_statistics(self) -> None:
        for own in self.series:
            self._unglue(own)
        # Limits come first, since a series that only sounds like one may own an error.
        for own in sorted(self.series, key=lambda own: own.heading.statistic not in ("lower", "upper")):
            heading = own.heading
            others = [other for other in self.series if other is not own and not other.heading.statistic]
            if heading.statistic and self._is_statistic(own, others):
                own.set_aside(role := roles.STATISTIC_ROLES[heading.statistic], _STATISTICS[role])
            elif others and self._is_count(own, others):
                own.set_aside("count", _STATISTICS["count"])
            elif heading.statistic:
                own.heading = replace(heading, statistic="", name=heading.words)

    def _unglue(self, own: SeriesRole) -> None:
        """As in "JPNse"."""
        name = cells.normalise(own.name)
        for statistic in ("se", "cv") if not own.heading.statistic else ():
            rest = name.removesuffix(statistic) if name.endswith(statistic) else name.removeprefix(statistic)
            for other in self.series if rest != name else ():
                if rest and cells.normalise(other.name) == rest:
                    own.heading = replace(other.heading, text=own.name, statistic=statistic)

    def _is_statistic(self, own: SeriesRole, others: list[SeriesRole]) -> bool:
        """A word such as "upper" or "SE" may be part of a place's name instead."""
        words, heading = own.identity - _PLAIN, own.heading
        if not words or all(map(str.isdigit, words)):
            return self._is_bare_statistic(own, others)
        owners = [other for other in others if words <= other.identity]
        if heading.statistic in ("lower", "upper"):
            # Limits come in pairs, so a lone "Upper Gulf" is a place.
            sides = {other.heading.statistic for other in self.series if other.identity == own.identity}
            opens = heading.words[0] in ("upper", "lower", "high", "low") and words <= vocabulary.FLEETS
            return _bounds_any(own, owners) and ({"lower", "upper"} <= sides or not opens)
        if owners or heading.statistic in ("n", "interval") or own.name.endswith((")", "]")):
            return True
        if not (heading.words[0] == "se" and words & vocabulary.FLEETS):
            self._ask_whether(own, f'"{own.name}" could be an error, or a series of its own.')
        return False

    def _is_bare_statistic(self, own: SeriesRole, others: list[SeriesRole]) -> bool:
        """HI may be Hawaii, CL Chile and SE Sweden."""
        statistic, is_code = own.heading.statistic, len(own.name) == 2 and own.name.isupper()
        if statistic in ("lower", "upper"):
            paired = {"lower", "upper"} <= {other.heading.statistic for other in self.series}
            if is_code or not others or _bounds_any(own, others) or not np.isfinite(own.values).any():
                return (paired and _bounds_any(own, others)) or not is_code
            self._ask_whether(own, f'"{own.name}" is named as a limit, but its values are not those of one.')
            return False
        among_fleets = self.kind == "catch" and not any(other.topic == "catch" for other in others)
        if is_code and among_fleets and others and (own.values > 2).any():
            self._ask_whether(own, f'"{own.name}" could be an error, or the catch of a country or an area.')
            return False
        return True

    def _is_count(self, own: SeriesRole, others: list[SeriesRole]) -> bool:
        words = set(own.heading.words) - vocabulary.FILLERS
        if not words & (_COUNTS - {"obs", "size"}) or (own.values % 1 > 0).any() or own.heading.per:
            return False
        if words <= _COUNTS:
            return self.kind == "index" or not self.labelled
        # "JPN n" beside "JPN". Among catches it would be the same catch in numbers, which is a matter of units.
        same = any(own.identity - _COUNTS == other.identity and not other.heading.unit for other in others)
        return self.kind == "index" and (same or words <= _COUNTS | {"fish", "sharks", "caught", "individuals"})

    def find_owners(self) -> None:
        for at, own in enumerate(self.series):
            if own.role not in ("error", "bound"):
                continue
            plain = [other for other in self.series if not other.heading.statistic and other.role != "count"]
            data, words = [other for other in plain if not other.why], own.identity - _PLAIN
            before = [other for other in plain if other in self.series[:at]][-1:]
            alike = [other for other in self.series if other.heading.statistic == own.heading.statistic]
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

    # What the heading or the values rule out

    def _set_aside_others(self) -> None:
        numeric = any(np.isfinite(own.values).any() for own in self.data)
        parts = self._parts_of_catch() if self.kind == "index" or self.mixed else []
        for own in self.data if not self.labelled else ():
            wanted = ("index", "biomass") if self.kind == "index" else ("catch",)
            if own.worded and numeric and own.topic not in wanted:
                own.set_aside("label", "text")
            elif own.topic in _REASONS and own.topic not in wanted:
                own.set_aside("other", _REASONS[own.topic])
            elif self.kind == "index" and own in parts:
                own.set_aside("other", "a part of the catch")
            elif self.kind == "catch" and self.mixed and own.topic != "catch" and own not in parts:
                own.set_aside("other", "not named as a catch")
        for own in self.data if not self.labelled else ():
            steady = own.values.size > 4 and (np.diff(own.values) == 1).all() and own.values[0] in (0, 1)
            named = roles.names_rows(own.heading) and roles.counts_up(own.values)
            if len(self.data) > 1 and (named or (steady and own.topic != "catch" and own.topic != "fleet")):
                own.set_aside("running number", "a running number")
        if not self.data and not self.mixed:
            # A table of nothing else is what the user says it is.
            lone = [own for own in self.series if own.role == "count" or own.topic in ("biomass", "other", "derived")]
            for own in lone if len(lone) == 1 and len(self.series) == 1 else ():
                own.set_aside("value", "")

    def _parts_of_catch(self) -> list[SeriesRole]:
        """In a table of both kinds: fleets whose sum is a catch, or that are in a catch's unit."""
        catches = [own for own in self.data if own.topic == "catch" or own.heading.has(vocabulary.TOTAL)]
        rest = [own for own in self.data if own.topic in ("fleet", "unknown", "generic", "maybe effort")]
        parts = []
        for total in catches:
            others = [own for own in rest if own is not total]
            found = sums.find_sum(total.amounts, [own.amounts for own in others], fewest=2)
            parts += [total, *(others[at] for at in found.parts)] if found else []
        has_index = any(own.topic == "index" for own in self.data)
        weighed = [own for own in rest if own.heading.unit and own.heading.unit.dimension == "weight" and has_index]
        return parts + weighed

    # Catches

    def _sort_totals(self) -> None:
        # From the smallest up, so that subtotals are gone before the grand total is tried.
        # Of two that are the same, the later is the copy.
        size = {
            own: (float(f"{np.nansum(own.amounts):.6g}"), not _is_total(own), -at) for at, own in enumerate(self.data)
        }
        for own in sorted(size, key=size.__getitem__):
            others = [other for other in self.data if other is not own and np.nansum(other.amounts) > 0]
            if own.why or not others:
                continue
            named = _is_total(own) or _is_whole(own)
            if any(_accumulates(own, other.amounts) for other in self.series if other is not own) or _accumulates(
                own, np.nansum([other.amounts for other in others], axis=0)
            ):
                own.set_aside("total", "a cumulative sum")
            elif found := sums.find_sum(own.amounts, [other.amounts for other in others], fewest=1, named=named):
                self._found_sum(own, [others[at] for at in found.parts], others, bool(found.agrees.all()), named)

    def _found_sum(
        self, own: SeriesRole, parts: list[SeriesRole], others: list[SeriesRole], exact: bool, named: bool
    ) -> None:
        rest = [other for other in others if other not in parts]
        if len(parts) == 1 and not named:
            same = own.identity == parts[0].identity or own.heading.unit_label != parts[0].heading.unit_label
            if exact and ((same and own.heading.unit_label != "t") or (self.labelled and self.beside_index)):
                own.set_aside("total", f"the same as {parts[0].name}")
            elif exact and not (_is_total(parts[0]) or _is_whole(parts[0])):
                own.warning = f'"{own.name}" has the same values as "{parts[0].name}", and both were counted.'
            return
        if not named and rest and all(sums.proportional(own.amounts, part.amounts) for part in parts):
            return  # Fixed shares of one catch add up to each other by chance.
        if not exact:
            problem = f'"{own.name}" is the sum of {listed([part.name for part in parts], " + ")} in most years only.'
            self._ask(own, problem, [*parts, *rest], [own, *rest])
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
            named
            and not own.identity - vocabulary.TOTAL - vocabulary.CATCH - {"grand"}
            and "subtotal" not in own.identity
        ):
            for other in rest:
                if other.topic == "unknown":
                    other.set_aside("other", f"not a part of {own.name}")
                elif np.nansum(other.amounts) < np.nansum(own.amounts) and not (
                    other.heading.has(vocabulary.DISCARDS) and not _is_whole(own)
                ):
                    self._ask(other, f'"{other.name}" is not counted in "{own.name}".', parts, [*parts, *rest])

    def _question_catches(self) -> None:
        for own in self.data:
            others = [other for other in self.data if other is not own and np.nansum(other.amounts) > 0]
            if not own.why and others and not own.question:
                if _is_whole(own) and not (self.labelled and not _is_total(own) and own.topic != "catch"):
                    self._whole_beside(own, others)
                elif _may_hold(own, others):
                    problem = f'"{own.name}" looks like a total, but it is not the sum of the other series.'
                    self._ask(own, problem, [own], others)
        data = [own for own in self.data if np.nansum(own.amounts) > 0]
        for at in range(2, len(data) - 1):
            first, second = ([own.amounts for own in some] for some in (data[:at], data[at:]))
            if sums.is_sum(np.nansum(first, axis=0), second) and not sums.proportional(first[0], second[0]):
                self._ask(data[at], "The table seems to give the same catch twice.", data[:at], data[at:])
        species = {own.identity & vocabulary.SPECIES for own in data} - {frozenset()}
        if len(species) > 1:
            self._ask(data[0], f"{listed([own.name for own in data])} are not of one species.", data[:1], data)
        clear = [own for own in data if own.topic == "catch" or own.heading.has(vocabulary.GEARS)]
        unclear = [own for own in data if own.topic in ("unknown", "generic") and not _has_catch_unit(own)]
        for own in data if len(data) > 1 else ():
            if own.heading.has(vocabulary.ALIVE) and not own.heading.has(("dead", "weight", "mortality")):
                self._ask_whether(own, f'"{own.name}" may be sharks that lived, which are not removals.')
            elif self.labelled:
                continue
            elif own.topic == "maybe effort" and any(other.topic != "maybe effort" for other in data):
                self._ask_whether(own, f'"{own.name}" could be effort, or the catch of a fleet.')
            elif own in unclear and clear and len(clear) + len(unclear) == len(data) and len(unclear) <= len(clear) + 1:
                self._ask(own, f'Nothing says that "{own.name}" is a catch.', clear, data)
            elif own.topic == "unknown" and any(other.topic != "unknown" for other in data) and own in unclear:
                own.warning = f'"{own.name}" was counted as catch, though its name does not say that it is one.'

    def _whole_beside(self, own: SeriesRole, others: list[SeriesRole]) -> None:
        """A column called just "catch" is the whole of it, unless the others could be more."""
        for other in others:
            if other.topic in ("unknown", "generic", "maybe effort") and not _is_total(other):
                other.set_aside("other", f"not known to be a catch, beside {own.name}")
        others = [other for other in others if not other.why]
        if not others:
            return
        if twins := [other for other in others if _is_whole(other)]:
            self._ask(own, f'"{own.name}" and "{twins[0].name}" could each be the catch.', [own], twins[:1])
            return
        holds = not (np.nansum([other.amounts for other in others], axis=0) > 1.01 * own.amounts).any()
        beyond = any(other.heading.has(vocabulary.DISCARDS) for other in others) and not _is_total(own)
        if holds and not beyond and all(other.topic == "catch" or _is_total(own) for other in others):
            for other in others:
                other.set_aside("other", f"a part of {own.name}")
        else:
            problem = f'"{own.name}" may or may not include {listed([other.name for other in others])}.'
            self._ask(own, problem, [own], [own, *others])

    # Indices

    def _sort_indices(self) -> None:
        standardised = [own for own in self.data if not own.heading.has(vocabulary.NOMINAL)]
        for own in self.data:
            words = own.identity - vocabulary.NOMINAL - _PLAIN
            if own not in standardised and any(words == other.identity - _PLAIN for other in standardised):
                own.set_aside("other", "a nominal index, beside a standardised one")
        data = self.data
        for at in range(len(data) - 2):
            self._set_aside_limits(data[at : at + 3])
        for own in reversed(self.data):
            others = [other for other in self.data if other is not own]
            copied = next((other for other in others if _repeats(own, other)), None)
            if copied:
                own.set_aside("other", f"{copied.name} on another scale")
            elif _is_mean(own, others):
                own.set_aside("total", "the mean of the others")
        for own in self.data:
            self._question_index(own, [other for other in self.data if other is not own])

    def _set_aside_limits(self, three: list[SeriesRole]) -> None:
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
                    own.set_aside("bound", _STATISTICS["bound"])

    def _question_index(self, own: SeriesRole, others: list[SeriesRole]) -> None:
        if own.heading.words[:1] in (("log",), ("ln",)) or own.heading.has(("log10", "logcpue", "lncpue")):
            self._ask(own, f'"{own.name}" looks like the log of an index. Give the index itself.', others, [own])
        if not others or self.labelled:
            return
        named = [other for other in others if other.topic == "index"]
        plain = [other for other in named if not other.identity - _PLAIN]
        has_catch = any(other.topic == "catch" for other in self.series)
        twins = [other for other in others if own.identity - _PLAIN == other.identity - _PLAIN]
        if twins and own.heading.has(vocabulary.STANDARDISED) and not twins[0].heading.has(vocabulary.STANDARDISED):
            self._ask(own, f'"{own.name}" and "{twins[0].name}" seem to come from the same data.', [own], twins[:1])
        elif own.heading.has(("mean", "average", "combined", "joint", "all", "total")) and len(others) > 1:
            if not own.identity - _PLAIN - vocabulary.TOTAL - {"average", "joint"}:
                self._ask(own, f'"{own.name}" seems to combine the other indices.', others, [own])
        elif (own.topic in ("unknown", "generic", "maybe effort") and named and (plain or len(named) > 1)) or (
            plain
            and (
                own.topic == "biomass"
                or (has_catch and own.heading.has(vocabulary.GEARS) and own not in named and own.topic == "fleet")
            )
        ):
            self._ask_whether(own, f'Nothing says that "{own.name}" is an index.')
        elif own.topic == "maybe effort" and any(other.topic != "maybe effort" for other in others):
            self._ask_whether(own, f'"{own.name}" could be effort, or the index of a fleet.')
        elif own.topic == "unknown" and named:
            own.warning = f'"{own.name}" was taken as an index, though its name does not say that it is one.'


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
    running = np.nancumsum(yearly)
    return bool(np.count_nonzero(np.nan_to_num(yearly)) > 3 and np.allclose(own.amounts, running, rtol=0.002))


def _repeats(own: SeriesRole, other: SeriesRole) -> bool:
    related = own.heading.has(vocabulary.RESCALED) or own.identity - _PLAIN == other.identity - _PLAIN
    same_years = (np.isfinite(own.values) == np.isfinite(other.values)).all()
    return bool(related and same_years and sums.proportional(own.values, other.values))


def _is_mean(own: SeriesRole, others: list[SeriesRole]) -> bool:
    if len(others) < 2 or sums.proportional(others[0].values, others[1].values):
        return False
    values = np.array([other.values for other in others])
    rows = np.isfinite(own.values) & np.isfinite(values).any(axis=0)
    if rows.sum() < 5 or not np.ptp(own.values[rows]) or np.isfinite(values).sum(axis=0).max() < 2:
        return False
    return bool(np.allclose(np.nanmean(values[:, rows], axis=0), own.values[rows], rtol=0.015, atol=0))


def _bounds_any(limit: SeriesRole, others: list[SeriesRole]) -> bool:
    sign = 1 if limit.heading.statistic == "upper" else -1
    return any(not (sign * (limit.values - other.values) < 0).any() for other in others)
