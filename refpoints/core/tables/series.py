"""A table's series by year, each with what is known of it so far."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.core.tables import roles, sums, vocabulary
from refpoints.core.tables.headings import Heading
from refpoints.core.tables.reading import setting
from refpoints.core.tables.roles import Role, Topic

PLAIN = vocabulary.GENERIC | vocabulary.STANDARDISED | {"cpue", "index", "abundance", "catch", "log", "ln"}
"""Words that do not tell one series from another."""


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

    @property
    def is_acronym(self) -> bool:
        """Such as NSW, IBTS or F3, which are more likely a place, a survey or a fleet than a variable."""
        return bool(re.fullmatch(r"[A-Z][A-Z\d]{1,6}([_ -][A-Z\d]{1,4})?", self.name))

    @property
    def species(self) -> frozenset[str]:
        """Those that it is named for. "Tuna longline" is a fleet, which is named for its target."""
        fleet = self.heading.has(vocabulary.GEARS | {"fishery", "fleet", "boats", "vessels"})
        return self.identity & vocabulary.SPECIES - (vocabulary.TARGETS if fleet else frozenset())

    @cached_property
    def amounts(self) -> FloatArray:
        """In tonnes or fish, where the heading has a unit."""
        unit = self.heading.unit
        return self.values * self.heading.multiplier * (unit.size if unit and unit.dimension == "weight" else 1)

    def set_aside(self, role: Role, why: str) -> None:
        self.role, self.why = role, why


@dataclass
class Sorting:
    """The series of a table that is read for its `kind`, "catch" or "index", while they are sorted."""

    series: list[SeriesRole]
    kind: str
    flags: bool = False
    mixed: bool = False
    """The table holds both kinds, so a catch must say that it is one."""
    labelled: bool = False
    """The names come from a column of labels, under a heading that has already said what the values are."""
    beside_index: bool = False
    """The rows are those of indices, and each may repeat the one catch."""

    rivals: str = ""
    """The column of labels, if its name says that they may be rival estimates of one thing."""
    pooled: bool = False
    """A setting has named the labels to pool, so it is not asked whether they belong together."""
    doubts: dict[SeriesRole, str] = field(default_factory=dict)

    @property
    def data(self) -> list[SeriesRole]:
        return [own for own in self.series if not own.why]

    def ask(self, about: SeriesRole, problem: str, *readings: Sequence[SeriesRole]) -> None:
        key = "use_catches" if self.kind == "catch" else "use_indices"
        choices = dict.fromkeys(setting(key, [own.name for own in some], flags=self.flags) for some in readings if some)
        about.question = about.question or f"{problem} Choose with {' or '.join(choices)}."

    def ask_whether(self, about: SeriesRole, problem: str) -> None:
        """Whether a series is data at all. The choices wait for `put_doubts`, when all such series are known."""
        self.doubts.setdefault(about, problem)

    def put_doubts(self) -> None:
        sure = [own for own in self.data if own not in self.doubts]
        for own, problem in self.doubts.items():
            self.ask(own, problem, sure or [other for other in self.data if other is not own], self.data)


def is_mean(own: SeriesRole, others: list[SeriesRole]) -> bool:
    if len(others) < 2 or sums.proportional(others[0].values, others[1].values):
        return False
    values = np.array([other.values for other in others])
    rows = np.isfinite(own.values) & np.isfinite(values).any(axis=0)
    if rows.sum() < 5 or not np.ptp(own.values[rows]) or np.isfinite(values).sum(axis=0).max() < 2:
        return False
    return bool(np.allclose(np.nanmean(values[:, rows], axis=0), own.values[rows], rtol=0.015, atol=0))
