"""A model's settings and tables, as far as they have been read."""

from dataclasses import dataclass, field
from pathlib import Path

from refpoints.agestructured.settings.model import LengthBins
from refpoints.agestructured.ss3.tokens import Place, Row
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
    kind.parse(content, name=str(place), folder=Path())
    return content
