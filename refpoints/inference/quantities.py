"""What the two kinds of model call the same thing."""

from collections.abc import Container
from dataclasses import dataclass


@dataclass(frozen=True)
class Names:
    biomass: str
    depletion: str

    @classmethod
    def among(cls, quantities: Container[object]) -> "Names":
        """Spawning output if a result has it, and else the biomass of a production model."""
        return cls("SB", "SB/SB0") if "SB/SB0" in quantities else cls("B", "B/K")

    @property
    def msy(self) -> str:
        return f"{self.biomass}_msy"

    @property
    def over_msy(self) -> str:
        return f"{self.biomass}/{self.msy}"
