"""A production model's settings, tables and priors, and what follows from them before it is run."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from refpoints.core.arrays import BoolArray, IntArray
from refpoints.core.distributions import Distribution, Fixed
from refpoints.core.types import Record
from refpoints.production.layout import ProductionLayout, lay_out
from refpoints.production.series import Series
from refpoints.production.settings import ProductionSettings
from refpoints.production.structure import ProductionStructure
from refpoints.production.tables import Cell

_LEAST_CENTRED_SD = 0.02
"""Below this, log biomass is tied so tightly to the year before that the errors are the easier parameters."""


@dataclass(frozen=True, eq=False)
class ProductionSpecification:
    content: Record
    """The TOML form, without the tables."""
    cells: Mapping[str, list[Cell]]
    priors: Mapping[str, Distribution]
    """By parameter, after any filtering and reweighting."""
    flat_q: Mapping[str, str]
    source_notes: Mapping[str, list[str]]
    """By the key whose file they came from, so that they last as long as it does."""
    notes: tuple[str, ...]
    peel: int = 0

    @cached_property
    def settings(self) -> ProductionSettings:
        return ProductionSettings.parse(self.content)

    @cached_property
    def layout(self) -> ProductionLayout:
        return lay_out(self.cells, self.settings, "the model")

    @property
    def series(self) -> Series:
        return self.layout.series

    @property
    def stock(self) -> str:
        return self.settings.stock

    @property
    def years(self) -> IntArray:
        return self.series.years

    @cached_property
    def fitted_years(self) -> BoolArray:
        return self.years <= self.years[-1] - self.peel

    @cached_property
    def fitted_index_years(self) -> BoolArray:
        return self.series.index_years <= self.years[-1] - self.peel + (not self.peel)

    @cached_property
    def centred_years(self) -> BoolArray:
        """Those whose parameter is log B/K itself."""
        return self.fitted_years & self.layout.process_years & (self.structure.process == "centred")

    @cached_property
    def structure(self) -> ProductionStructure:
        indices, shared = self.series.indices, self.layout.sharing
        fixed = tuple(name for name, prior in self.priors.items() if isinstance(prior, Fixed))
        return ProductionStructure(
            shape=self.settings.shape,
            indices=indices,
            estimated=tuple(name for name in self.priors if name not in fixed),
            fixed=fixed,
            flat_q=tuple(self.flat_q),
            process=self._process(),
            catch_error=bool(self.layout.removals.uncertain_years.size),
            catchabilities=() if tuple(shared.catchabilities) == indices else tuple(shared.catchabilities),
            variances=() if tuple(shared.variances) == indices else tuple(map(shared.variance_of, indices)),
            effort_fleets=self.layout.effort.fleets,
        )

    def _process(self) -> Literal["none", "centred", "non-centred"]:
        sd = self.priors["process_sd"]
        if sd.support[1] == 0:
            return "none"
        if self.settings.parameterisation != "auto":
            return self.settings.parameterisation
        return "centred" if sd.quantile(0.05) >= _LEAST_CENTRED_SD else "non-centred"
