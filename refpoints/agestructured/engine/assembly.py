"""The processes put together: a model as arrays, and its state at a set of parameters."""

from dataclasses import dataclass, replace

import jax
import numpy as np

from refpoints.agestructured.engine import (
    ageing,
    compositions,
    discards,
    fishing,
    growth,
    indices,
    mean_sizes,
    mortality,
    overdispersion,
    parameters,
    population,
    recruitment,
    reference,
    reproduction,
    selectivity,
    sizes_at_age,
)
from refpoints.agestructured.engine.arrays import Scalar, pytree
from refpoints.agestructured.observations import Observations
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.core.arrays import Array


@pytree
class Data:
    parameters: parameters.Parameters
    biology: reproduction.SizeSchedules | tuple[growth.Growth, reproduction.Reproduction]
    """Worked out beforehand unless it has a parameter to estimate."""
    mortality: mortality.Mortality
    recruitment: recruitment.Recruitment
    selectivity: selectivity.Selectivity
    fishing: fishing.Fishing
    indices: indices.IndexData | None
    compositions: dict[str, compositions.CompositionData]
    reference: reference.Reference
    ballpark: tuple[Array | np.int64, Scalar] | None
    """The position of its year, and its F."""
    weights: dict[str, Scalar]
    discards: "discards.DiscardData | None" = None
    mean_sizes: "mean_sizes.MeanSizeData | None" = None
    sizes_at_age: "sizes_at_age.SizeAtAgeData | None" = None


@dataclass(frozen=True)
class AgeStructure:
    """All that shapes the compiled code. The options themselves travel with the data, as its static fields."""

    options: str
    arrays: tuple[tuple[str, tuple[int, ...]], ...]


@pytree
class State:
    values: Array
    draw: recruitment.Draw
    stock: population.StockDynamics
    selected: selectivity.Selected
    at_age: Array
    """Mid-year selectivity in numbers and in weight, by pattern."""
    past: population.History


def assemble(settings: AgeSettings, observed: Observations) -> tuple[AgeStructure, Data, parameters.Ledger]:
    ledger = parameters.Ledger()
    sizes = growth.build(settings, ledger), reproduction.build(settings, ledger)
    biology_is_fixed = not ledger.estimated
    natural, recruits = mortality.build(settings, ledger), recruitment.build(settings, ledger)
    curves = selectivity.build(settings, ledger)
    fisheries = fishing.build(settings, observed.catches, curves, ledger)
    surveys = indices.build(settings, observed.indices, curves, ledger) if observed.indices.year.size else None
    reading, dirichlet = ageing.build(settings, ledger), overdispersion.add_parameters(settings, ledger)
    ballpark = settings.fishing.ballpark
    data = Data(
        parameters=ledger.parameters(),
        biology=sizes,
        mortality=natural,
        recruitment=recruits,
        selectivity=curves,
        fishing=fisheries,
        indices=surveys,
        compositions={
            name: compositions.build(settings, name, rows, curves, reading, dirichlet)
            for name, rows in observed.frequencies.items()
        },
        reference=reference.build(settings),
        ballpark=(np.int64(ballpark.year - settings.first_year), np.float64(ballpark.f)) if ballpark else None,
        weights={name: np.float64(weight) for name, weight in settings.weights},
        discards=discards.build(settings, observed.discards, curves) if observed.discards else None,
        mean_sizes=mean_sizes.build(settings, observed.mean_sizes, curves) if observed.mean_sizes else None,
        sizes_at_age=sizes_at_age.build(settings, aged, curves, reading) if (aged := observed.sizes_at_age) else None,
    )
    if biology_is_fixed:
        with np.errstate(all="ignore"):
            data = replace(data, biology=_biology(data, parameters.resolve(data.parameters, ledger.start)))
    leaves, tree = jax.tree.flatten(data)
    arrays = tuple((leaf.dtype.str, leaf.shape) for leaf in (ledger.start, *leaves))
    return AgeStructure(str(tree), arrays), data, ledger


def _biology(data: Data, values: Array) -> reproduction.SizeSchedules:
    if isinstance(data.biology, reproduction.SizeSchedules):
        return data.biology
    return reproduction.biology(data.biology[1], growth.sizes(data.biology[0], values), values)


def state(theta: Array, data: Data) -> State:
    values = parameters.resolve(data.parameters, theta)
    biology, draw = _biology(data, values), recruitment.look_up(data.recruitment, values)
    natural = mortality.natural_mortality(data.mortality, biology.sizes, values)
    stock = population.make_stock(data.recruitment, draw, biology, natural)
    selected = selectivity.selected(data.selectivity, values)
    at_age = selected.at_age(biology, biology.sizes.key.shape[0] // 2)
    past = population.history(data.fishing, data.recruitment, draw, stock, at_age, values)
    return State(values, draw, stock, selected, at_age, past)
