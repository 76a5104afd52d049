"""A model's settings and tables, as far as they have been read."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from refpoints.agestructured.settings.model import LengthBins
from refpoints.agestructured.ss3.tokens import Place, Row
from refpoints.agestructured.ss3.versions import Version
from refpoints.core.arrays import FloatArray
from refpoints.core.settings import Settings
from refpoints.core.tables import Table
from refpoints.core.types import Record


@dataclass
class Draft:
    name: str = ""
    content: Record = field(default_factory=dict)
    """The keys of the TOML form."""
    tables: dict[str, Table] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    indexed: set[str] = field(default_factory=set)
    """The fleets that have an index, and so a catchability."""
    whole_year: set[str] = field(default_factory=set)
    """The fleets whose samples stand for the catch of the whole year."""
    months: dict[tuple[int, int, str], float | None] = field(default_factory=dict)
    length_edges: list[float] = field(default_factory=list)
    length_shares: dict[str, FloatArray] = field(default_factory=dict)
    """Each fleet's length compositions summed, from which the knots of a spline can be placed."""
    stray_counts: list[Place] = field(default_factory=list)
    """Samples of one sex, or of neither, that have sharks in the other set of columns."""
    age_bins: int = 0
    size_sets: list[str] = field(default_factory=list)
    stamp: Version = ()
    """The latest release that the files name."""
    version: Version = ()
    """The same, unless their layout shows a later one."""
    old: bool = False
    """Whether the files are in the format of 3.24."""
    timings: dict[str, float] = field(default_factory=dict)
    """In that format, the share of the year at which each fleet samples."""
    peeled: int = 0
    """The years at the end whose observations are not fitted."""
    sampled: set[str] = field(default_factory=set)
    """The fleets that have samples of lengths, weights or ages."""
    unselective: dict[str, Place] = field(default_factory=dict)
    """The fleets whose index is of a unit that no selectivity acts on."""
    age_edges: list[float] = field(default_factory=list)
    ageing_errors: dict[int, Record | None] = field(default_factory=dict)
    """None for the one that comes from parameters."""
    dirichlet: dict[int, int] = field(default_factory=dict)
    """The kind of error that first names each parameter."""
    multiplied: list[str] = field(default_factory=list)
    environment: dict[int, dict[int, float]] = field(default_factory=dict)
    size_constants: dict[tuple[str, str], float] = field(default_factory=dict)
    """By set and fleet, before any weights."""
    depletion_phases: int = 2
    """With an index of depletion, 0 fits R0 to it first and 1 fits nothing else. 2 changes no phase."""
    counts: Counter[str] = field(default_factory=Counter)
    """Of seasons, areas, tag groups and the like. They set the layout of a file, even of a model that is refused."""

    @property
    def last_fitted_year(self) -> int:
        return self.last_year - self.peeled

    def is_before(self, release: Version) -> bool:
        """Files that name no release are taken for the latest."""
        return self.old or () < self.version < release

    def leave_out(self, component: str, constant: float) -> None:
        if constant:
            left_out = self.content.setdefault("left_out", {})
            left_out[component] = left_out.get(component, 0.0) + float(constant)

    @property
    def fleets(self) -> dict[str, Record]:
        return self.content["fleets"]

    @property
    def first_year(self) -> int:
        return self.content["first_year"]

    @property
    def last_year(self) -> int:
        return self.content["last_year"]

    @property
    def max_age(self) -> int:
        return self.content["max_age"]

    @property
    def sexes(self) -> int:
        return self.content["sexes"]

    @property
    def edges(self) -> list[float]:
        return LengthBins.parse(self.content["length_bins"]).lower_edges().tolist()

    def fleet(self, row: Row, position: int) -> str:
        """The fleet that a row names by number, whatever its sign."""
        number = abs(row.whole(position, "the fleet", -len(self.fleets), len(self.fleets)))
        if not number:
            raise row.place.error("there is no fleet 0.")
        return list(self.fleets)[number - 1]

    def note(self, place: Place, text: str) -> None:
        self.notes.append(f"{place}: {text}")


def checked(kind: type[Settings], content: Record, place: Place) -> Record:
    """Settings without those left empty, validated now so that a fault is reported at its line."""
    content = {key: value for key, value in content.items() if value is not None}
    # Past a refused feature, the values may mean something else.
    if not place.refused:
        kind.parse(content, name=str(place), folder=Path())
    return content
