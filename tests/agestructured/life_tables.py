"""A fitted model's own schedules by age, and its reference points for another selectivity."""

from dataclasses import replace

import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine import reference


def life_table(model):
    """The keywords of `demography.f_crash`, for females, with the pups' survival in a nearly empty sea."""
    now = model.evaluate(model.problem().start)[0]
    data, stock = model.assembled[1], now.stock
    fleet = reference.fishery(data.reference, data.fishing, now.past, now.at_age)
    few = 1e-9 * stock.relation.sb0
    return {
        "mortality": stock.mortality[0],
        "fecundity": stock.biology.output[0] * stock.newborn[0, 0],
        "selectivity": np.asarray(fleet.selected[0]),
        "pup_survival": float(stock.relation.mean(few) / few),
    }


def points_on_all_ages(model):
    """The engine's exact F_msy, F_lim and F_crash, if a gear took every age alike."""
    now = model.evaluate(model.problem().start)[0]
    stock = replace(now.stock, relation=replace(now.stock.relation, exact=np.True_))
    gear = reference.CombinedFleet(jnp.ones_like(stock.mortality), stock.biology.weight, jnp.array(3.0))
    return {name: float(f) for name, f in reference.levels(model.assembled[1].reference, stock, gear).items()}
