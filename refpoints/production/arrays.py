"""A production model's values and masks, as its compiled code takes them."""

import numpy as np

from refpoints.production import densities, status_priors
from refpoints.production.priors import known_errors
from refpoints.production.settings import FLAT_IN_Q
from refpoints.production.specification import ProductionSpecification


def arrays(model: ProductionSpecification) -> dict[str, np.ndarray]:
    layout, series, structure = model.layout, model.series, model.structure
    observed = ~np.isnan(series.index)
    return {
        "catch": layout.removals.centre,
        "early_years": np.arange(model.years.size) < series.early,
        "fitted_years": model.fitted_years,
        "log_index": np.log(np.where(observed, series.index, 1.0)),
        "se": known_errors(model.settings, layout, "the model"),
        "observed": observed,
        "used": observed & model.fitted_index_years,
        "q_power": np.array([model.flat_q.get(name) == FLAT_IN_Q for name in layout.sharing.catchabilities], float),
        "priors": densities.coefficient_table({name: model.priors[name] for name in structure.estimated}),
        "fixed": np.array([model.priors[name].centre for name in structure.fixed], float),
        "catch_sd": np.array(model.settings.catch_sd, float),
        "bias": np.array(model.settings.bias_correction / 2),
    } | _optional(model)


def _optional(model: ProductionSpecification) -> dict[str, np.ndarray]:
    """The arrays of the processes that it has. A model without one is not slowed by it."""
    layout, removed = model.layout, model.layout.removals
    found = layout.effort.data(model.fitted_years)
    if model.structure.catch_error and (not removed.plain or layout.yearly_f):
        found |= {"catch_loading": removed.loading, "catch_shift": removed.shift}
    if model.series.index_years.size > model.years.size:
        found["timing"] = model.series.timing
    if model.structure.catchabilities:
        found["q_at"] = layout.sharing.catchability_at
    if any(name.startswith("q_trend[") for name in model.priors):
        found["elapsed"] = layout.sharing.elapsed
    if not layout.process_years.all():
        found["process_years"] = layout.process_years
    # Where effort drives the catch, F has a prior already.
    counted = (
        (removed.centre > 0) & model.fitted_years & ~np.isin(np.arange(model.years.size), layout.effort.unknown[1])
    )
    found |= status_priors.f_data(layout.yearly_f, counted)
    return found | status_priors.status_data(layout.status, model.years, model.fitted_years)
