"""What kinds of model call biomass and depletion, and the ratios made of them."""

from collections.abc import Container
from dataclasses import dataclass


@dataclass(frozen=True)
class QuantityNames:
    biomass: str
    depletion: str

    @classmethod
    def among(cls, quantities: Container[object]) -> "QuantityNames":
        """Those of a saved result, which has no model at hand."""
        return SPAWNING_OUTPUT if SPAWNING_OUTPUT.depletion in quantities else BIOMASS

    @property
    def msy(self) -> str:
        return f"{self.biomass}_msy"

    @property
    def over_msy(self) -> str:
        return f"{self.biomass}/{self.msy}"


BIOMASS, SPAWNING_OUTPUT = QuantityNames("B", "B/K"), QuantityNames("SB", "SB/SB0")
FATES = ("landed", "dead_discards", "live_discards")
"""The parts of the catch, where some of it is discarded. The first two are the dead catch."""
