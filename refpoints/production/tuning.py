"""Priors and weights that come from running the model before it is fitted."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from refpoints.core.defaults import SEED
from refpoints.core.distributions import Fixed
from refpoints.core.errors import InputError
from refpoints.inference.prior_predictive import filter_prior
from refpoints.production.model import ProductionModel
from refpoints.production.priors import fit_lognormal
from refpoints.production.settings import PriorFilter

_FILTERED = ("r", "K", "initial_depletion")
_RATIO, _AIM = (1.1, 1.5), 1.3
_ROUNDS = 30
_LEAST_SD = 0.02


def filtered(model: ProductionModel, limits: PriorFilter) -> ProductionModel:
    """With lognormal priors fitted to the draws that end within the limits (Neubauer & Large 2025, §2.5.1)."""
    drawn = filter_prior(model, low=limits.low, high=limits.high, draws=limits.draws, seed=SEED)
    names = [name for name in _FILTERED if name in model.structure.estimated]
    priors = {name: fit_lognormal(drawn.quantities[name][drawn.kept]) for name in names}
    note = (
        f"Prior filtering kept the {drawn.kept.mean():.0%} of surviving stocks that end between {limits.low:g} and "
        f"{limits.high:g} of K. The priors are now: {'; '.join(f'{name} {prior}' for name, prior in priors.items())}."
    )
    return replace(model, priors={**model.priors, **priors}, notes=(*model.notes, note))


def reweighted(model: ProductionModel, indices: Sequence[str], name: str) -> ProductionModel:
    """With each index's SD 1.1 to 1.5 times that of its residuals at the mode (ISC 2014, §4.2.3)."""
    from refpoints.inference.objective import Objective
    from refpoints.inference.optimise import minimise

    if "process_sd" in model.structure.estimated:
        raise InputError(f"{name}: reweighting needs a fixed process_sd. Fix it, or estimate observation_sd as well.")
    keys = [f"observation_sd[{index}]" for index in indices]
    theta = model.problem().start
    for number in range(1, _ROUNDS + 1):
        optimum = minimise(Objective(model.problem()), theta)
        theta, fitted = optimum.theta, model.fitted(optimum.theta)
        fitted, members = fitted[fitted["component"] == "index"], model.layout.sharing.variances
        ratio = np.array([np.mean(fitted["residual"][fitted["series"].isin(members[own])] ** 2) for own in indices])
        ratio += 1e-12
        ratio **= -0.5
        sd = np.array([model.priors[key].centre for key in keys])
        settled = (ratio >= _RATIO[0]) & (ratio <= _RATIO[1])
        following = np.where(settled, sd, np.maximum(sd * _AIM / ratio, _LEAST_SD))
        if (following == sd).all() or number == _ROUNDS:
            break
        weights = {key: Fixed(value=value) for key, value in zip(keys, following.tolist(), strict=True)}
        model = replace(model, priors={**model.priors, **weights})
    listed = ", ".join(f"{index} {value:.3g}" for index, value in zip(indices, sd, strict=True))
    if not settled.all() or not optimum.converged:
        raise InputError(
            f"{name}: reweighting did not settle in {number} rounds, and reached {listed}. An SD runs away when "
            "process error can follow the index exactly. Lower process_sd, or fix that observation_sd or set it to "
            '"estimated".'
        )
    return replace(model, notes=(*model.notes, f"Reweighting set observation_sd in {number} rounds: {listed}."))
