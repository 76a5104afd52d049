"""A production model run forward in NumPy: starting values, and draws from the prior."""

from collections.abc import Mapping

import numpy as np

from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.core.errors import InputError, suggest
from refpoints.production import densities, dynamics, effort
from refpoints.production.specification import ProductionSpecification

_BATCH = 2000
_LEAST_SHARE_KEPT = 0.002

_Values = Mapping[str, FloatArray]


def run(
    model: ProductionSpecification, values: _Values, rng: np.random.Generator | None
) -> tuple[FloatArray, FloatArray]:
    """A parameter vector for each set of scalar values, and its lowest B/K, which is 0 if a catch cannot be supplied.

    Without `rng`, there is no process or catch error.
    """
    structure, layout, bias = model.structure, model.layout, model.settings.bias_correction / 2
    size, years, removed = len(values["r"]), model.years.size, layout.removals

    def noise(columns: int) -> FloatArray:
        return np.zeros((size, columns)) if rng is None else rng.standard_normal((size, columns))

    errors, catch_errors = noise(model.series.index_years.size), noise(removed.uncertain_years.size)
    effort_errors, harvest = noise(layout.effort.unknown[0].size), np.zeros((size, years))
    early = np.arange(years) < model.series.early
    catch = np.where(early, values.get("early_catch", np.zeros(size))[:, None], removed.centre)
    catch = catch * np.exp(catch_errors @ removed.loading.T + removed.shift)
    if structure.effort_fleets:
        f = np.transpose([values[f"effort_f[{name}]"] for name in structure.effort_fleets])
        data = layout.effort.data(model.fitted_years) | {"bias": np.array(bias)}
        harvest[:] = effort.harvest(np, f, values["effort_sd"][:, None], effort_errors, data)
    curve = values if "n" in values else {**values, "n": dynamics.smooth_shape_for(np, values["bmsy_over_k"])}
    x, depletion, supplied = values["initial_depletion"], np.empty((size, years)), np.ones(size, bool)
    for year in range(years):
        sd = values["process_sd"] * layout.process_years[year]
        x = depletion[:, year] = np.maximum(x * np.exp(sd * errors[:, year] - bias * sd**2), dynamics.LEAST_DEPLETION)
        survived = dynamics.survival_of(structure.shape, x, curve, catch[:, year] / values["K"]) - harvest[:, year]
        supplied &= (survived >= dynamics.LEAST_SURVIVAL) | ~model.fitted_years[year]
        x = x * np.maximum(survived, dynamics.LEAST_SURVIVAL)
    errors[:, :years] = np.where(model.centred_years, np.log(depletion), errors[:, :years])
    blocks = [np.log(values[name])[:, None] for name in structure.estimated] + [noise(len(structure.flat_q))]
    blocks += [errors[:, : errors.shape[1] * (structure.process != "none")], catch_errors, effort_errors]
    return np.hstack(blocks), supplied * depletion[:, model.fitted_years].min(axis=1)


def start(model: ProductionSpecification) -> FloatArray:
    """The priors' medians, moved as little as will let the stock supply its catch with room to spare."""
    values = _hopeful(model, np.linspace(0, 1, 50))
    thetas, lowest = run(model, values, None)
    return thetas[np.argmax(lowest >= 0.5 * lowest.max()) if lowest.any() else -1]


def check_supply(model: ProductionSpecification, name: str) -> None:
    """Refuse catches that remove the stock even at the hopeful end of every prior."""
    values = _hopeful(model, np.linspace(0, 1, 50))
    if run(model, values, None)[1].any():
        return
    largest = values["K"][-1]
    trial = {key: np.full(400, column[-1]) for key, column in values.items()} | {"K": largest * 1.07 ** np.arange(400)}
    enough = trial["K"][run(model, trial, None)[1] > 0]
    needed = f"K would have to be {enough[0]:.3g} or more" if enough.size else "no K is enough with these values of r"
    raise InputError(
        f"{name}: no plausible K can supply the catches, which reach {np.nanmax(model.series.catch):.4g} a year. Even "
        f"with a high r, {needed}, and its prior allows about {largest:.3g} at most. "
        "Check that K and the catch are in the same unit, or widen the priors."
    )


def _hopeful(model: ProductionSpecification, steps: FloatArray) -> dict[str, FloatArray]:
    """Values from the priors' medians, at step 0, to the end of each that favours the stock, at step 1."""
    values = {name: np.full(steps.size, prior.centre) for name, prior in model.priors.items()}
    # Past a point, more growth or more biomass makes the stock overshoot.
    for name, share, cap in (("K", 0.999, np.inf), ("r", 0.99, 1.0), ("initial_depletion", 0.99, 1.0)):
        median = model.priors[name].centre
        end = min(float(model.priors[name].quantile(share)), max(cap, median))
        values[name] = median * (end / median) ** (steps if name == "K" else steps**2)
    if "early_catch" in values:
        values["early_catch"] = np.maximum(model.priors["early_catch"].quantile(0.5 - 0.49 * steps**2), 1e-9)
    return values | _effort_f(model, values)


def _effort_f(model: ProductionSpecification, values: _Values) -> dict[str, FloatArray]:
    """What the years with both catch and effort suggest, since the prior may be far wider than they allow."""
    own, found = model.layout.effort, {}
    for fleet, catch, relative, paired in zip(own.fleets, own.catch, own.relative, own.paired, strict=True):
        if paired.any():
            f = np.median(catch[paired] / relative[paired]) / (values["K"] * values["initial_depletion"])
            found[f"effort_f[{fleet}]"] = np.clip(f, *model.priors[f"effort_f[{fleet}]"].quantile([0.01, 0.99]))
    return found


def draw_prior(model: ProductionSpecification, rng: np.random.Generator, size: int) -> FloatArray:
    """Draws from the priors among the stocks that supply every catch, as the objective has it."""
    kept: list[FloatArray] = []
    while (count := sum(map(len, kept))) < size:
        tried = _BATCH * len(kept)
        if tried >= 10 * _BATCH and count < _LEAST_SHARE_KEPT * tried:
            raise InputError(
                f"only {count} of {tried:,} draws from the priors can supply the catches. Widen the priors of K and r."
            )
        values = {name: prior.sample(rng, _BATCH) for name, prior in model.priors.items()}
        allowed = _allowed(model, values)
        thetas, lowest = run(model, {name: column[allowed] for name, column in values.items()}, rng)
        kept.append(thetas[lowest > 0])
    return np.vstack(kept)[:size]


def _allowed(model: ProductionSpecification, values: _Values) -> BoolArray:
    allowed = np.ones(len(values["r"]), bool)
    for name in model.structure.estimated:
        low, high = densities.limits(name, model.priors[name])
        allowed &= (values[name] > low) & (values[name] < high)
    return allowed


def at_values(model: ProductionSpecification, known: Mapping[str, float], rng: np.random.Generator) -> FloatArray:
    """The `known` values, the other priors' medians, and random errors under which the stock supplies its catch."""
    estimated = model.structure.estimated
    for name, value in known.items():
        if name in model.priors and name not in estimated:
            raise InputError(f"{name} is fixed at {model.priors[name]} in the model. Change it there.")
        if name not in estimated:
            raise InputError(f'the model estimates no "{name}". {suggest(name, estimated)}')
        low, high = densities.limits(name, model.priors[name])
        if not low < value < high:
            raise InputError(f"{name} is {value:g}, and its prior allows only values between {low:g} and {high:g}.")
    values = {name: np.full(_BATCH, known.get(name, prior.centre)) for name, prior in model.priors.items()}
    if model.settings.priors.effort_f is None:
        # The median of the default prior says nothing of this fleet.
        values |= {name: f for name, f in _effort_f(model, values).items() if name not in known}
    thetas, lowest = run(model, values, rng)
    if np.mean(lowest > 0) < 0.05:
        raise InputError(f"a stock with r {values['r'][0]:g} and K {values['K'][0]:g} cannot supply the catches.")
    return thetas[np.argmax(lowest > 0)]
