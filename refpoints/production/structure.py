"""What shapes a production model's compiled code."""

from dataclasses import dataclass, fields
from typing import Literal


@dataclass(frozen=True, repr=False)
class ProductionStructure:
    """The other processes are switched on by the presence of their arrays in the data."""

    shape: str
    indices: tuple[str, ...]
    estimated: tuple[str, ...]
    fixed: tuple[str, ...]
    flat_q: tuple[str, ...]
    """The catchabilities that are integrated out."""
    process: Literal["none", "centred", "non-centred"]
    catch_error: bool
    catchabilities: tuple[str, ...] = ()
    """Their names, unless each index has one of its own."""
    variances: tuple[str, ...] = ()
    """By index, the name of its `observation_sd`, unless each has its own."""
    effort_fleets: tuple[str, ...] = ()

    def __repr__(self) -> str:
        # A grid run's seed comes from this, so the fields that a model does not use must not show.
        shown = [own.name for own in fields(self) if getattr(self, own.name) != own.default]
        return f"{type(self).__name__}({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"
