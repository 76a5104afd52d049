"""Random parameters from the prior, and random data from the model."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from refpoints.agestructured.engine import priors
from refpoints.agestructured.engine.outputs import Fits
from refpoints.agestructured.engine.recruitment import mean_age
from refpoints.agestructured.engine.residuals import ValueFit
from refpoints.agestructured.engine.variation import carried
from refpoints.agestructured.observations import VALUE_TABLES, Discards, Rows, file_key
from refpoints.agestructured.specification import AgeSpecification
from refpoints.core.arrays import Array, BoolArray, FloatArray
from refpoints.core.errors import InputError, check_between, suggest
from refpoints.inference.evaluation import evaluate
from refpoints.inference.model import Problem
from refpoints.inference.objective import Objective

_OFFSET = "recruitment.initial_offset"
_CATCH_MISFIT = 0.5
"""The cost of missing one catch by its standard error."""


def draw_prior(model: AgeSpecification, rng: np.random.Generator, size: int) -> FloatArray:
    """Each parameter from its prior, or evenly between its bounds. Deviations are normal, within their limits."""
    _, data, ledger = model.assembled
    values = np.tile([entry.value for entry in ledger.entries], (size, 1))
    estimated = [(slot, ledger.entries[slot]) for slot in ledger.estimated]
    for slot, entry in estimated:
        if entry.prior:
            values[:, slot] = priors.quantile(rng.random(size), np.array(entry.prior.row()), entry.low, entry.high)
    sigma, links = values[:, data.recruitment.slots[3]], data.parameters.links or ()
    standard = {*ledger.standard_normal, *(slot for link in links for slot in link.deviations.tolist())}
    for slot, entry in estimated:
        if not entry.prior:
            values[:, slot] = (1.0 if slot in standard else sigma) * rng.standard_normal(size)
    for link in links:
        _correlate(values, link.deviations, link.slots[3], ledger.estimated, stationary=False)
    if series := data.recruitment.series:
        _correlate(values, data.recruitment.deviations, series.slot, ledger.estimated, stationary=True)
    problem = model.problem()
    return _with_initial_offsets(model, np.clip(values[:, ledger.estimated], problem.lower, problem.upper), rng)


def _correlate(
    values: FloatArray, slots: Array, rho_slot: Array | np.int64, estimated: list[int], *, stationary: bool
) -> None:
    """Turn independent deviations into a series whose shocks have the variance 1 - rho²."""
    slots = slots[np.isin(slots, estimated)]
    for row in values:
        rho = row[rho_slot]
        scale = np.where((np.arange(slots.size) == 0) & stationary, 1.0, np.sqrt(1 - rho**2))
        row[slots] = carried(rho, slots.size) @ (scale * row[slots])


def _with_initial_offsets(model: AgeSpecification, thetas: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Each offset drawn from its prior times the far tighter penalty on it, given the draw's mortality and sigma."""
    _, data, ledger = model.assembled
    names, weight = model.problem().names, float(data.weights["initial_offset"] * data.recruitment.has_deviations)
    if _OFFSET not in names or not weight:
        return thetas
    slot, thetas = names.index(_OFFSET), thetas.copy()
    entry = ledger.entries[ledger.estimated[slot]]
    stated = entry.prior or priors.Penalty()
    for theta, share in zip(thetas, rng.random((len(thetas), 1)), strict=True):
        now = model.evaluate(theta)[0]
        precision = stated.precision + weight * float(mean_age(now.stock.mortality) / now.draw.sigma) ** 2
        both = replace(stated, mean=stated.mean * stated.precision / precision, precision=precision)
        theta[slot] = priors.quantile(share, np.array(both.row()), entry.low, entry.high)[0]
    return thetas


def draw_given_catch(model: AgeSpecification, rng: np.random.Generator, tries: int) -> FloatArray:
    """Catches are in the likelihood and are not simulated, so a stock that misses them is no draw of the truth."""
    thetas, problem = draw_prior(model, rng, tries), model.problem()
    parts = evaluate(problem.components, problem, thetas)
    misfit = parts.get("catch", 0) + parts.get("equilibrium_catch", 0)
    return thetas[(misfit < rng.exponential(size=len(thetas))) & np.isfinite(sum(parts.values()))]


def supplies_catch(problem: Problem, thetas: FloatArray) -> BoolArray:
    objective = Objective(problem)
    return np.array([objective.components(theta).get("catch", 0.0) < _CATCH_MISFIT for theta in thetas])


def start_with(problem: Problem, values: Mapping[str, float]) -> FloatArray:
    theta = problem.start.copy()
    for name, value in values.items():
        if name not in problem.names:
            raise InputError(f'the model estimates no "{name}". {suggest(name, problem.names)}')
        place = problem.names.index(name)
        check_between(name, value, problem.lower[place], problem.upper[place])
        theta[place] = value
    return theta


def observations(model: AgeSpecification, fits: Fits, rng: np.random.Generator) -> dict[str, Rows]:
    """All but the catches. A composition has as many sharks as its adjusted sample size, and at least one."""
    data, drawn = model.assembled[1], dict[str, Rows]()
    if data.indices and fits.index:
        freedom = data.indices.degrees_of_freedom
        normal, student = rng.standard_normal(freedom.size), rng.standard_t(np.where(freedom > 0, freedom, 1))
        errors = fits.index.sd * np.where(freedom > 0, student, normal)
        drawn["index"] = replace(model.indices, index=np.exp(fits.index.log_expected + errors))
    for name, rows in model.frequencies.items():
        shares = np.zeros_like(rows.counts)
        sampled = fits.compositions[name].sampled
        shares[:, : sampled.shape[1]] = np.maximum(np.nan_to_num(sampled), 0)
        flat = shares.reshape(len(shares), -1)
        # A stock that has collapsed leaves nothing to sample, so the sample keeps its shape.
        flat = np.where(flat.any(axis=1, keepdims=True), flat, rows.counts.reshape(flat.shape))
        sharks = np.maximum(np.round(data.compositions[name].size), 1).astype(int)
        flat = flat / flat.sum(axis=1, keepdims=True)
        totals = np.array(fits.compositions[name].concentration, float)
        for at in np.flatnonzero(np.isfinite(totals)):
            flat[at, flat[at] > 0] = rng.dirichlet(np.maximum(totals[at] * flat[at, flat[at] > 0], 1e-300))
        counts = rng.multinomial(sharks, flat)
        drawn[file_key(name)] = replace(rows, counts=counts.reshape(shares.shape).astype(float))
    for name, values in model.observed.values.items():
        own = _values(getattr(data, name), fits.values[name], rng)
        drawn[VALUE_TABLES[name]] = (
            replace(values, discards=own) if isinstance(values, Discards) else replace(values, mean=own)
        )
    return drawn


def _values(data: object, fit: ValueFit, rng: np.random.Generator) -> FloatArray:
    """One that no table could hold, such as a share above 1, is drawn again."""
    count = fit.expected.size
    freedom, on_logs = getattr(data, "degrees_of_freedom", np.zeros(count)), getattr(data, "on_logs", False)
    most, values = np.where(getattr(data, "is_share", False), 1.0, np.inf), np.full(count, np.nan)
    for _ in range(100):
        normal, student = rng.standard_normal(count), rng.standard_t(np.where(freedom > 0, freedom, 1))
        errors = fit.sd * np.where(freedom > 0, student, normal)
        fresh = np.where(on_logs, fit.expected * np.exp(errors * on_logs), fit.expected + errors)
        values = np.where((values > 0) & (values <= most), values, fresh)
    return np.clip(np.nan_to_num(values, nan=1e-9), 1e-9, most)
