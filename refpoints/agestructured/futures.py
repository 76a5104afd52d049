"""An age-structured model's projections, for each of some parameter vectors."""

from collections.abc import Iterator

import jax
import numpy as np
import xarray as xr

from refpoints.agestructured.engine import fishing, projection
from refpoints.agestructured.specification import AgeSpecification
from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError, suggest
from refpoints.core.tables import normalise
from refpoints.inference.compiled import compiled
from refpoints.inference.management import ALL_FLEETS, HarvestRule, YearCatches, YearOrders
from refpoints.inference.model import Policy


def project(
    model: AgeSpecification, thetas: FloatArray, policy: Policy, years: int, rng: np.random.Generator
) -> xr.Dataset:
    structure, data, _ = model.assembled
    thetas, handling = np.atleast_2d(np.asarray(thetas, float)), _handling(model, policy)
    noise = rng.standard_normal((len(thetas), years))
    options = (handling, np.int64(projection.KINDS.index(policy.kind)), np.float64(policy.value))
    steering = _steering(model, policy, len(thetas), years, rng)
    function = compiled(projection.project, (structure, HarvestRule), thetas[0], data, *options, steering[0], noise[0])
    placed = jax.device_put((data, *options))
    runs = [function(theta, *placed, *own) for theta, *own in zip(thetas, steering, noise, strict=True)]
    kind, unit = _unit(model, data.fishing.by_weight.any())
    return xr.Dataset(
        {name: (("draw", "year"), np.array([run[name] for run in runs])) for name in runs[0]},
        coords={"year": model.settings.last_year + 1 + np.arange(years)},
        attrs={"catch_unit": f"{kind} ({unit})" if unit else kind, "warnings": list(_warnings(model, policy))},
    )


def _unit(model: AgeSpecification, by_weight: object) -> tuple[str, str]:
    units = model.settings.units
    return ("weight", units.biomass or "") if by_weight else ("numbers", units.numbers or "")


def _steering(
    model: AgeSpecification, policy: Policy, draws: int, years: int, rng: np.random.Generator
) -> list[projection.Steering | None]:
    """For each draw."""
    if not (management := policy.management):
        return [None] * draws
    planned = management.catches(years, policy.value if policy.kind == "catch" else None)
    total, by_fishery = np.full(years, np.nan), np.full((years, len(model.settings.fisheries)), np.nan)
    for year, fleets in enumerate(planned):
        if ALL_FLEETS in fleets:
            kind, unit = _unit(model, model.assembled[1].fishing.by_weight.any())
            total[year] = fleets[ALL_FLEETS].in_unit(unit, kind.removesuffix("s"))
        elif fleets:
            by_fishery[year] = by_fishery[year - 1] if year and fleets is planned[year - 1] else _shared(model, fleets)
    # One type for every rule, so that all share a compilation.
    rule = HarvestRule._make(np.array(management.rule, float))
    rule, plan = jax.device_put((rule, projection.CatchPlan(total, by_fishery)))
    orders = management.orders(draws, years, rng)
    return [projection.Steering(rule, plan, YearOrders(*own)) for own in zip(*orders, strict=True)]


def _shared(model: AgeSpecification, fleets: YearCatches) -> FloatArray:
    """A table's catches in the order and the units of the fisheries. Only one that has stopped may be left out."""
    names, fitted = list(model.settings.fisheries), model.assembled[1].fishing
    catches = np.full(len(names), np.nan)
    for name, own in fleets.items():
        known = [at for at, other in enumerate(names) if other == name]
        known = known or [at for at, other in enumerate(names) if normalise(other) == normalise(name)]
        if len(known) != 1:
            raise InputError(f'{own.place}: "{name}" is not a fleet that takes catch. {suggest(name, names)}')
        if not np.isnan(catches[known[0]]):
            raise InputError(f'{own.place}: the fleet "{names[known[0]]}" is given twice. Keep one.')
        kind, unit = _unit(model, fitted.by_weight[known[0]])
        # A fleet's own name, such as "LL_no", is no unit.
        catches[known[0]] = own.amount if name in names else own.in_unit(unit, kind.removesuffix("s"))
    for at in np.flatnonzero(np.isnan(catches) & (fitted.catch[-1] > 0)):
        raise InputError(
            f'{own.place.partition(", row ")[0]}: there is no catch for "{names[at]}", which fished in '
            f"{model.settings.last_year}. Add it, with 0 if it is to stop."
        )
    return np.nan_to_num(catches)


def _warnings(model: AgeSpecification, policy: Policy) -> Iterator[str]:
    if policy.handling and (unknown := _count_only_the_dead(model, policy.handling.fleets)):
        yield (
            f"The fit knows only the dead catch of {', '.join(unknown)}, so every shark caught there is taken to die "
            "today. If some are already released alive, these projections overstate what more releases would gain."
        )
    if not (own := policy.management) or not (own.interim or own.table):
        return
    settings = model.settings
    if len(settings.fisheries) > 1 and any(ALL_FLEETS not in fleets for fleets in own.table):
        yield (
            "The reference points are those of the fit's mix of fleets. A catch table that changes the mix also "
            "changes the true F_msy, so judge it by spawning output before F."
        )
    other = [
        name
        for name in settings.fisheries
        if (fleet := settings.fleets[name]).catch_multiplier != 1
        or fleet.reported_share
        or fleet.release_mortality is not None
        or (fleet.retention and fleet.catch_counts != "dead")
    ]
    if other:
        yield (
            f"The future catches that you gave were taken as the whole dead catch. For {', '.join(other)}, the model's "
            "own catch table counts something else, so compare them with the fit's catch, and not with that table."
        )


def _count_only_the_dead(model: AgeSpecification, chosen: tuple[str, ...]) -> list[str]:
    fleets = {name: model.settings.fleets[name] for name in chosen or model.settings.fisheries}
    return [name for name, fleet in fleets.items() if not fleet.retention and fleet.release_mortality is None]


def _handling(model: AgeSpecification, policy: Policy) -> projection.Handling | None:
    """None if every shark that is caught is landed, in the fit and under the policy."""
    settings, given = model.settings, policy.handling
    if not given and len(_count_only_the_dead(model, ())) == len(settings.fisheries):
        return None
    shares = np.full((2, len(settings.fisheries)), np.nan)
    if given:
        for name in sorted(set(given.fleets) - set(settings.fisheries)):
            raise InputError(f'"{name}" is not a fleet that takes catch. {suggest(name, settings.fisheries)}')
        chosen = np.isin(settings.fisheries, given.fleets or settings.fisheries)
        shares[:, chosen] = np.array([[given.retention], [given.release_mortality]], float)
        unknown = _count_only_the_dead(model, given.fleets)
        if unknown and given.release_mortality is None and given.retention not in (None, 1):
            raise InputError(
                f'the fit does not say how many of the sharks released by "{unknown[0]}" die. Give --release-mortality.'
            )
        if given.retention is None and given.release_mortality is not None and len(unknown) == chosen.sum():
            raise InputError("in this fit those fleets release no shark, so --release-mortality needs --retention.")
    for column, name in enumerate(settings.fisheries):
        if np.isnan(shares[1, column]) and (known := settings.fleets[name].release_mortality) is not None:
            shares[1, column] = known
    releases = fishing.releases(settings, model.observed.catches)
    return projection.Handling(releases, *shares)
